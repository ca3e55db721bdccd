import { z } from 'zod';
import { EXAMPLE_ID } from '../../users/users.schema.js';

export const GRANT_TYPES = ['client_credentials', 'refresh_token'] as const;

const CLIENT = {
  client_id: z.string().optional().describe("An API key's id. Both may come as HTTP Basic."),
  client_secret: z.string().optional().describe('That key.'),
};

export const tokenForm = z
  .object({ grant_type: z.enum(GRANT_TYPES), ...CLIENT, refresh_token: z.string().optional() })
  .meta({
    title: 'TokenRequest',
    example: { grant_type: 'client_credentials', client_id: EXAMPLE_ID, client_secret: 'nza_…' },
  });

export const introspectionForm = z
  .object({ token: z.string().describe('An access token or an API key.'), ...CLIENT })
  .meta({ title: 'IntrospectionRequest', example: { token: 'eyJhbGciOiJSUzI1NiJ9…' } });

export const oauthErrorSchema = z
  .object({ error: z.string(), error_description: z.string() })
  .meta({
    title: 'OAuthError',
    example: { error: 'invalid_client', error_description: 'This API key has expired.' },
  });

export const introspectionSchema = z
  .object({
    active: z.boolean().describe('Where it is false, nothing else is said.'),
    token_type: z.string().optional(),
    iss: z.string().optional(),
    aud: z.string().optional(),
    sub: z.string().optional(),
    username: z.string().optional(),
    roles: z
      .array(z.string())
      .optional()
      .describe('What the caller holds now, with inherited roles.'),
    key_permissions: z
      .array(z.string())
      .optional()
      .describe('For a key with a list: what it holds now.'),
    amr: z
      .array(z.string())
      .optional()
      .describe(
        'Where second factors are on: has `mfa` while the caller counts as having given one.',
      ),
    client_id: z.string().optional().describe("The API key's id."),
    sid: z.string().optional().describe("The login's id."),
    jti: z.string().optional(),
    iat: z.int().optional(),
    exp: z.int().optional().describe('No later than the first of the roles expires.'),
  })
  .meta({
    title: 'Introspection',
    example: { active: true, sub: EXAMPLE_ID, username: 'ada', roles: ['viewer'], exp: 1768470300 },
  });

export type Introspection = z.output<typeof introspectionSchema>;
