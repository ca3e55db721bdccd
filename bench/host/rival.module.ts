import { createPublicKey } from 'node:crypto';
import { Injectable, type ModuleMetadata, type Type, UseGuards } from '@nestjs/common';
import { AuthGuard, PassportModule, PassportStrategy } from '@nestjs/passport';
import { Enforcer } from 'casbin';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { Pool } from 'pg';
import { itemsController } from './items.controller.js';
import { type HostConfig, ISSUER } from './protocol.js';
import { CasbinGuard, loadEnforcer, type RivalUser } from './rival.guards.js';
import { Roles, RolesGuard, SqlGuard } from './rival.guards.js';

function jwtStrategy({ contender, signingKey, algorithm }: HostConfig): Type {
  const key = createPublicKey(signingKey);

  @Injectable()
  class JwtStrategy extends PassportStrategy(Strategy) {
    constructor() {
      super({
        jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(),
        // The typings predate KeyObject, the quicker form, which every rival but one is given.
        secretOrKey:
          contender === 'pem' ? key.export({ type: 'spki', format: 'pem' }) : (key as never),
        algorithms: [algorithm],
        issuer: ISSUER,
        audience: ISSUER,
      });
    }

    validate({ sub, roles }: { sub: string; roles: string[] }): RivalUser {
      return { id: sub, roles };
    }
  }
  return JwtStrategy;
}

/** passport-jwt as Nest's manual sets it up, then one way to authorize. */
export function rivalModule(config: HostConfig): ModuleMetadata {
  const { contender, databaseUrl: connectionString } = config;
  const guard = contender === 'sql' ? SqlGuard : contender === 'casbin' ? CasbinGuard : RolesGuard;
  return {
    imports: [PassportModule.register({})],
    controllers: [itemsController(UseGuards(AuthGuard('jwt'), guard), Roles(['member']))],
    providers: [
      jwtStrategy(config),
      { provide: Pool, useValue: new Pool({ connectionString }) },
      ...(guard === CasbinGuard
        ? [{ provide: Enforcer, inject: [Pool], useFactory: loadEnforcer }]
        : []),
    ],
  };
}
