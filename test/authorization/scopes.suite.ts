import { Controller, Get, Inject, Injectable, Module, Scope } from '@nestjs/common';
import { ContextIdFactory, type ContextIdStrategy, REQUEST } from '@nestjs/core';
import { type AuthorizationContext, Handles, type PolicyBuilder, Policy } from '../../src/index.js';
import { mint, startVerifier } from './outside-host.js';

describe('handlers with a scope', () => {
  class Checked {}

  @Controller('it')
  class CheckedController {
    @Get() @Policy('Checked') handle() {}
  }

  const auth = { policies: { Checked: (p: PolicyBuilder) => p.addRequirements(new Checked()) } };

  test.each([
    ['request-scoped', Scope.REQUEST],
    ['transient', Scope.TRANSIENT],
  ])('%s handlers that two modules provide under one token both run', async (_, scope) => {
    const modules = ['a', 'b'].map((claim) => {
      @Handles(Checked)
      @Injectable({ scope })
      class ClaimHandler {
        handle(context: AuthorizationContext, requirement: Checked) {
          if (context.user.hasClaim(claim)) context.succeed(requirement);
          else context.fail();
        }
      }
      @Module({ providers: [{ provide: 'HANDLER', useClass: ClaimHandler }] })
      class ClaimModule {}
      return ClaimModule;
    });
    const host = await startVerifier([CheckedController], auth, [], modules);
    const statuses: number[] = [];
    for (const claims of [{ a: 1 }, { b: 1 }, { a: 1, b: 1 }]) {
      statuses.push(await host.api.as(mint(claims)).status('/it'));
    }
    await host.close();
    expect(statuses).toEqual([403, 403, 200]);
  });

  describe('with a context for each tenant', () => {
    const contexts = { north: ContextIdFactory.create(), south: ContextIdFactory.create() };
    const byTenant: ContextIdStrategy<{ headers: { tenant: keyof typeof contexts } }> = {
      attach: (own, { headers: { tenant } }) => ({
        resolve: ({ isTreeDurable }) => (isTreeDurable ? contexts[tenant] : own),
        payload: { tenant },
      }),
    };
    beforeAll(() => ContextIdFactory.apply(byTenant));
    afterAll(() => ContextIdFactory.apply(undefined as never));

    test("a durable handler gets its tenant's payload", async () => {
      @Handles(Checked)
      @Injectable({ scope: Scope.REQUEST, durable: true })
      class TenantHandler {
        constructor(@Inject(REQUEST) private readonly payload: { tenant: string }) {}

        handle(context: AuthorizationContext, requirement: Checked) {
          if (context.user.claims.tenant === this.payload.tenant) context.succeed(requirement);
        }
      }
      const host = await startVerifier([CheckedController], auth, [TenantHandler]);
      const statuses: number[] = [];
      for (const claims of [{ tenant: 'north' }, {}]) {
        for (const tenant of ['north', 'south']) {
          statuses.push((await host.api.as(mint(claims)).get('/it', { tenant })).status);
        }
      }
      await host.close();
      expect(statuses).toEqual([200, 403, 403, 403]);
    });
  });
});
