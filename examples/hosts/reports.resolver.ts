import { Context, Query, Resolver } from '@nestjs/graphql';
import type { Request } from 'express';
import {
  AllowAnonymous,
  AuthorizationService,
  PolicyBuilder,
  TokenService,
} from 'nestjs-authorize';

const MANAGERS = new PolicyBuilder().requireRole('manager');

@Resolver()
export class ReportsResolver {
  constructor(
    private readonly tokens: TokenService,
    private readonly authorization: AuthorizationService,
  ) {}

  @Query(() => String)
  @AllowAnonymous() // Says that the handler checks the caller itself.
  async report(@Context('req') request: Request): Promise<string> {
    const token = request.headers.authorization?.replace(/^Bearer /i, '');
    const user = await this.tokens.verify(token);
    await this.authorization.assert(user, undefined, MANAGERS);
    return `A report for ${user.name}`;
  }
}
