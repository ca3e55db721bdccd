import { Post, Req } from '@nestjs/common';
import { Grants } from '../../../access/roles/grants.js';
import { Policy } from '../../../authorization/engine/authorize.decorator.js';
import { PERMISSION_POLICY } from '../../../authorization/engine/policy.registry.js';
import type { Principal } from '../../../authorization/engine/principal.js';
import type { HttpRequest } from '../../../common/http/http-request.js';
import { ModuleController, Operation } from '../../../common/http/operation.decorator.js';
import type { Reply } from '../../../common/http/reply.js';
import { ProblemException } from '../../../common/problem.exception.js';
import { AuthSettings } from '../../../options/auth.settings.js';
import { Authenticator } from '../../callers/authenticator.js';
import { FormBody, formOf, required } from './oauth-request.js';
import { OAuthError } from './oauth.error.js';
import { type Introspection, introspectionForm, introspectionSchema } from './oauth.schema.js';

@ModuleController('', 'Auth')
@Policy(PERMISSION_POLICY)
export class IntrospectionController {
  constructor(
    private readonly authenticator: Authenticator,
    private readonly grants: Grants,
    private readonly settings: AuthSettings,
  ) {}

  @Post('introspect')
  @Operation({
    summary: 'OAuth 2: say whether an access token or an API key still stands',
    description: "RFC 7662. A refresh token, or another issuer's token, is not active.",
    returns: introspectionSchema,
  })
  @FormBody(introspectionForm)
  introspect(@Req() request: HttpRequest): Promise<Introspection | Reply> {
    return formOf(request)
      .then((form) => this.inspect(required(form, 'token')))
      .catch(OAuthError.toReply);
  }

  /** Only a 401 means "not active". Where this replica cannot know, the answer is its 503. */
  private async inspect(token: string): Promise<Introspection> {
    try {
      const principal = await this.authenticator.authenticate(token);
      if (principal.isLocal) return this.describe(principal);
    } catch (error) {
      if (!(error instanceof ProblemException) || error.getStatus() !== 401) throw error;
    }
    return { active: false };
  }

  private describe(principal: Principal): Introspection {
    const { id, name, issuer, roles, sessionId, apiKeyId, limit, until = Infinity } = principal;
    const {
      jti,
      iat,
      exp = Infinity,
      amr = [],
    } = principal.claims as Pick<Introspection, 'jti' | 'iat' | 'exp' | 'amr'>;
    const end = Math.min(exp, Math.floor(until / 1000));
    return {
      active: true,
      token_type: 'Bearer',
      iss: issuer,
      aud: this.settings.audience,
      sub: id,
      username: limit ? undefined : name,
      roles: [...roles],
      key_permissions: limit && this.grants.heldAmong(limit.permissions, principal),
      amr: this.settings.secondFactor && amr,
      client_id: apiKeyId,
      sid: sessionId,
      jti,
      iat,
      exp: Number.isFinite(end) ? end : undefined,
    };
  }
}
