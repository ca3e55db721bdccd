import { Injectable } from '@nestjs/common';
import { claimValuesOf, deepFreeze } from '../../authorization/engine/principal.js';
import { KEY_LIST_CLAIM } from '../tokens/token-form.js';
import { type Credential, Credentials, type PresentedToken, type Proof } from './credential.js';
import { LinkCache } from './link-cache.js';

/** How soon a token is verified again whose issuer may withdraw the key. */
const REMOTE_RECHECK_MS = 60_000;
/** However short `cacheFor` is, an open connection asks no more often than this. */
const CONNECTION_RECHECK_MS = 1000;

/** A token of one of `trustedIssuers`. */
@Injectable()
export class OutsideCredential implements Credential {
  constructor(
    private readonly links: LinkCache,
    credentials: Credentials,
  ) {
    credentials.add(this);
  }

  async prove(token: PresentedToken): Promise<Proof | undefined> {
    const { claims: written, outside, validUntil: expires } = await token.asJwt();
    if (!outside) return undefined;
    const { entry, name: issuer } = outside;
    const id = entry.idOf(written);
    const standing = await entry.introspection?.standingOf(token.text, written);
    const claims = deepFreeze(standing?.claims ?? written);
    const claimedRoles = entry.roles.read(claims);
    const origin = { claims, claimedRoles, mayClaimAdmin: entry.options.allowAdmin };
    // The issuer's answer can withdraw a second factor, and cannot grant one.
    const secondFactorAt = outside.secondFactorAt(claims) && outside.secondFactorAt(written);
    const name = entry.nameOf(claims);
    const caller = await this.links.identify({ id, name, issuer, origin, secondFactorAt });
    const list = claims[KEY_LIST_CLAIM];
    const identity =
      list === undefined ? caller : { ...caller, keyPermissions: claimValuesOf(list) };
    const now = Date.now();
    const validUntil = Math.min(expires, entry.keys.areRemote ? now + REMOTE_RECHECK_MS : Infinity);
    if (!standing) return { identity, validUntil };
    return {
      identity,
      validUntil: Math.min(validUntil, standing.until),
      standsUntil: Math.min(validUntil, Math.max(standing.until, now + CONNECTION_RECHECK_MS)),
    };
  }
}
