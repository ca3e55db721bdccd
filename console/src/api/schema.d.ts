// Generated from the OpenAPI document by `npm run console:types`. Do not edit.

export interface paths {
  '/auth/login': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody?: {
        content: {
          'application/json': {
            username?: string | null;
            password?: string | null;
            code?: string | null;
            cookie?: boolean | null;
          };
        };
      };
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              access_token?: string;
              /** @enum {string} */
              token_type: 'Bearer';
              /** Format: int64 */
              expires_in: number;
              refresh_token?: string;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/refresh': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody?: { content: { 'application/json': { refresh_token?: string | null } } };
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              access_token?: string;
              /** @enum {string} */
              token_type: 'Bearer';
              /** Format: int64 */
              expires_in: number;
              refresh_token?: string;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/logout': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody?: { content: { 'application/json': { refresh_token?: string | null } } };
      responses: { 204: { headers: { [name: string]: unknown }; content?: never } };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/me': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              id: string;
              username: string;
              roles: string[];
              claims: { [key: string]: unknown };
              permissions: string[];
              /** Format: date-time */
              secondFactorAt?: string;
              dormantRoles?: string[];
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/password': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody: {
        content: { 'application/json': { currentPassword: string; newPassword: string } };
      };
      responses: { 204: { headers: { [name: string]: unknown }; content?: never } };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/sessions': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: { limit?: number; cursor?: string };
        header?: never;
        path?: never;
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                /** Format: uuid */
                id: string;
                /** Format: date-time */
                createdAt: string;
                /** Format: date-time */
                refreshedAt: string;
                /** Format: date-time */
                expiresAt: string;
                address: string;
                userAgent: string;
                current: boolean;
              }[];
              next: string | null;
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody?: never;
      responses: { 204: { headers: { [name: string]: unknown }; content?: never } };
    };
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/sessions/{id}': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post?: never;
    delete: {
      parameters: { query?: never; header?: never; path: { id: string }; cookie?: never };
      requestBody?: never;
      responses: { 204: { headers: { [name: string]: unknown }; content?: never } };
    };
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/totp': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              enabled: boolean;
              /** Format: date-time */
              createdAt: string | null;
              /** Format: int64 */
              recoveryCodesLeft: number;
              hasPassword: boolean;
            };
          };
        };
      };
    };
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody?: { content: { 'application/json': { password?: string | null } } };
      responses: {
        201: {
          headers: { [name: string]: unknown };
          content: { 'application/json': { secret: string; uri: string } };
        };
      };
    };
    delete: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody?: never;
      responses: { 204: { headers: { [name: string]: unknown }; content?: never } };
    };
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/totp/confirm': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody: { content: { 'application/json': { code: string } } };
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              recoveryCodes: string[];
              access_token?: string;
              /** @enum {string} */
              token_type?: 'Bearer';
              /** Format: int64 */
              expires_in?: number;
              refresh_token?: string;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/totp/recovery-codes': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: { 'application/json': { recoveryCodes: string[] } };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/step-up': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody: { content: { 'application/json': { code: string } } };
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              access_token?: string;
              /** @enum {string} */
              token_type: 'Bearer';
              /** Format: int64 */
              expires_in: number;
              refresh_token?: string;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/password/link': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody: { content: { 'application/json': { token: string } } };
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              username: string;
              hasPassword: boolean;
              /** Format: date-time */
              expiresAt: string;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/password/reset': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody: { content: { 'application/json': { token: string; newPassword: string } } };
      responses: { 204: { headers: { [name: string]: unknown }; content?: never } };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/password/forgot': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody: { content: { 'application/json': { email: string } } };
      responses: { 202: { headers: { [name: string]: unknown }; content?: never } };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/api-keys': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: { limit?: number; cursor?: string };
        header?: never;
        path?: never;
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                /** Format: uuid */
                id: string;
                name: string;
                hint: string;
                permissions: 'all' | string[];
                hasSecondFactor: boolean;
                /** Format: date-time */
                createdAt: string;
                /** Format: date-time */
                expiresAt: string | null;
                /** Format: date-time */
                lastUsedAt: string | null;
                /** Format: uuid */
                replacedBy: string | null;
              }[];
              next: string | null;
            };
          };
        };
      };
    };
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody: {
        content: {
          'application/json': {
            name: string;
            permissions: 'all' | string[];
            expiresIn?: (number | string) | null;
          };
        };
      };
      responses: {
        201: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              /** Format: uuid */
              id: string;
              name: string;
              hint: string;
              permissions: 'all' | string[];
              hasSecondFactor: boolean;
              /** Format: date-time */
              createdAt: string;
              /** Format: date-time */
              expiresAt: string | null;
              /** Format: date-time */
              lastUsedAt: string | null;
              /** Format: uuid */
              replacedBy: string | null;
              key: string;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/api-keys/{id}': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post?: never;
    delete: {
      parameters: { query?: never; header?: never; path: { id: string }; cookie?: never };
      requestBody?: never;
      responses: { 204: { headers: { [name: string]: unknown }; content?: never } };
    };
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/api-keys/{id}/rotate': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path: { id: string }; cookie?: never };
      requestBody?: {
        content: {
          'application/json': {
            overlap?: (number | string) | null;
            expiresIn?: (number | string) | null;
          };
        };
      };
      responses: {
        201: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              /** Format: uuid */
              id: string;
              name: string;
              hint: string;
              permissions: 'all' | string[];
              hasSecondFactor: boolean;
              /** Format: date-time */
              createdAt: string;
              /** Format: date-time */
              expiresAt: string | null;
              /** Format: date-time */
              lastUsedAt: string | null;
              /** Format: uuid */
              replacedBy: string | null;
              key: string;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/token': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody: {
        content: {
          'application/x-www-form-urlencoded': {
            /** @enum {string} */
            grant_type: 'client_credentials' | 'refresh_token';
            client_id?: string | null;
            client_secret?: string | null;
            refresh_token?: string | null;
          };
        };
      };
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              access_token?: string;
              /** @enum {string} */
              token_type: 'Bearer';
              /** Format: int64 */
              expires_in: number;
              refresh_token?: string;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/auth/introspect': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody: {
        content: {
          'application/x-www-form-urlencoded': {
            token: string;
            client_id?: string | null;
            client_secret?: string | null;
          };
        };
      };
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              active: boolean;
              token_type?: string;
              iss?: string;
              aud?: string;
              sub?: string;
              username?: string;
              roles?: string[];
              key_permissions?: string[];
              amr?: string[];
              client_id?: string;
              sid?: string;
              jti?: string;
              /** Format: int64 */
              iat?: number;
              /** Format: int64 */
              exp?: number;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/routes': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: { limit?: number; cursor?: string };
        header?: never;
        path?: never;
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                method: string;
                path: string;
                permission: string | null;
                summary: string;
                group: string;
                handler: string;
                rules: {
                  /** @enum {string} */
                  kind: 'authenticated' | 'permission' | 'roles' | 'claim' | 'custom' | 'mfa';
                  text: string;
                }[];
                hostGuard: boolean;
                roles: string[];
              }[];
              next: string | null;
              other: { permission: string; roles: string[] }[];
              stale: { permission: string; roles: string[] }[];
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/explain': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody: {
        content: {
          'application/json': {
            username?: string | null;
            roles?: string[] | null;
            claims?: { [key: string]: unknown } | null;
            claimedRoles?: string[] | null;
            secondFactor?: boolean | null;
            route: string;
          };
        };
      };
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              allowed: boolean | null;
              route: string;
              steps: {
                /** @enum {string} */
                kind: 'authenticated' | 'permission' | 'roles' | 'claim' | 'custom' | 'mfa';
                rule: string;
                /** @enum {string} */
                outcome: 'passed' | 'failed' | 'needs_request';
                detail: string;
                via?: string[];
                holders?: string[];
                hint?: string;
              }[];
              username?: string;
              needsSecondFactor?: boolean;
              note?: string;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/roles': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: { limit?: number; cursor?: string; q?: string };
        header?: never;
        path?: never;
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                name: string;
                description: string;
                inherits: string[];
                permissions: string[];
                requireMfa?: boolean;
                etag: string;
              }[];
              next: string | null;
            };
          };
        };
      };
    };
    put?: never;
    post: {
      parameters: { query?: { dryRun?: boolean }; header?: never; path?: never; cookie?: never };
      requestBody: {
        content: {
          'application/json': {
            description?: string | null;
            inherits?: string[] | null;
            permissions?: string[] | null;
            requireMfa?: boolean | null;
            name: string;
          };
        };
      };
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              name: string;
              description: string;
              inherits: string[];
              permissions: string[];
              requireMfa?: boolean;
              etag: string;
            } & {
              impact?: {
                permission: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              roleRuleImpact?: {
                route: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              isUsageOn?: boolean;
            };
          };
        };
        201: {
          headers: { ETag?: string; [name: string]: unknown };
          content: {
            'application/json': {
              name: string;
              description: string;
              inherits: string[];
              permissions: string[];
              requireMfa?: boolean;
              etag: string;
            } & {
              impact?: {
                permission: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              roleRuleImpact?: {
                route: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              isUsageOn?: boolean;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/roles/{name}': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: { query?: never; header?: never; path: { name: string }; cookie?: never };
      requestBody?: never;
      responses: {
        200: {
          headers: { ETag?: string; [name: string]: unknown };
          content: {
            'application/json': {
              name: string;
              description: string;
              inherits: string[];
              permissions: string[];
              requireMfa?: boolean;
              etag: string;
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete: {
      parameters: {
        query?: { dryRun?: boolean };
        header?: { 'If-Match'?: string };
        path: { name: string };
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              impact: {
                permission: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              roleRuleImpact: {
                route: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              isUsageOn: boolean;
            };
          };
        };
        204: { headers: { [name: string]: unknown }; content?: never };
      };
    };
    options?: never;
    head?: never;
    patch: {
      parameters: {
        query?: { dryRun?: boolean };
        header?: { 'If-Match'?: string };
        path: { name: string };
        cookie?: never;
      };
      requestBody?: {
        content: {
          'application/json': {
            description?: string | null;
            inherits?: string[] | null;
            permissions?: string[] | null;
            requireMfa?: boolean | null;
            name?: string | null;
          };
        };
      };
      responses: {
        200: {
          headers: { ETag?: string; [name: string]: unknown };
          content: {
            'application/json': {
              name: string;
              description: string;
              inherits: string[];
              permissions: string[];
              requireMfa?: boolean;
              etag: string;
            } & {
              impact?: {
                permission: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              roleRuleImpact?: {
                route: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              isUsageOn?: boolean;
            };
          };
        };
      };
    };
    trace?: never;
  };
  '/admin/roles/{name}/usage': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: { query?: never; header?: never; path: { name: string }; cookie?: never };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              /** Format: int64 */
              users: number;
              /** Format: int64 */
              affectedUsers: number;
              inheritedBy: string[];
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/roles/{name}/permissions': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put: {
      parameters: {
        query?: { dryRun?: boolean };
        header?: { 'If-Match'?: string };
        path: { name: string };
        cookie?: never;
      };
      requestBody: { content: { 'application/json': { permissions: string[] } } };
      responses: {
        200: {
          headers: { ETag?: string; [name: string]: unknown };
          content: {
            'application/json': {
              name: string;
              description: string;
              inherits: string[];
              permissions: string[];
              requireMfa?: boolean;
              etag: string;
            } & {
              impact?: {
                permission: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              roleRuleImpact?: {
                route: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              isUsageOn?: boolean;
            };
          };
        };
      };
    };
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch: {
      parameters: {
        query?: { dryRun?: boolean };
        header?: { 'If-Match'?: string };
        path: { name: string };
        cookie?: never;
      };
      requestBody?: {
        content: { 'application/json': { grant?: string[] | null; revoke?: string[] | null } };
      };
      responses: {
        200: {
          headers: { ETag?: string; [name: string]: unknown };
          content: {
            'application/json': {
              name: string;
              description: string;
              inherits: string[];
              permissions: string[];
              requireMfa?: boolean;
              etag: string;
            } & {
              impact?: {
                permission: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              roleRuleImpact?: {
                route: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              isUsageOn?: boolean;
            };
          };
        };
      };
    };
    trace?: never;
  };
  '/admin/roles/{name}/unenrolled': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: { limit?: number; cursor?: string };
        header?: never;
        path: { name: string };
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                /** Format: uuid */
                id: string;
                username: string;
                canEnrol: boolean;
              }[];
              next: string | null;
              /** Format: int64 */
              total: number;
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/users': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: {
          limit?: number;
          cursor?: string;
          q?: string;
          role?: string;
          issuer?: string;
          subject?: string;
        };
        header?: never;
        path?: never;
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                /** Format: uuid */
                id: string;
                username: string;
                /** @enum {string} */
                kind: 'person' | 'service';
                roles: string[];
                expiringRoles: {
                  role: string;
                  /** Format: date-time */
                  expiresAt: string;
                }[];
                claims: { [key: string]: unknown };
                disabled: boolean;
                email: string | null;
                hasPassword: boolean;
                /** Format: date-time */
                createdAt: string;
                /** Format: date-time */
                lastLoginAt: string | null;
                issuer: string | null;
                subject: string | null;
              }[];
              next: string | null;
            };
          };
        };
      };
    };
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody: {
        content: {
          'application/json': {
            username?: string | null;
            email?: string | null;
            password?: string | null;
            passwordHash?: string | null;
            roles?: string[] | null;
            claims?: { [key: string]: unknown } | null;
            disabled?: boolean | null;
            /** Format: uuid */
            id?: string | null;
            /** @enum {string|null} */
            kind?: 'person' | 'service' | null;
            issuer?: string | null;
            subject?: string | null;
          };
        };
      };
      responses: {
        201: {
          headers: { ETag?: string; [name: string]: unknown };
          content: {
            'application/json': {
              /** Format: uuid */
              id: string;
              username: string;
              /** @enum {string} */
              kind: 'person' | 'service';
              roles: string[];
              expiringRoles: {
                role: string;
                /** Format: date-time */
                expiresAt: string;
              }[];
              claims: { [key: string]: unknown };
              disabled: boolean;
              email: string | null;
              hasPassword: boolean;
              /** Format: date-time */
              createdAt: string;
              /** Format: date-time */
              lastLoginAt: string | null;
              issuer: string | null;
              subject: string | null;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/users/{id}': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: { query?: never; header?: never; path: { id: string }; cookie?: never };
      requestBody?: never;
      responses: {
        200: {
          headers: { ETag?: string; [name: string]: unknown };
          content: {
            'application/json': {
              /** Format: uuid */
              id: string;
              username: string;
              /** @enum {string} */
              kind: 'person' | 'service';
              roles: string[];
              expiringRoles: {
                role: string;
                /** Format: date-time */
                expiresAt: string;
              }[];
              claims: { [key: string]: unknown };
              disabled: boolean;
              email: string | null;
              hasPassword: boolean;
              /** Format: date-time */
              createdAt: string;
              /** Format: date-time */
              lastLoginAt: string | null;
              issuer: string | null;
              subject: string | null;
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete: {
      parameters: {
        query?: { dryRun?: boolean };
        header?: { 'If-Match'?: string };
        path: { id: string };
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              impact: {
                permission: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              roleRuleImpact: {
                route: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              isUsageOn: boolean;
            };
          };
        };
        204: { headers: { [name: string]: unknown }; content?: never };
      };
    };
    options?: never;
    head?: never;
    patch: {
      parameters: {
        query?: { dryRun?: boolean };
        header?: { 'If-Match'?: string };
        path: { id: string };
        cookie?: never;
      };
      requestBody?: {
        content: {
          'application/json': {
            username?: string | null;
            email?: string | null;
            password?: string | null;
            passwordHash?: string | null;
            roles?: string[] | null;
            claims?: { [key: string]: unknown } | null;
            disabled?: boolean | null;
          };
        };
      };
      responses: {
        200: {
          headers: { ETag?: string; [name: string]: unknown };
          content: {
            'application/json': {
              /** Format: uuid */
              id: string;
              username: string;
              /** @enum {string} */
              kind: 'person' | 'service';
              roles: string[];
              expiringRoles: {
                role: string;
                /** Format: date-time */
                expiresAt: string;
              }[];
              claims: { [key: string]: unknown };
              disabled: boolean;
              email: string | null;
              hasPassword: boolean;
              /** Format: date-time */
              createdAt: string;
              /** Format: date-time */
              lastLoginAt: string | null;
              issuer: string | null;
              subject: string | null;
            } & {
              impact?: {
                permission: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              roleRuleImpact?: {
                route: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              isUsageOn?: boolean;
            };
          };
        };
      };
    };
    trace?: never;
  };
  '/admin/users/{id}/roles': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put: {
      parameters: {
        query?: { dryRun?: boolean };
        header?: { 'If-Match'?: string };
        path: { id: string };
        cookie?: never;
      };
      requestBody: { content: { 'application/json': { roles: string[] } } };
      responses: {
        200: {
          headers: { ETag?: string; [name: string]: unknown };
          content: {
            'application/json': {
              /** Format: uuid */
              id: string;
              username: string;
              /** @enum {string} */
              kind: 'person' | 'service';
              roles: string[];
              expiringRoles: {
                role: string;
                /** Format: date-time */
                expiresAt: string;
              }[];
              claims: { [key: string]: unknown };
              disabled: boolean;
              email: string | null;
              hasPassword: boolean;
              /** Format: date-time */
              createdAt: string;
              /** Format: date-time */
              lastLoginAt: string | null;
              issuer: string | null;
              subject: string | null;
            } & {
              impact?: {
                permission: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              roleRuleImpact?: {
                route: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              isUsageOn?: boolean;
            };
          };
        };
      };
    };
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/users/{id}/roles/{role}': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put: {
      parameters: {
        query?: { dryRun?: boolean };
        header?: { 'If-Match'?: string };
        path: { role: string; id: string };
        cookie?: never;
      };
      requestBody?: {
        content: {
          'application/json': {
            /** Format: date-time */
            expiresAt?: string | null;
          };
        };
      };
      responses: {
        200: {
          headers: { ETag?: string; [name: string]: unknown };
          content: {
            'application/json': {
              /** Format: uuid */
              id: string;
              username: string;
              /** @enum {string} */
              kind: 'person' | 'service';
              roles: string[];
              expiringRoles: {
                role: string;
                /** Format: date-time */
                expiresAt: string;
              }[];
              claims: { [key: string]: unknown };
              disabled: boolean;
              email: string | null;
              hasPassword: boolean;
              /** Format: date-time */
              createdAt: string;
              /** Format: date-time */
              lastLoginAt: string | null;
              issuer: string | null;
              subject: string | null;
            } & {
              impact?: {
                permission: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              roleRuleImpact?: {
                route: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              isUsageOn?: boolean;
            };
          };
        };
      };
    };
    post?: never;
    delete: {
      parameters: {
        query?: { dryRun?: boolean };
        header?: { 'If-Match'?: string };
        path: { role: string; id: string };
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              impact: {
                permission: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              roleRuleImpact: {
                route: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              isUsageOn: boolean;
            };
          };
        };
        204: { headers: { [name: string]: unknown }; content?: never };
      };
    };
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/users/{id}/sessions': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: { limit?: number; cursor?: string };
        header?: never;
        path: { id: string };
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                /** Format: uuid */
                id: string;
                /** Format: date-time */
                createdAt: string;
                /** Format: date-time */
                refreshedAt: string;
                /** Format: date-time */
                expiresAt: string;
                address: string;
                userAgent: string;
                current: boolean;
              }[];
              next: string | null;
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete: {
      parameters: { query?: never; header?: never; path: { id: string }; cookie?: never };
      requestBody?: never;
      responses: { 204: { headers: { [name: string]: unknown }; content?: never } };
    };
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/users/{id}/sessions/{sessionId}': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post?: never;
    delete: {
      parameters: {
        query?: never;
        header?: never;
        path: { sessionId: string; id: string };
        cookie?: never;
      };
      requestBody?: never;
      responses: { 204: { headers: { [name: string]: unknown }; content?: never } };
    };
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/users/{id}/totp': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: { query?: never; header?: never; path: { id: string }; cookie?: never };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              enabled: boolean;
              /** Format: date-time */
              createdAt: string | null;
              /** Format: int64 */
              recoveryCodesLeft: number;
              hasPassword: boolean;
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete: {
      parameters: { query?: never; header?: never; path: { id: string }; cookie?: never };
      requestBody?: never;
      responses: { 204: { headers: { [name: string]: unknown }; content?: never } };
    };
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/host-users': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: { query?: { q?: string }; header?: never; path?: never; cookie?: never };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                subject: string;
                name: string;
                /** Format: uuid */
                userId: string | null;
              }[];
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/users/{id}/password-link': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path: { id: string }; cookie?: never };
      requestBody?: { content: { 'application/json': { send?: boolean | null } } };
      responses: {
        201: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              url: string | null;
              token: string;
              /** Format: date-time */
              expiresAt: string;
              /** @enum {string} */
              mail: 'sent' | 'failed' | 'none';
            };
          };
        };
      };
    };
    delete: {
      parameters: { query?: never; header?: never; path: { id: string }; cookie?: never };
      requestBody?: never;
      responses: { 204: { headers: { [name: string]: unknown }; content?: never } };
    };
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/users/{id}/api-keys': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: { limit?: number; cursor?: string };
        header?: never;
        path: { id: string };
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                /** Format: uuid */
                id: string;
                name: string;
                hint: string;
                permissions: 'all' | string[];
                hasSecondFactor: boolean;
                /** Format: date-time */
                createdAt: string;
                /** Format: date-time */
                expiresAt: string | null;
                /** Format: date-time */
                lastUsedAt: string | null;
                /** Format: uuid */
                replacedBy: string | null;
              }[];
              next: string | null;
            };
          };
        };
      };
    };
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path: { id: string }; cookie?: never };
      requestBody: {
        content: {
          'application/json': {
            name: string;
            permissions: 'all' | string[];
            expiresIn?: (number | string) | null;
          };
        };
      };
      responses: {
        201: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              /** Format: uuid */
              id: string;
              name: string;
              hint: string;
              permissions: 'all' | string[];
              hasSecondFactor: boolean;
              /** Format: date-time */
              createdAt: string;
              /** Format: date-time */
              expiresAt: string | null;
              /** Format: date-time */
              lastUsedAt: string | null;
              /** Format: uuid */
              replacedBy: string | null;
              key: string;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/users/{id}/api-keys/{keyId}': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post?: never;
    delete: {
      parameters: {
        query?: never;
        header?: never;
        path: { keyId: string; id: string };
        cookie?: never;
      };
      requestBody?: never;
      responses: { 204: { headers: { [name: string]: unknown }; content?: never } };
    };
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/users/{id}/api-keys/{keyId}/rotate': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: {
        query?: never;
        header?: never;
        path: { keyId: string; id: string };
        cookie?: never;
      };
      requestBody?: {
        content: {
          'application/json': {
            overlap?: (number | string) | null;
            expiresIn?: (number | string) | null;
          };
        };
      };
      responses: {
        201: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              /** Format: uuid */
              id: string;
              name: string;
              hint: string;
              permissions: 'all' | string[];
              hasSecondFactor: boolean;
              /** Format: date-time */
              createdAt: string;
              /** Format: date-time */
              expiresAt: string | null;
              /** Format: date-time */
              lastUsedAt: string | null;
              /** Format: uuid */
              replacedBy: string | null;
              key: string;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/users/import': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: { dryRun?: boolean }; header?: never; path?: never; cookie?: never };
      requestBody?: {
        content: {
          'application/json': {
            roles?:
              | {
                  confirmed?: boolean | null;
                  members?:
                    | {
                        sourceId?: string | null;
                        emailIsOptional?: boolean | null;
                        authenticatorKey?: string | null;
                        recoveryCodes?: string[] | null;
                        user: { [key: string]: unknown };
                      }[]
                    | null;
                  name: string;
                }[]
              | null;
            users?:
              | {
                  sourceId?: string | null;
                  emailIsOptional?: boolean | null;
                  authenticatorKey?: string | null;
                  recoveryCodes?: string[] | null;
                  user: { [key: string]: unknown };
                }[]
              | null;
            restoreDeleted?: boolean | null;
          };
        };
      };
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              roles: {
                /** @enum {string} */
                status: 'created' | 'present' | 'deleted' | 'unconfirmed' | 'left';
                message?: string;
              }[];
              users: {
                /** @enum {string} */
                status: 'created' | 'updated' | 'present' | 'deleted' | 'left';
                code?: string;
                errors?: { field: string; message: string }[];
                notes?: string[];
                disabled?: boolean;
                renamedClaims?: string[];
              }[];
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/policy': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: { format?: 'json' | 'yaml' };
        header?: never;
        path?: never;
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              $schema?: string | null;
              /**
               * @default 1
               * @enum {integer}
               */
              version: 1;
              roles: {
                [key: string]: {
                  description?: string | null;
                  inherits?: string[] | null;
                  permissions?: string[] | null;
                  requireMfa?: boolean | null;
                } | null;
              };
            };
            'application/yaml': {
              $schema?: string | null;
              /**
               * @default 1
               * @enum {integer}
               */
              version: 1;
              roles: {
                [key: string]: {
                  description?: string | null;
                  inherits?: string[] | null;
                  permissions?: string[] | null;
                  requireMfa?: boolean | null;
                } | null;
              };
            };
          };
        };
      };
    };
    put: {
      parameters: {
        query?: { dryRun?: boolean; prune?: boolean; allowUnknown?: boolean };
        header?: { 'If-Match'?: string };
        path?: never;
        cookie?: never;
      };
      requestBody: {
        content: {
          'application/json': {
            $schema?: string | null;
            /**
             * @default 1
             * @enum {integer}
             */
            version: 1;
            roles: {
              [key: string]: {
                description?: string | null;
                inherits?: string[] | null;
                permissions?: string[] | null;
                requireMfa?: boolean | null;
              } | null;
            };
          };
          'application/yaml': {
            $schema?: string | null;
            /**
             * @default 1
             * @enum {integer}
             */
            version: 1;
            roles: {
              [key: string]: {
                description?: string | null;
                inherits?: string[] | null;
                permissions?: string[] | null;
                requireMfa?: boolean | null;
              } | null;
            };
          };
        };
      };
      responses: {
        200: {
          headers: { ETag?: string; [name: string]: unknown };
          content: {
            'application/json': {
              changes: {
                role: string;
                /** @enum {string} */
                action: 'create' | 'update' | 'delete';
                description?: { before: string; after: string };
                requireMfa?: boolean;
                inherits: { added: string[]; removed: string[] };
                permissions: { added: string[]; removed: string[] };
              }[];
            } & {
              impact?: {
                permission: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              roleRuleImpact?: {
                route: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              isUsageOn?: boolean;
            };
          };
        };
      };
    };
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch: {
      parameters: { query?: { dryRun?: boolean }; header?: never; path?: never; cookie?: never };
      requestBody: {
        content: {
          'application/json': {
            changes: {
              grant?: string[] | null;
              revoke?: string[] | null;
              role: string;
              etag?: string | null;
            }[];
          };
        };
      };
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              changes: {
                role: string;
                /** @enum {string} */
                action: 'create' | 'update' | 'delete';
                description?: { before: string; after: string };
                requireMfa?: boolean;
                inherits: { added: string[]; removed: string[] };
                permissions: { added: string[]; removed: string[] };
              }[];
            } & {
              impact?: {
                permission: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              roleRuleImpact?: {
                route: string;
                /** Format: int64 */
                gaining: number;
                /** Format: int64 */
                losing: number;
                /** Format: int64 */
                losingActive: number;
                lastCallers?: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
              isUsageOn?: boolean;
            };
          };
        };
      };
    };
    trace?: never;
  };
  '/admin/policy/suggestion': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: { format?: 'json' | 'yaml'; unusedFor?: string };
        header?: never;
        path?: never;
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              $schema?: string | null;
              /**
               * @default 1
               * @enum {integer}
               */
              version: 1;
              roles: {
                [key: string]: {
                  description?: string | null;
                  inherits?: string[] | null;
                  permissions?: string[] | null;
                  requireMfa?: boolean | null;
                } | null;
              };
            };
            'application/yaml': {
              $schema?: string | null;
              /**
               * @default 1
               * @enum {integer}
               */
              version: 1;
              roles: {
                [key: string]: {
                  description?: string | null;
                  inherits?: string[] | null;
                  permissions?: string[] | null;
                  requireMfa?: boolean | null;
                } | null;
              };
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/usage': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: {
          limit?: number;
          cursor?: string;
          permission?: string;
          user?: string;
          role?: string;
          outcome?: string;
          since?: string;
          until?: string;
          by?: string;
          order?: 'day' | 'latest';
        };
        header?: never;
        path?: never;
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                /** Format: date */
                day?: string;
                userId?: string | null;
                username?: string;
                issuer?: string | null;
                subject?: string | null;
                roles?: string[];
                claimedRoles?: string[];
                role?: string | null;
                permission?: string;
                /** @enum {string} */
                outcome?: 'allowed' | 'waived' | 'refused';
                /** Format: int64 */
                calls: number;
                /** Format: date-time */
                lastCallAt: string;
              }[];
              next: string | null;
              /** Format: int64 */
              dropped: number;
              /** Format: date-time */
              watchedSince: string | null;
              /** Format: date-time */
              reportOnlyUntil: string | null;
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/usage/grants': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: { limit?: number; cursor?: string };
        header?: never;
        path?: never;
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                role: string;
                permission: string;
                /** Format: date-time */
                lastUsedAt: string | null;
              }[];
              next: string | null;
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/usage/unused': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: { limit?: number; cursor?: string; unusedFor?: string };
        header?: never;
        path?: never;
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                role: string;
                permission: string;
                /** Format: date-time */
                lastUsedAt: string | null;
              }[];
              next: string | null;
              isWatchedLongEnough: boolean;
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/usage/idle': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: { limit?: number; cursor?: string; idleFor?: string };
        header?: never;
        path?: never;
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                userId: string | null;
                username: string;
                issuer: string | null;
                subject: string | null;
                roles: string[];
                /** Format: date-time */
                lastSeenAt: string | null;
              }[];
              next: string | null;
              isWatchedLongEnough: boolean;
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/usage/suggestions': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              grants: {
                role: string;
                isNewRole: boolean;
                permission: string;
                /** Format: int64 */
                callers: number;
                /** Format: int64 */
                calls: number;
                lastCallers: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
                /** Format: int64 */
                others: number;
              }[];
              unplaced: {
                permission: string;
                /** Format: int64 */
                callers: number;
                /** Format: int64 */
                calls: number;
                lastCallers: {
                  userId: string | null;
                  username: string;
                  issuer: string | null;
                  subject: string | null;
                  /** Format: date-time */
                  lastCallAt: string;
                }[];
              }[];
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/usage/export': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: { permission?: string; user?: string; role?: string };
        header?: never;
        path?: never;
        cookie?: never;
      };
      requestBody?: never;
      responses: { 200: { headers: { [name: string]: unknown }; content: { 'text/csv': string } } };
    };
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/audit': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: {
          limit?: number;
          cursor?: string;
          actor?: string;
          action?: string;
          target?: string;
          since?: string;
          until?: string;
        };
        header?: never;
        path?: never;
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                id: string;
                /** Format: date-time */
                at: string;
                actor: string;
                actorId: string | null;
                /** Format: uuid */
                apiKeyId: string | null;
                /** @enum {string} */
                action:
                  | 'role.create'
                  | 'role.update'
                  | 'role.delete'
                  | 'user.create'
                  | 'user.update'
                  | 'user.delete'
                  | 'user.password'
                  | 'password_link.create'
                  | 'password_link.delete'
                  | 'password_link.use'
                  | 'factor.create'
                  | 'factor.delete'
                  | 'factor.codes'
                  | 'factor.recover'
                  | 'session.end'
                  | 'session.reuse'
                  | 'key.create'
                  | 'key.delete'
                  | 'apikey.create'
                  | 'apikey.rotate'
                  | 'apikey.delete';
                target: string;
                targetId: string | null;
                before: { [key: string]: unknown } | null;
                after: { [key: string]: unknown } | null;
              }[];
              next: string | null;
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/keys': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get: {
      parameters: {
        query?: { limit?: number; cursor?: string };
        header?: never;
        path?: never;
        cookie?: never;
      };
      requestBody?: never;
      responses: {
        200: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              items: {
                kid: string;
                /** @enum {string} */
                algorithm:
                  | 'HS256'
                  | 'HS384'
                  | 'HS512'
                  | 'RS256'
                  | 'RS384'
                  | 'RS512'
                  | 'PS256'
                  | 'PS384'
                  | 'PS512'
                  | 'ES256'
                  | 'ES384'
                  | 'ES512';
                /** @enum {string} */
                status: 'pending' | 'active' | 'retiring';
                /** @enum {string} */
                source: 'generated' | 'configured';
                /** Format: date-time */
                createdAt: string;
                /** Format: date-time */
                activatesAt: string;
                /** Format: date-time */
                retiresAt: string | null;
              }[];
              next: string | null;
            };
          };
        };
      };
    };
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/keys/rotate': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post: {
      parameters: { query?: never; header?: never; path?: never; cookie?: never };
      requestBody?: {
        content: {
          'application/json': {
            /**
             * Format: int32
             * @default 60
             */
            activateIn?: number | null;
          };
        };
      };
      responses: {
        201: {
          headers: { [name: string]: unknown };
          content: {
            'application/json': {
              kid: string;
              /** @enum {string} */
              algorithm:
                | 'HS256'
                | 'HS384'
                | 'HS512'
                | 'RS256'
                | 'RS384'
                | 'RS512'
                | 'PS256'
                | 'PS384'
                | 'PS512'
                | 'ES256'
                | 'ES384'
                | 'ES512';
              /** @enum {string} */
              status: 'pending' | 'active' | 'retiring';
              /** @enum {string} */
              source: 'generated' | 'configured';
              /** Format: date-time */
              createdAt: string;
              /** Format: date-time */
              activatesAt: string;
              /** Format: date-time */
              retiresAt: string | null;
            };
          };
        };
      };
    };
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/admin/keys/{kid}': {
    parameters: { query?: never; header?: never; path?: never; cookie?: never };
    get?: never;
    put?: never;
    post?: never;
    delete: {
      parameters: { query?: never; header?: never; path: { kid: string }; cookie?: never };
      requestBody?: never;
      responses: { 204: { headers: { [name: string]: unknown }; content?: never } };
    };
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
}
export type webhooks = Record<string, never>;
export interface components {
  schemas: {
    Problem: {
      type: string;
      title: string;
      status: number;
      code: string;
      detail: string;
      errors?: { field: string; message: string; line?: number }[];
    };
  };
  responses: never;
  parameters: never;
  requestBodies: never;
  headers: never;
  pathItems: never;
}
export type $defs = Record<string, never>;
export type operations = Record<string, never>;
