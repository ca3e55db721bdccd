import type { Provider, Type } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { AuthModule, type AuthModuleOptions } from '../../src/index.js';
import { startHost } from '../support/app.js';
import { SECRET } from '../support/credentials.js';

const ISSUER = { issuer: 'tests', audience: 'tests' };

/** A verify-only host: rules about decorators and handlers need no database. */
export function startVerifier(
  controllers: Type[],
  auth: AuthModuleOptions = {},
  providers: Provider[] = [],
  imports: Type[] = [],
) {
  const module = AuthModule.forRoot({ trustedIssuers: [{ ...ISSUER, secret: SECRET }], ...auth });
  return startHost({ imports: [module, ...imports], controllers, providers });
}

export function mint(claims: object = {}, expiresIn = 600) {
  return new JwtService().sign(
    { sub: 'someone', ...claims },
    { ...ISSUER, secret: SECRET, expiresIn },
  );
}
