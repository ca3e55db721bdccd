import type { EntityManager, QueryRunner } from 'typeorm';
import type { Conversation } from './conversation.js';
import { rethrowSafely } from './query-errors.js';

/** A piece of a query, for `Sql.rows` or another fragment. */
export class Fragment {
  constructor(
    private readonly parts: TemplateStringsArray,
    private readonly values: readonly unknown[],
  ) {}

  /** Gives the text, and appends the values to `parameters`. */
  write(parameters: unknown[]): string {
    return this.parts.reduce((text, part, index) => {
      const value = this.values[index - 1];
      const written =
        value instanceof Fragment ? value.write(parameters) : `$${parameters.push(value)}`;
      return text + written + part;
    });
  }
}

export function fragment(parts: TemplateStringsArray, ...values: unknown[]): Fragment {
  return new Fragment(parts, values);
}

/** The conditions that are given, joined by AND. */
export function allOf(...conditions: (Fragment | false | '' | undefined)[]): Fragment {
  return conditions.reduce<Fragment>(
    (all, each) => (each ? fragment`${all} AND ${each}` : all),
    fragment`true`,
  );
}

/** One connection, for the length of one piece of work. */
export class Sql {
  constructor(
    private readonly conversation: Conversation,
    private readonly schema: string,
    readonly runner: () => Promise<QueryRunner>,
  ) {}

  /** A process's first call loads TypeORM. A change makes it in its rehearsal, which holds no lock. */
  async entities(): Promise<EntityManager> {
    return (await this.runner()).manager;
  }

  /** Runs `text` as it is, for a statement that takes no parameter where it needs a name. */
  async raw<Row = never>(text: string, values?: unknown[]): Promise<Row[]> {
    return (await this.conversation.query(text, values).catch(rethrowSafely)).rows as Row[];
  }

  /**
   * A tagged template whose values become parameters, never text. Queries are written against
   * the schema `authz`, which is replaced by the configured one.
   */
  rows<Row = never>(parts: TemplateStringsArray, ...values: unknown[]): Promise<Row[]> {
    return this.raw<Row>(...this.write(parts, values));
  }

  async row<Row>(parts: TemplateStringsArray, ...values: unknown[]): Promise<Row | undefined> {
    return (await this.rows<Row>(parts, ...values))[0];
  }

  /**
   * For a statement whose answer is not needed. In a transaction it saves a round trip: it is sent
   * with the next query, or before the commit, and its error is thrown there.
   */
  queue(parts: TemplateStringsArray, ...values: unknown[]): Promise<void> {
    return this.conversation.queue(...this.write(parts, values)).catch(rethrowSafely);
  }

  private write(parts: TemplateStringsArray, values: unknown[]): [string, unknown[]] {
    const parameters: unknown[] = [];
    const query = new Fragment(parts, values).write(parameters);
    return [query.replaceAll('authz.', `"${this.schema}".`), parameters];
  }
}
