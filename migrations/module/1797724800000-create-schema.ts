import type { MigrationInterface, QueryRunner } from 'typeorm';

// The runner sets `search_path` to the module's schema.

const TABLES = `
  CREATE TABLE roles (
    name text COLLATE "C" PRIMARY KEY,
    description text NOT NULL DEFAULT ''
  );
  INSERT INTO roles VALUES ('admin', 'Holds every permission.');

  CREATE TABLE role_permissions (
    role text COLLATE "C" REFERENCES roles ON UPDATE CASCADE ON DELETE CASCADE,
    permission text COLLATE "C",
    PRIMARY KEY (role, permission)
  );

  CREATE TABLE role_inheritance (
    role text COLLATE "C" REFERENCES roles ON UPDATE CASCADE ON DELETE CASCADE,
    inherits text COLLATE "C" REFERENCES roles ON UPDATE CASCADE ON DELETE CASCADE,
    PRIMARY KEY (role, inherits)
  );
  CREATE INDEX ON role_inheritance (inherits);

  CREATE TABLE users (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    username text NOT NULL,
    typed_key text COLLATE "C" NOT NULL UNIQUE,
    look_key text COLLATE "C" NOT NULL UNIQUE,
    password_hash text NOT NULL,
    password_version integer NOT NULL DEFAULT 1,
    claims jsonb NOT NULL DEFAULT '{}' CHECK (jsonb_typeof(claims) = 'object'),
    disabled boolean NOT NULL DEFAULT false,
    created_at timestamptz NOT NULL DEFAULT now()
  );

  CREATE TABLE user_roles (
    user_id uuid REFERENCES users ON DELETE CASCADE,
    role text COLLATE "C" REFERENCES roles ON UPDATE CASCADE ON DELETE CASCADE,
    PRIMARY KEY (user_id, role)
  );
  CREATE INDEX ON user_roles (role);

  CREATE TABLE sessions (
    id uuid PRIMARY KEY,
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    generation integer NOT NULL DEFAULT 0,
    salt bytea,
    client text NOT NULL,
    address text NOT NULL,
    user_agent text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    refreshed_at timestamptz NOT NULL DEFAULT now(),
    idle_until timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    keep_until timestamptz NOT NULL
  );
  CREATE INDEX ON sessions (user_id, client);
  CREATE INDEX ON sessions (keep_until);

  CREATE TABLE refresh_tokens (
    hash bytea PRIMARY KEY,
    session_id uuid NOT NULL REFERENCES sessions ON DELETE CASCADE,
    generation integer NOT NULL
  );
  CREATE INDEX ON refresh_tokens (session_id);

  CREATE TABLE throttles (
    account text COLLATE "C",
    client text COLLATE "C",
    attempts integer NOT NULL,
    resets_at timestamptz NOT NULL,
    PRIMARY KEY (account, client)
  );

  CREATE TABLE signing_keys (
    kid text PRIMARY KEY,
    algorithm text NOT NULL,
    configured boolean NOT NULL,
    sealed text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    activates_at timestamptz NOT NULL,
    keep_until timestamptz NOT NULL
  );

  CREATE TABLE audit (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at timestamptz NOT NULL DEFAULT clock_timestamp(),
    actor text NOT NULL,
    actor_id text,
    action text NOT NULL,
    target text NOT NULL,
    target_id text,
    before jsonb,
    after jsonb
  );
  CREATE INDEX ON audit (actor, id);
  CREATE INDEX ON audit (target, id);

  CREATE TABLE revision (
    single boolean PRIMARY KEY DEFAULT true CHECK (single),
    value bigint NOT NULL
  );
  INSERT INTO revision (value) VALUES (0);

  CREATE TABLE changes (
    revision bigint PRIMARY KEY,
    kind text NOT NULL,
    keys text[],
    at timestamptz NOT NULL DEFAULT now()
  );

  CREATE TABLE replicas (
    id uuid PRIMARY KEY,
    applied bigint NOT NULL,
    beats bigint NOT NULL,
    lease_ms integer NOT NULL,
    lease_until timestamptz NOT NULL
  );
`;

// The counter's row stays locked until the commit, so revisions become visible in order and
// without gaps. Null keys mean "every one of this kind". The function runs its argument with its
// owner's rights, so nobody else may put it on a table of theirs.
const LOG_CHANGE = `
  CREATE FUNCTION log_change() RETURNS trigger
  LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
  DECLARE
    touched text[];
    number bigint;
  BEGIN
    IF TG_OP <> 'TRUNCATE' THEN
      EXECUTE 'SELECT ARRAY(SELECT DISTINCT key::text FROM (' || TG_ARGV[1] || ') t(key) LIMIT 1001)'
        INTO touched;
      IF cardinality(touched) = 0 THEN RETURN NULL; END IF;
      IF cardinality(touched) > 1000 THEN touched := NULL; END IF;
    END IF;
    UPDATE revision SET value = value + 1 RETURNING value INTO number;
    INSERT INTO changes (revision, kind, keys) VALUES (number, TG_ARGV[0], touched);
    PERFORM pg_notify(TG_TABLE_SCHEMA, '');
    RETURN NULL;
  END $$;
  REVOKE EXECUTE ON FUNCTION log_change FROM PUBLIC
`;

interface Watched {
  table: string;
  kind: 'role' | 'user' | 'key';
  key: string;
  /** The columns that bear on access. An update of others stays off the log. */
  columns: string;
  inserts: boolean;
  /** Which deleted rows matter. */
  live?: string;
}

const WATCHED: Watched[] = [
  { table: 'roles', kind: 'role', key: 'name', columns: 'name', inserts: true },
  { table: 'role_permissions', kind: 'role', key: 'role', columns: '*', inserts: true },
  { table: 'role_inheritance', kind: 'role', key: 'role', columns: '*', inserts: true },
  { table: 'user_roles', kind: 'user', key: 'user_id', columns: '*', inserts: true },
  {
    table: 'users',
    kind: 'user',
    key: 'id',
    columns: 'id, username, claims, disabled',
    inserts: false,
  },
  {
    table: 'sessions',
    kind: 'user',
    key: 'user_id',
    columns: 'id, user_id, expires_at',
    inserts: false,
    live: 'keep_until > now()',
  },
  {
    table: 'signing_keys',
    kind: 'key',
    key: 'kid',
    columns: 'kid, algorithm, activates_at',
    inserts: true,
  },
];

function triggersOf({ table, kind, key, columns, inserts, live = 'true' }: Watched): string[] {
  const trigger = (event: string, tables: string, keys: string): string =>
    `CREATE TRIGGER log_${event.toLowerCase()} AFTER ${event} ON ${table} ${tables}
     FOR EACH STATEMENT EXECUTE FUNCTION log_change('${kind}', '${keys}')`;
  const differing = (a: string, b: string): string =>
    `SELECT ${key} FROM (SELECT ${columns} FROM ${a} EXCEPT SELECT ${columns} FROM ${b}) d`;
  const added = trigger('INSERT', 'REFERENCING NEW TABLE new_rows', `SELECT ${key} FROM new_rows`);
  return [
    ...(inserts ? [added] : []),
    trigger(
      'UPDATE',
      'REFERENCING OLD TABLE old_rows NEW TABLE new_rows',
      `${differing('old_rows', 'new_rows')} UNION ${differing('new_rows', 'old_rows')}`,
    ),
    trigger(
      'DELETE',
      'REFERENCING OLD TABLE old_rows',
      `SELECT ${key} FROM old_rows WHERE ${live}`,
    ),
    trigger('TRUNCATE', '', ''),
  ];
}

export class CreateSchema1797724800000 implements MigrationInterface {
  readonly name: string = 'CreateSchema1797724800000';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query([TABLES, LOG_CHANGE, ...WATCHED.flatMap(triggersOf)].join(';'));
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP TABLE replicas, changes, revision, audit, signing_keys, throttles, refresh_tokens,
        sessions, user_roles, users, role_inheritance, role_permissions, roles;
      DROP FUNCTION log_change`);
  }
}
