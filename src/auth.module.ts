import {
  type DynamicModule,
  type FactoryProvider,
  Module,
  type ModuleMetadata,
  Optional,
} from '@nestjs/common';
import { DiscoveryModule } from '@nestjs/core';
import { AuditEntity } from './audit/audit.entity.js';
import { Authenticator } from './authentication/authenticator.js';
import { JwtAuthGuard } from './authentication/jwt-auth.guard.js';
import { LoginState } from './authentication/login-state.js';
import { TokenCache } from './authentication/token-cache.js';
import { TokenSources } from './authentication/token-sources.js';
import { TokenService } from './authentication/token.service.js';
import { AuthorizationEngine } from './authorization/authorization.engine.js';
import { AuthorizationService } from './authorization/authorization.service.js';
import { AuthorizationSettings } from './authorization/authorization.settings.js';
import { HandlerRegistry } from './authorization/handler.registry.js';
import { IdentityService } from './authorization/identity.service.js';
import { PolicyRegistry } from './authorization/policy.registry.js';
import { UnhandledCheck } from './authorization/unhandled.check.js';
import { ConfigurationError } from './common/configuration.error.js';
import { Counters } from './common/counters.js';
import { Database, ENTITIES } from './database/database.js';
import { AuthRootModule } from './hosting/auth-root.module.js';
import { AuthStatus } from './hosting/auth.status.js';
import { globalGuard, WiredCoverage } from './hosting/guard-wiring.js';
import { HttpWiring } from './hosting/http-wiring.js';
import { Lifecycle } from './hosting/lifecycle.js';
import { Maintenance } from './hosting/maintenance.js';
import { CONTROLLERS, createControllers, Mounts } from './hosting/mounts.js';
import { ProblemFilter } from './http/problem.filter.js';
import { RefusalEvents, Refusals } from './http/refusals.js';
import type { AuthModuleOptions } from './options/auth.options.js';
import { AUTH_OPTIONS, AuthSettings } from './options/auth.settings.js';
import { Grants } from './permissions/grants.js';
import { PermissionHandler } from './permissions/permission.handler.js';
import { RoleEditor } from './permissions/role.editor.js';
import { RolesService } from './permissions/roles.service.js';
import { PolicyService } from './policy-files/policy.service.js';
import { AuthorizationGuard } from './routes/authorization.guard.js';
import { GuardCoverage } from './routes/guard-coverage.js';
import { RouteScanner } from './routes/route.scanner.js';
import { RouteTable } from './routes/route.table.js';
import { UnguardedCheck } from './routes/unguarded.check.js';
import { AccountService } from './sessions/account.service.js';
import { PasswordChecker } from './sessions/password.checker.js';
import { SessionStore } from './sessions/session.store.js';
import { SessionsService } from './sessions/sessions.service.js';
import { Throttle } from './sessions/throttle.js';
import { TokenIssuer } from './sessions/token.issuer.js';
import { AccessWriter } from './sync/access.writer.js';
import { Replica } from './sync/replica.js';
import { JwtStrategy } from './tokens/jwt.strategy.js';
import { KeyRing } from './tokens/key-ring.js';
import { KeysService } from './tokens/keys.service.js';
import { OwnKeys } from './tokens/own-keys.js';
import { SigningKeyEntity } from './tokens/signing-key.entity.js';
import { TokenSigner } from './tokens/token.signer.js';
import { TokenVerifier } from './tokens/token.verifier.js';
import { FirstAdmin } from './users/first-admin.js';
import { PasswordHasher } from './users/password.hasher.js';
import { UserEntity } from './users/user.entity.js';
import { UsersService } from './users/users.service.js';

export interface AuthModuleAsyncOptions
  extends
    Pick<ModuleMetadata, 'imports'>,
    Pick<FactoryProvider<AuthModuleOptions>, 'inject' | 'useFactory'> {}

const PUBLIC = [
  AuthorizationService,
  IdentityService,
  TokenService,
  AuthStatus,
  UsersService,
  RolesService,
  SessionsService,
  JwtAuthGuard,
  AuthorizationGuard,
];

/** `@UseGuards` builds a guard inside the host's module, so its parts have to be visible there. */
const GUARD_PARTS = [
  TokenSources,
  Authenticator,
  RouteTable,
  HandlerRegistry,
  AuthorizationEngine,
  Refusals,
  Counters,
];

const PRIVATE = [
  PolicyRegistry,
  RouteScanner,
  UnguardedCheck,
  UnhandledCheck,
  ProblemFilter,
  Database,
  Replica,
  AccessWriter,
  Grants,
  PermissionHandler,
  RoleEditor,
  PolicyService,
  OwnKeys,
  KeyRing,
  KeysService,
  JwtStrategy,
  TokenVerifier,
  TokenSigner,
  TokenCache,
  LoginState,
  PasswordHasher,
  FirstAdmin,
  PasswordChecker,
  Throttle,
  SessionStore,
  TokenIssuer,
  AccountService,
  Mounts,
  HttpWiring,
  Maintenance,
  Lifecycle,
];

/** Call `forRoot` or `forRootAsync` once. The module is global, and it guards every HTTP route. */
@Module({})
export class AuthModule {
  /** @internal */
  constructor(@Optional() settings?: AuthSettings) {
    if (settings) return;
    throw new ConfigurationError(
      'AuthModule is imported without options, so it would guard nothing.\n' +
        'Import AuthModule.forRoot({ ... }) in the root module.',
    );
  }

  static forRoot(options: AuthModuleOptions): DynamicModule {
    return this.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync({ imports = [], inject, useFactory }: AuthModuleAsyncOptions): DynamicModule {
    const controllers = createControllers();
    const root: DynamicModule = {
      module: AuthRootModule,
      global: true,
      imports: [DiscoveryModule, ...imports],
      controllers,
      providers: [
        { provide: AUTH_OPTIONS, inject, useFactory },
        {
          provide: AuthSettings,
          inject: [AUTH_OPTIONS],
          useFactory: (options: AuthModuleOptions) => new AuthSettings(options),
        },
        { provide: AuthorizationSettings, useExisting: AuthSettings },
        {
          provide: RefusalEvents,
          inject: [AuthSettings],
          useFactory: ({ events }: AuthSettings): RefusalEvents => ({
            onChallenge: (context) => events.onChallenge?.(context),
            onForbidden: (context) => events.onForbidden?.(context),
          }),
        },
        { provide: GuardCoverage, useClass: WiredCoverage },
        { provide: CONTROLLERS, useValue: controllers },
        { provide: ENTITIES, useValue: [UserEntity, SigningKeyEntity, AuditEntity] },
        ...PRIVATE,
        ...GUARD_PARTS,
        ...PUBLIC,
        globalGuard(JwtAuthGuard),
        globalGuard(AuthorizationGuard),
      ],
      exports: [...PUBLIC, ...GUARD_PARTS, AuthSettings, AuthorizationSettings],
    };
    return { module: AuthModule, imports: [root] };
  }
}
