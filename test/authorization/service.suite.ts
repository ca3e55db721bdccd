import { Controller, Delete, Injectable, Param } from '@nestjs/common';
import {
  type AuthorizationContext,
  AuthorizationHandler,
  AuthorizationService,
  Authorize,
  CurrentUser,
  Handles,
  OperationRequirement,
  type PolicyBuilder,
  Principal,
} from '../../src/index.js';
import type { Host } from '../support/app.js';
import { outcome } from '../support/http.js';
import { mint, startVerifier } from './outside-host.js';

describe('AuthorizationService', () => {
  class Note {
    constructor(readonly owner: string) {}
  }

  @Injectable()
  class AllowedOperations {
    readonly names = ['edit'];
  }

  @Handles(OperationRequirement, Note)
  class NoteHandler extends AuthorizationHandler<OperationRequirement, Note> {
    constructor(private readonly allowed: AllowedOperations) {
      super();
    }

    handle(context: AuthorizationContext<Note>, requirement: OperationRequirement) {
      const isOwner = context.resource.owner === context.user.id;
      if (isOwner && this.allowed.names.includes(requirement.name)) context.succeed(requirement);
    }
  }

  /** Tells each of three handlers what to do, and records which of them ran. */
  class Script {
    readonly ran: number[] = [];
    constructor(readonly acts: ((context: AuthorizationContext, self: Script) => void)[]) {}
  }

  class Scripted {
    constructor(private readonly position: number) {}
    async handle(context: AuthorizationContext, script: Script) {
      await Promise.resolve();
      script.ran.push(this.position);
      script.acts[this.position]?.(context, script);
    }
  }

  const scripted = ['First', 'Second', 'Third'].map((name, position) => {
    @Handles(Script)
    class Handler extends Scripted {
      constructor() {
        super(position);
      }
    }
    return Object.defineProperty(Handler, 'name', { value: name });
  });

  const EDIT = new OperationRequirement('edit');

  @Controller('notes')
  class NotesController {
    constructor(private readonly authorization: AuthorizationService) {}

    @Delete(':owner')
    @Authorize()
    remove(@CurrentUser() user: Principal, @Param('owner') owner: string) {
      return this.authorization.assert(user, new Note(owner), EDIT);
    }
  }

  const user = new Principal({ id: 'owner', roles: ['A'] });
  const succeed = (context: AuthorizationContext, self: Script) => context.succeed(self);
  const fail = (reason?: string) => (context: AuthorizationContext) => context.fail(reason);
  const abstain = () => undefined;
  const providers = [AllowedOperations, NoteHandler, ...scripted];

  let host: Host;
  let service: AuthorizationService;
  const passes = async (...call: Parameters<AuthorizationService['authorize']>) =>
    (await service.authorize(...call)).succeeded;

  beforeAll(async () => {
    const policies = { A: (p: PolicyBuilder) => p.requireRole('A') };
    host = await startVerifier([NotesController], { policies }, providers);
    service = host.app.get(AuthorizationService);
  });
  afterAll(() => host.close());

  test('a handler gets its dependencies, and decides by the operation and the resource', async () => {
    expect(await passes(user, new Note('owner'), EDIT)).toBe(true);
    expect(await passes(user, new Note('other'), EDIT)).toBe(false);
    expect(await passes(user, new Note('owner'), new OperationRequirement('delete'))).toBe(false);
  });

  test('a handler for one class of resource is skipped for any other', async () => {
    expect(await passes(user, null, EDIT)).toBe(false);
    expect(await passes(user, { owner: 'owner' }, EDIT)).toBe(false);
  });

  test('the log says once that no handler was there for a resource or a requirement', async () => {
    class Draft {}
    class Forgotten {}
    const logged = host.logs.length;
    for (let call = 0; call < 2; call++) {
      expect(await passes(user, new Note('other'), EDIT)).toBe(false);
      expect(await passes(user, new Draft(), EDIT)).toBe(false);
      expect(await passes(user, null, new Forgotten())).toBe(false);
    }
    expect(host.logs.slice(logged)).toEqual([
      expect.stringContaining(
        'OperationRequirement for a resource of the class Draft, only for Note',
      ),
      expect.stringContaining('List a class with @Handles(Forgotten) among the providers'),
    ]);
  });

  test("assert throws the guard's own 403", async () => {
    const api = host.api.as(mint());
    expect(outcome(await api.delete('/notes/someone'))).toBe('200');
    const refused = await api.delete('/notes/other');
    expect(outcome(refused)).toBe('403 forbidden');
    expect(refused.body.detail).toBe('This needs the right to "edit".');
    await expect(service.assert(undefined, null, 'A')).rejects.toMatchObject({
      code: 'token_missing',
    });
  });

  test('a policy may be named, and an unknown name is thrown', async () => {
    expect(await passes(user, null, 'a')).toBe(true);
    await expect(passes(user, null, 'Missing')).rejects.toThrow('not registered');
  });

  test('an empty list of requirements refuses', async () => {
    expect(await passes(user, null, [])).toBe(false);
  });

  test('in code, only a requirement that says so needs a signed-in caller', async () => {
    const unproven = new Principal({ claims: { t: 'x' }, isAuthenticated: false });
    expect(await passes(unproven, null, (p: PolicyBuilder) => p.requireClaim('t'))).toBe(true);
    const signedIn = (p: PolicyBuilder) => p.requireAuthenticatedUser();
    expect([await passes(undefined, null, signedIn), await passes(user, null, signedIn)]).toEqual([
      false,
      true,
    ]);
    expect(await passes(undefined, null, new Script([succeed]))).toBe(true);
  });

  test('a requirement with a handle method needs no registration', async () => {
    const own = { handle: (context: AuthorizationContext) => context.succeed(own) };
    expect(await passes(user, null, own)).toBe(true);
  });

  test('a refusal without a failure reports the requirements still pending', async () => {
    const [met, pending] = [new Script([succeed]), new Script([])];
    expect((await service.authorize(user, null, [met, pending])).failure).toEqual({
      failCalled: false,
      reasons: [],
      failedRequirements: [pending],
    });
  });

  test('every handler runs after a failure, and the reasons come in order with their handlers', async () => {
    const script = new Script([fail('one'), fail(), fail('three')]);
    expect((await service.authorize(user, null, script)).failure).toEqual({
      failCalled: true,
      reasons: [
        { handler: 'First', message: 'one' },
        { handler: 'Third', message: 'three' },
      ],
      failedRequirements: [],
    });
  });

  test('with invokeHandlersAfterFailure off, only a failure stops the handlers', async () => {
    const strict = await startVerifier([], { invokeHandlersAfterFailure: false }, providers);
    const scripts = [new Script([abstain, fail()]), new Script([succeed, abstain])];
    for (const each of scripts)
      await strict.app.get(AuthorizationService).authorize(user, null, each);
    await strict.close();
    expect(scripts.map((each) => each.ran)).toEqual([
      [0, 1],
      [0, 1, 2],
    ]);
  });

  test('a principal cannot be changed, nor through what it was made from', () => {
    const given = { roles: ['A'], claims: { teams: ['red'] } };
    const principal = new Principal(given);
    given.roles.push('admin');
    expect(principal.roles).toEqual(['A']);
    expect(() => (principal.roles as string[]).push('admin')).toThrow(TypeError);
    expect(() => (principal.claims.teams as string[]).push('blue')).toThrow(TypeError);
    expect(() => Object.assign(principal, { isAdmin: true })).toThrow(TypeError);
  });

  test('a date among the claims becomes the text that it would be in a token', () => {
    const { claims } = new Principal({ claims: { since: new Date(0) } });
    expect(claims).toEqual({ since: '1970-01-01T00:00:00.000Z' });
  });
});
