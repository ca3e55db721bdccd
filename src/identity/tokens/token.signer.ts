import { randomUUID } from 'node:crypto';
import { Injectable, Logger } from '@nestjs/common';
import type { Claims } from '../../authorization/engine/principal.js';
import { essential } from '../../common/lazy.js';
import { quote } from '../../common/text.js';
import type { IssuingContext } from '../../options/auth.events.js';
import { AuthSettings } from '../../options/auth.settings.js';
import { withFactorClaims } from './factor-claims.js';
import { encryptToken } from './jwe.js';
import { KeysService } from './keys.service.js';
import { OwnKeys } from './own-keys.js';
import {
  isRegisteredClaim,
  KEY_LIST_CLAIM,
  MAX_TOKEN_LENGTH,
  withoutRegistered,
} from './token-form.js';

const jwt = essential(async () => new (await import('@nestjs/jwt')).JwtService());

export interface TokenRequest {
  user: IssuingContext['user'];
  /** For a login's token. */
  sessionId?: string;
  /** For a token that is traded for an API key. `permissions` is what a key with a list holds. */
  key?: { id: string; permissions?: readonly string[] };
  /** Seconds since the epoch. */
  issuedAt: number;
  /** Seconds. */
  lifetime: number;
  /** Milliseconds since the epoch. */
  secondFactorAt?: number;
  /** The most that the place it is going to can hold. */
  maxLength?: number;
}

@Injectable()
export class TokenSigner {
  private readonly logger = new Logger('Tokens');
  // An instance of its own: a host's global JwtModule cannot displace it.

  constructor(
    private readonly keys: KeysService,
    private readonly own: OwnKeys,
    private readonly settings: AuthSettings,
  ) {}

  async sign(request: TokenRequest): Promise<string> {
    const { user, sessionId, key, issuedAt: now, lifetime, maxLength = MAX_TOKEN_LENGTH } = request;
    const isReserved = this.settings.secondFactor !== undefined;
    // A policy on a claim or a name would let a key with a list in where the list does not.
    const added = key?.permissions
      ? {}
      : withFactorClaims(await this.addedClaims(user), undefined, isReserved);
    const list = key?.permissions;
    const own = list ? { [KEY_LIST_CLAIM]: list } : withoutRegistered(user.claims);
    const client = key && { client_id: key.id };
    const encode = (claims: Claims): Promise<string> =>
      this.encode(
        withFactorClaims(claims, request.secondFactorAt, isReserved),
        key ? 'at+jwt' : 'JWT',
      );
    // The registered claims come first: .NET takes the first of `sub` and `nameid` for the id.
    const core = {
      iss: this.settings.issuer,
      aud: this.settings.audience,
      sub: user.id,
      iat: now,
      nbf: now,
      exp: now + lifetime,
      jti: randomUUID(),
      sid: sessionId,
      ...(list ? { [KEY_LIST_CLAIM]: [] } : { name: user.username }),
      roles: user.roles,
      ...added,
      ...client,
      // The guard takes a user's own claims from Postgres, and these from the token.
      ...(Object.keys(added).length > 0 && { added_claims: Object.keys(added) }),
    };
    const full = await encode({ ...core, ...own, ...added, ...client });
    if (full.length <= maxLength) return full;
    // The user can still work here, where roles and claims come from Postgres.
    this.logger.warn(
      `The roles and claims of user ${user.id} do not fit a token, and are left out.`,
    );
    const short = await encode({ ...core, roles: [], claims_omitted: true });
    if (short.length <= maxLength) return short;
    throw new Error(`The claims that onIssuing adds make a token longer than ${maxLength}.`);
  }

  private async addedClaims(user: IssuingContext['user']): Promise<Claims> {
    let added: Claims = {};
    await this.settings.events.onIssuing?.({
      user,
      addClaims: (claims) => {
        const taken = Object.keys(claims).filter(isRegisteredClaim);
        if (taken.length > 0) throw new Error(`onIssuing may not set ${quote(...taken)}.`);
        added = { ...added, ...claims };
      },
    });
    return added;
  }

  private async encode(claims: Claims, typ: string): Promise<string> {
    const { key, kid, algorithm } = await this.keys.signingKey();
    // As bytes, because jsonwebtoken trips over a claim with a name such as "constructor".
    const signed = (await jwt()).sign(Buffer.from(JSON.stringify(claims)), {
      privateKey: key,
      algorithm,
      header: { alg: algorithm, typ, kid },
    });
    return this.own.encryption ? encryptToken(signed, this.own.encryption) : signed;
  }
}
