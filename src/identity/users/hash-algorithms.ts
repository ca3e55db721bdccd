import { createHash, pbkdf2, scrypt, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';
import { essential } from '../../common/lazy.js';

export const argon2 = essential(() => import('@node-rs/argon2'));
const bcrypt = essential(() => import('@node-rs/bcrypt'));

// Each cap keeps one attempt at about a second, since anyone can make the server compute it.
const MAX_MEMORY_KIB = 256 * 1024;
const MAX_ARGON2_KIB_PASSES = 1024 * 1024;
const MAX_SCRYPT_KIB_PASSES = 256 * 1024;
const MAX_LANES = 16;
const MAX_BCRYPT_COST = 14;
const MAX_PBKDF2_BLOCK_ROUNDS = 2_000_000;

/** A shorter output would match wrong passwords by chance. */
const MIN_OUTPUT_BYTES = 16;

const DIGEST_BYTES = new Map(
  Object.entries({ sha1: 20, sha224: 28, sha256: 32, sha384: 48, sha512: 64 }),
);

export interface ParsedHash {
  tooCostly: boolean;
  matches(password: string): Promise<boolean>;
}

export type Parsed = ParsedHash | undefined;

/** @param hash In the PHC format, `$argon2id$v=19$…`. */
export async function argon2Hash(hash: string): Promise<Parsed> {
  const { parseOptions, verify } = await argon2();
  let options: ReturnType<typeof parseOptions>;
  try {
    options = parseOptions(hash);
  } catch {
    return undefined;
  }
  const { memoryCost, timeCost, parallelism, outputLen } = options;
  if (outputLen < MIN_OUTPUT_BYTES) return undefined;
  return {
    tooCostly:
      memoryCost > MAX_MEMORY_KIB ||
      memoryCost * timeCost > MAX_ARGON2_KIB_PASSES ||
      parallelism > MAX_LANES,
    matches: (password) => verify(hash, password),
  };
}

function bcryptCost(hash: string): number {
  return Number(/^\$2[aby]\$(\d\d)\$[./A-Za-z0-9]{53}$/.exec(hash)?.[1]);
}

export function bcryptHash(hash: string): Parsed {
  const cost = bcryptCost(hash);
  if (!(cost >= 4)) return undefined;
  return {
    tooCostly: cost > MAX_BCRYPT_COST,
    matches: async (password) => (await bcrypt()).verify(password, hash),
  };
}

/**
 * A bcrypt hash with nothing to say who made it. BCrypt.Net's `EnhancedHashPassword` hashes the base64
 * of a digest of the password, SHA-384 unless told otherwise, and its result looks like any other.
 */
export function unmarkedBcryptHash(hash: string): Parsed {
  const plain = bcryptHash(hash);
  // At the highest cost, four tries would take too long.
  const digests = bcryptCost(hash) < MAX_BCRYPT_COST ? ['sha384', 'sha512', 'sha256'] : ['sha384'];
  const matches = async (password: string): Promise<boolean> => {
    const enhanced = digests.map((name) => createHash(name).update(password).digest('base64'));
    for (const input of [password, ...enhanced]) if (await plain?.matches(input)) return true;
    return false;
  };
  return plain && { ...plain, matches };
}

export function pbkdf2Hash(digest: string, rounds: number, salt: Buffer, key: Buffer): Parsed {
  const digestBytes = DIGEST_BYTES.get(digest);
  if (!digestBytes || rounds < 1 || key.length < MIN_OUTPUT_BYTES) return undefined;
  return {
    tooCostly: rounds * Math.ceil(key.length / digestBytes) > MAX_PBKDF2_BLOCK_ROUNDS,
    matches: async (password) =>
      timingSafeEqual(key, await promisify(pbkdf2)(password, salt, rounds, key.length, digest)),
  };
}

export function scryptHash(
  { N, r, p }: Record<'N' | 'r' | 'p', number>,
  salt: Buffer,
  key: Buffer,
): Parsed {
  // RFC 7914 section 2.
  const isValid = N > 1 && Number.isInteger(Math.log2(N)) && N < 2 ** (16 * r) && p >= 1;
  if (!isValid || key.length < MIN_OUTPUT_BYTES) return undefined;
  const maxmem = 128 * r * (N + p + 2);
  return {
    tooCostly: (N * r * p) / 8 > MAX_SCRYPT_KIB_PASSES || p > MAX_LANES || r > 255,
    matches: (password) =>
      new Promise((resolve, reject) => {
        scrypt(password, salt, key.length, { N, r, p, maxmem }, (error, derived) =>
          error ? reject(error) : resolve(timingSafeEqual(key, derived)),
        );
      }),
  };
}
