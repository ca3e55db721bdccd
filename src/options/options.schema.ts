import { z } from 'zod';
import { ConfigurationError } from '../common/configuration.error.js';
import { didYouMean, quote } from '../common/text.js';
import { ALGORITHMS } from './auth.options.js';

// Only the shape is checked here, so that a misspelt or mistyped option cannot go unnoticed.
// Durations, keys and policies are checked where they are read.

const later = z.unknown();
const flag = z.boolean('must be true or false.');
const word = z.string('must be text.').min(1, 'must not be empty.');
const count = z.int('must be a whole number.').min(1, 'must be 1 or more.');
const hook = z.custom((value) => typeof value === 'function', 'must be a function.');
const algorithm = z.enum(ALGORITHMS, `must be one of ${ALGORITHMS.join(', ')}.`);
const list = (item: z.ZodType): z.ZodArray => z.array(item, 'must be an array.');
const matching = (form: RegExp, message: string): z.ZodType =>
  z.string(message).regex(form, message);

function group(required: z.ZodRawShape, optional: z.ZodRawShape): z.ZodType {
  const shape = { ...z.object(optional).partial().shape, ...required };
  return z.strictObject(shape, {
    error: (issue) => {
      if (issue.code !== 'unrecognized_keys') return 'must be an object.';
      const key = issue.keys[0] ?? '';
      return `has no option ${quote(key)}.${didYouMean(key, Object.keys(shape))}`;
    },
  });
}

const PATH = 'must be a path such as "api/auth", or false.';
const path = z.union([z.literal(false), matching(/^\/?[\w.~-]+(\/[\w.~-]+)*\/?$/, PATH)], PATH);

export const databaseSchema = group(
  { url: matching(/^postgres(ql)?:\/\//, 'must look like postgres://user:password@host/name.') },
  {
    schema: matching(
      /^(?!pg_)[A-Za-z_][\w-]{0,62}$/,
      'must be up to 63 letters, digits and underscores, starting with a letter.',
    ),
    migrate: flag,
    poolSize: count,
    timeout: later,
  },
);

const trustedIssuer = group(
  {
    issuer: word,
    audience: z.union([word, list(word).min(1)], 'must be text, or an array of it.'),
  },
  {
    algorithms: list(algorithm).min(1, 'must name an algorithm.'),
    jwksUri: z.url({ protocol: /^https?$/, error: 'must be an http or https URL.' }),
    ...{ publicKey: later, secret: later, decryptionKey: later },
    ...{ nameClaim: word, roleClaim: word, dotnet: flag, allowAdmin: flag },
  },
);

export const optionsSchema = group(
  {},
  {
    database: databaseSchema,
    ...{ secret: word, previousSecret: word, maxStaleness: later },
    tokens: group(
      {},
      {
        ...{ issuer: word, audience: word, algorithm, signingKey: later, encryptionKey: later },
        ...{ accessTokenTtl: later, refreshTokenTtl: later, sessionMaxAge: later },
        ...{ refreshGrace: later, clockSkew: later, cacheSize: count },
        tokenSources: z.union([word, list(word)], 'must be a list such as bearer,cookie.'),
      },
    ),
    trustedIssuers: list(trustedIssuer),
    trustedOrigins: list(
      matching(/^https?:\/\/[^/*\s]+$/, 'must be an origin such as https://app.example.com.'),
    ),
    events: z.union([
      z.custom((value) => value instanceof Object && value.constructor.name !== 'Object'),
      group(
        {},
        {
          ...{ onMessageReceived: hook, onTokenValidated: hook, onAuthenticationFailed: hook },
          ...{ onChallenge: hook, onForbidden: hook, onIssuing: hook },
        },
      ),
    ]),
    bootstrapAdmin: group({ username: word }, { password: later, onCreated: hook }),
    registration: z.union([flag, group({}, { roles: list(word) })], 'must be true or { roles }.'),
    throttle: group(
      {},
      {
        ...{ window: later, perAccountAndClient: count, perAccount: count },
        ...{ perClient: count, registrationsPerClient: count },
      },
    ),
    paths: group({}, { auth: path, admin: path, console: path }),
    ...{ policies: z.record(z.string(), later, 'must be an object.'), policyProvider: hook },
    ...{ defaultPolicy: later, fallbackPolicy: later },
    ...{ invokeHandlersAfterFailure: flag, errorDetails: flag, globalGuards: flag },
  },
);

export function checkShape(schema: z.ZodType, options: unknown, root: string[] = []): void {
  let issue = schema.safeParse(options).error?.issues[0];
  if (!issue) return;
  const path = [...root, ...issue.path];
  if (issue.code === 'invalid_union' && issue.message === 'Invalid input') {
    issue = issue.errors.at(-1)?.[0] ?? issue;
    path.push(...issue.path);
  }
  throw new ConfigurationError(issue.message, z.core.toDotPath(path) || 'AuthModule');
}
