import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { Enforcer, newEnforcer, newModelFromString } from 'casbin';
import { Pool } from 'pg';
import { PERMISSION, ROUTE } from './protocol.js';

export interface RivalUser {
  id: string;
  roles: string[];
}

export const Roles = Reflector.createDecorator<string[]>();

function requestOf(context: ExecutionContext): { user: RivalUser; method: string } {
  return context.switchToHttp().getRequest();
}

/** Trusts the roles in the token, as the guard in Nest's manual does. */
@Injectable()
export class RolesGuard implements CanActivate {
  constructor(private readonly reflector: Reflector) {}

  canActivate(context: ExecutionContext): boolean {
    const targets = [context.getHandler(), context.getClass()];
    const required = this.reflector.getAllAndOverride(Roles, targets);
    const { user } = requestOf(context);
    return required.some((role) => user.roles.includes(role));
  }
}

/** One indexed query on a pool of ten. It checks neither the login nor inheritance. */
@Injectable()
export class SqlGuard implements CanActivate {
  constructor(private readonly pool: Pool) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const { rows } = await this.pool.query(
      `SELECT 1 FROM authz.user_roles JOIN authz.role_permissions USING (role)
       WHERE user_id = $1 AND permission = $2 LIMIT 1`,
      [requestOf(context).user.id, PERMISSION],
    );
    return rows.length > 0;
  }
}

@Injectable()
export class CasbinGuard implements CanActivate {
  constructor(private readonly enforcer: Enforcer) {}

  canActivate(context: ExecutionContext): Promise<boolean> {
    const { user, method } = requestOf(context);
    return this.enforcer.enforce(user.id, ROUTE, method);
  }
}

/** The stock RBAC model, with the cheap comparisons before the role look-up, which is quicker. */
const MODEL = `
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.obj == p.obj && r.act == p.act && g(r.sub, p.sub)
`;

/** Holds in memory the same grants and users as the other contenders have. */
export async function loadEnforcer(pool: Pool): Promise<Enforcer> {
  const read = async (text: string): Promise<string[][]> =>
    (await pool.query<string[]>({ text, rowMode: 'array' })).rows;
  const enforcer = await newEnforcer(newModelFromString(MODEL));
  await enforcer.addPolicies(
    await read(`SELECT role, split_part(permission, ' ', 2), split_part(permission, ' ', 1)
                FROM authz.role_permissions ORDER BY role, permission`),
  );
  await enforcer.addGroupingPolicies(await read('SELECT user_id, role FROM authz.user_roles'));
  return enforcer;
}
