// The module and its options
export { AuthModule, type AuthModuleAsyncOptions } from './auth.module.js';
export type {
  Algorithm,
  AuthModuleOptions,
  DatabaseOptions,
  KeyInput,
  TokenOptions,
  TokenSource,
  TrustedIssuer,
} from './options/auth.options.js';
export type {
  AuthenticationFailedContext,
  AuthEvents,
  IssuingContext,
  MessageReceivedContext,
  TokenValidatedContext,
} from './options/auth.events.js';
export type { RefusalContext } from './http/refusals.js';
export type { Duration } from './common/duration.js';

// Guarding routes
export {
  AllowAnonymous,
  Authorize,
  type AuthorizeOptions,
  Permission,
  Policy,
  Roles,
} from './authorization/authorize.decorator.js';
export { JwtAuthGuard } from './authentication/jwt-auth.guard.js';
export { AuthorizationGuard } from './routes/authorization.guard.js';

// The caller
export { CurrentUser } from './authorization/current-user.js';
export { IdentityService } from './authorization/identity.service.js';
export { type Actor, type Claims, Principal } from './authorization/principal.js';

// Policies and handlers
export {
  type AuthorizationPolicy,
  PolicyBuilder,
  type PolicyDefinition,
} from './authorization/policy.js';
export type {
  AuthorizationContext,
  AuthorizationFailure,
  AuthorizationResult,
  Requirement,
} from './authorization/authorization.context.js';
export { AuthorizationHandler, Handles } from './authorization/authorization.handler.js';
export { AuthorizationService } from './authorization/authorization.service.js';
export { OperationRequirement, PermissionRequirement } from './authorization/requirements.js';
export { PermissionHandler } from './permissions/permission.handler.js';

// What the HTTP API does, from code
export { TokenService } from './authentication/token.service.js';
export { RolesService } from './permissions/roles.service.js';
export type { Role } from './permissions/roles.schema.js';
export { SessionsService } from './sessions/sessions.service.js';
export type { Session, Tokens } from './sessions/sessions.schema.js';
export { UsersService } from './users/users.service.js';
export type { User } from './users/users.schema.js';
export type { Page } from './common/page.js';

// Swagger
export { applySecurity } from './openapi/apply-security.js';
export { setupSwagger, type SwaggerOptions } from './openapi/setup-swagger.js';

// Operation
export { migrateDatabase } from './database/standalone.js';
export { resetAdmin } from './users/reset-admin.js';
export { type AuthCounters, type AuthHealth, AuthStatus } from './hosting/auth.status.js';

// Errors
export { ConfigurationError } from './common/configuration.error.js';
export { type ProblemCode, ProblemException } from './common/problem.exception.js';
