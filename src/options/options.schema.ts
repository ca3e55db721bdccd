import { z } from 'zod';
import { TRANSPORT_NAMES } from '../authorization/engine/authorization.settings.js';
import { ConfigurationError, NOT_SET } from '../common/configuration.error.js';
import { isFetchable, ORIGIN_FORM, toBaseUrl, toOrigin } from '../common/origins.js';
import { isPostgresUrl, POSTGRES_URL_FORM } from '../common/postgres-url.js';
import { didYouMean, quote } from '../common/text.js';
import { isPlainObject, isRecord } from '../common/unknown.js';
import { ALGORITHMS } from './auth.options.js';

// Only the shape is checked here, so that a misspelt or mistyped option cannot go unnoticed.
// Durations, keys and policies are checked where they are read.

const later = z.unknown();
const flag = z.boolean('must be true or false.');
const word = z.string('must be text.').min(1, 'must not be empty.');
const count = z.int('must be a whole number.').min(1, 'must be 1 or more.');
const hook = z.custom((value) => typeof value === 'function', 'must be a function.');
const algorithm = z.enum(ALGORITHMS, `must be one of ${ALGORITHMS.join(', ')}.`);
const list = (item: z.ZodType): z.ZodArray => z.array(item, 'must be an array.');
const matching = (form: RegExp, message: string): z.ZodType =>
  z.string(message).regex(form, message);

function group(optional: z.ZodRawShape, required: z.ZodRawShape = {}): z.ZodType {
  const shape = { ...z.object(optional).partial().shape, ...required };
  return z.strictObject(shape, {
    error: (issue) => {
      if (issue.code !== 'unrecognized_keys') return 'must be an object.';
      const key = issue.keys[0] ?? '';
      return `has no option ${quote(key)}.${didYouMean(key, Object.keys(shape))}`;
    },
  });
}

const PATH = 'must be a path such as "api/auth", or false.';
const path = z.union([z.literal(false), matching(/^\/?[\w.~-]+(\/[\w.~-]+)*\/?$/, PATH)], PATH);

const PUBLIC_URL = 'must be a URL such as https://example.com/api, with no query and no password.';

export const databaseSchema = group(
  {
    schema: matching(
      /^(?!pg_)[A-Za-z_][\w-]{0,62}$/,
      'must be up to 63 letters, digits and underscores, starting with a letter.',
    ),
    migrate: flag,
    poolSize: count,
    timeout: later,
  },
  { url: z.string(POSTGRES_URL_FORM).refine(isPostgresUrl, POSTGRES_URL_FORM) },
);

const WORDS = 'must be text, or an array of it.';
const words = z.union([word, list(word).min(1, 'must not be empty.')], WORDS);
const HTTP_URL = 'must be an http or https URL, and must not hold a user name or a password.';
// fetch refuses a URL with a password, with an error that would put the password into the log.
const httpUrl = z.string(HTTP_URL).refine(isFetchable, HTTP_URL);
const ISSUER_ALGORITHMS = [...ALGORITHMS, 'EdDSA', 'Ed25519'];
const TENANT = 'must be the id of one tenant, as its tokens have it.';

const trustedIssuer = group(
  {
    name: word,
    tenants: list(matching(/^(?!(common|organizations|consumers)$)\w[\w.-]{0,99}$/i, TENANT))
      .min(1, 'must name a tenant.')
      .max(10_000, 'must name 10000 tenants or fewer.'),
    audienceClaim: words,
    algorithms: list(
      z.enum(ISSUER_ALGORITHMS, `must be one of ${ISSUER_ALGORITHMS.join(', ')}.`),
    ).min(1, 'must name an algorithm.'),
    jwksUri: httpUrl,
    publicKey: later,
    secret: later,
    decryptionKey: later,
    idClaim: words,
    nameClaim: word,
    roleClaim: words,
    roleMap: z.record(z.string(), z.union([word, list(word)], WORDS), 'must be an object.'),
    tokenTypes: list(word).min(1, 'must name a type.'),
    allowIdTokens: flag,
    secondFactor: z.record(
      word,
      z.union([words, z.literal(true)], 'must be text, an array of it, or true.'),
      'must be an object such as { amr: ["mfa"] }.',
    ),
    introspection: group({ cacheFor: later, clientId: word }, { url: httpUrl, key: word }),
    dotnet: flag,
    allowAdmin: flag,
  },
  {
    issuer: z.union([word, z.literal(false)], 'must be text, or false.'),
    audience: z.union([words, z.literal(false)], 'must be text, an array of it, or false.'),
  },
);

const hooks = {
  onMessageReceived: hook,
  onTokenValidated: hook,
  onAuthenticationFailed: hook,
  onChallenge: hook,
  onForbidden: hook,
  onIssuing: hook,
  onUserCreated: hook,
  onUserDeleted: hook,
};

/** An instance of a class has members of its own beside its hooks, so only the hooks are checked. */
function hooksOf(events: unknown, context: z.RefinementCtx): unknown {
  if (!isRecord(events) || isPlainObject(events)) return events;
  const instance: object = events;
  const names = Object.keys(hooks).filter((name) => name in instance);
  if (names.length === 0)
    context.addIssue(`has none of the hooks ${Object.keys(hooks).join(', ')}.`);
  return Object.fromEntries(names.map((name) => [name, Reflect.get(instance, name)]));
}

const tokens = group({
  issuer: word,
  audience: word,
  algorithm,
  signingKey: later,
  encryptionKey: later,
  accessTokenTtl: later,
  refreshTokenTtl: later,
  sessionMaxAge: later,
  maxSessionsPerUser: count.max(100_000, 'must be 100000 or less.'),
  refreshGrace: later,
  clockSkew: later,
  cacheSize: count,
  tokenSources: z.union([word, list(word)], 'must be a list such as bearer,cookie.'),
});

const throttle = group({
  window: later,
  perAccountAndClient: count,
  perAccount: count,
  perClient: count,
  registrationsPerClient: count,
  mailsPerAccount: count,
});

export const optionsSchema = group({
  database: databaseSchema,
  hostUsers: group(
    { strategy: word, adminRole: word, login: hook, search: hook },
    { identify: hook },
  ),
  secret: word,
  previousSecret: word,
  maxStaleness: later,
  tokens,
  trustedIssuers: list(trustedIssuer),
  trustedOrigins: list(z.string(ORIGIN_FORM).refine(toOrigin, ORIGIN_FORM)),
  publicUrl: z.string(PUBLIC_URL).refine(toBaseUrl, PUBLIC_URL),
  cookiePrefix: matching(/^[\w.-]{1,40}$/, 'must be up to 40 letters, digits and _.- signs.'),
  events: z.preprocess(hooksOf, group(hooks)),
  bootstrapAdmin: group({ password: later, onCreated: hook }, { username: word }),
  registration: z.union([flag, group({ roles: list(word) })], 'must be true or { roles }.'),
  passwordWords: list(word.max(128, 'must have at most 128 characters.')).max(
    1000,
    'must have at most 1000 words.',
  ),
  reauthenticateAfter: later,
  sendMail: hook,
  passwordLinks: group({
    url: z.union([word, hook], 'must be a URL or a function.'),
    invitationTtl: later,
    resetTtl: later,
  }),
  apiKeys: flag,
  throttle,
  secondFactor: z.preprocess(
    (given) => (typeof given === 'boolean' ? {} : given),
    group({
      forAdmins: flag,
      name: matching(/^\P{C}{1,64}$/u, 'must be text of 1 to 64 characters.'),
      renewLogin: flag,
    }),
  ),
  audit: group({ retention: later }),
  usage: z.preprocess(
    (given) => (typeof given === 'boolean' ? {} : given),
    group({ retention: later, activeWithin: later }),
  ),
  reportOnly: group({ until: later }),
  paths: group({ auth: path, admin: path, console: path }),
  policies: z.record(z.string(), later, 'must be an object.'),
  policyProvider: hook,
  defaultPolicy: later,
  fallbackPolicy: later,
  fallbackOn: list(z.enum(TRANSPORT_NAMES, `must be one of ${TRANSPORT_NAMES.join(', ')}.`)),
  invokeHandlersAfterFailure: flag,
  errorDetails: flag,
  globalGuards: flag,
});

export function checkShape(schema: z.ZodType, options: unknown, root: string[] = []): void {
  // Compiling a parser costs more than the one use that it would have.
  const issue = schema.safeParse(options, { reportInput: true, jitless: true }).error?.issues[0];
  if (!issue) return;
  const option = z.core.toDotPath([...root, ...issue.path]);
  const isMissing = option !== '' && issue.input === undefined;
  throw new ConfigurationError(isMissing ? NOT_SET : issue.message, option || 'AuthModule');
}
