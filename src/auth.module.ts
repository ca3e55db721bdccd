import { type DynamicModule, Module, Optional, type Type } from '@nestjs/common';
import { AccessModule } from './access/access.module.js';
import { UsageModule } from './access/usage/usage.module.js';
import { AdminModule } from './admin/admin.module.js';
import { AuthorizationModule } from './authorization/authorization.module.js';
import { CommonModule } from './common/common.module.js';
import { ConfigurationError } from './common/configuration.error.js';
import { HostingModule } from './hosting/hosting.module.js';
import { createControllers } from './hosting/http/mounts.js';
import { TransportsModule } from './hosting/transports.module.js';
import { ApiKeysModule } from './identity/api-keys/api-keys.module.js';
import { HostUsersModule } from './identity/host-users/host-users.module.js';
import { IdentityModule } from './identity/identity.module.js';
import { ImportModule } from './identity/import/import.module.js';
import { SecondFactorModule } from './identity/second-factor/second-factor.module.js';
import { PasswordLinksModule } from './identity/password-links/password-links.module.js';
import type { AuthModuleOptions } from './options/auth.options.js';
import { AuthSettings } from './options/auth.settings.js';
import { type AuthModuleAsyncOptions, OptionsModule } from './options/options.module.js';
import { StorageModule } from './storage/storage.module.js';

/** Lowest first. An optional feature is one more entry here. */
const AREAS = [
  CommonModule,
  AuthorizationModule,
  StorageModule,
  AccessModule,
  UsageModule,
  IdentityModule,
  SecondFactorModule,
  HostUsersModule,
  PasswordLinksModule,
  ApiKeysModule,
  ImportModule,
  AdminModule,
  TransportsModule,
];

/** These offer a host nothing but routes, and what those need. */
const ONLY_WITH_DATABASE: Type[] = [UsageModule, ImportModule, AdminModule];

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
    return moduleOf({ useFactory: () => options }, !options?.database);
  }

  static forRootAsync({ imports, inject, useFactory }: AuthModuleAsyncOptions): DynamicModule {
    return moduleOf({ imports, inject, useFactory }, false);
  }
}

/** @param isVerifyOnly No route is served then, and Nest need not build the controllers. */
function moduleOf(options: AuthModuleAsyncOptions, isVerifyOnly: boolean): DynamicModule {
  const areas = AREAS.filter((area) => !(isVerifyOnly && ONLY_WITH_DATABASE.includes(area)));
  const controllers = createControllers(isVerifyOnly ? [] : areas);
  return {
    module: AuthModule,
    imports: [OptionsModule.from(options), HostingModule.of(areas, controllers)],
    // On this module, where Swagger's `include: [AuthModule]` looks for them.
    controllers: [...controllers.keys()],
  };
}
