import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import type { Principal, PrincipalInit } from '../authorization/principal.js';
import { AuthSettings } from '../options/auth.settings.js';
import type { Changes, ReplicaView } from '../sync/change-log.js';
import { Replica } from '../sync/replica.js';

/** A caller before inheritance is resolved. `isAdmin` says whether the role would count. */
export type Identity = PrincipalInit & { roles: readonly string[] };

export interface KnownToken {
  readonly token: string;
  readonly identity: Identity;
  /** Milliseconds since the epoch. */
  readonly validUntil: number;
  principal: Principal;
  /** The `Grants.version` under which `principal` was made. */
  version: number;
}

/** A look-up in progress. It has raced if its user, or any key, changed meanwhile. */
export interface Fill {
  userId?: unknown;
  raced: boolean;
}

const DEFAULT_SIZE = 50_000;
/** The room that an entry of ordinary size counts for. A longer token counts for its length. */
const ENTRY_ROOM = 1024;
/** The end of a signature is as good as unique, and far quicker to hash than the whole token. */
const KEY_LENGTH = 24;

/** Verified tokens, so that a second request needs neither a signature nor a query. */
@Injectable()
export class TokenCache implements ReplicaView {
  private readonly entries: LRUCache<string, KnownToken>;
  private readonly keysByUser = new Map<string, Set<string>>();
  private readonly fills = new Set<Fill>();

  constructor(settings: AuthSettings, replica: Replica) {
    this.entries = new LRUCache<string, KnownToken>({
      maxSize: (settings.options.tokens?.cacheSize ?? DEFAULT_SIZE) * ENTRY_ROOM,
      sizeCalculation: ({ token }): number => Math.max(token.length, ENTRY_ROOM),
      onInsert: ({ identity }, key): void => this.index(identity, key),
      dispose: ({ identity }, key): void => this.unindex(identity, key),
    });
    replica.watch(this);
  }

  get size(): number {
    return this.entries.size;
  }

  get(token: string): KnownToken | undefined {
    const known = this.entries.get(token.slice(-KEY_LENGTH));
    return known?.token === token && Date.now() < known.validUntil ? known : undefined;
  }

  /** Remembers what `look` finds. Gives undefined, and remembers nothing, if it raced a change. */
  async fill(look: (fill: Fill) => Promise<KnownToken>): Promise<KnownToken | undefined> {
    const fill: Fill = { raced: false };
    this.fills.add(fill);
    try {
      const known = await look(fill);
      if (fill.raced) return undefined;
      this.entries.set(known.token.slice(-KEY_LENGTH), known);
      return known;
    } finally {
      this.fills.delete(fill);
    }
  }

  prepare({ user, key }: Changes): Promise<() => void> {
    const users = key ? 'all' : (user ?? new Set<string>());
    return Promise.resolve(() => {
      for (const fill of this.fills) {
        fill.raced ||= users === 'all' || users.has(fill.userId as string);
      }
      if (users === 'all') return this.entries.clear();
      for (const id of users) {
        for (const each of [...(this.keysByUser.get(id) ?? [])]) this.entries.delete(each);
      }
    });
  }

  private index({ id = '', sessionId }: Identity, key: string): void {
    if (sessionId) this.keysByUser.set(id, (this.keysByUser.get(id) ?? new Set<string>()).add(key));
  }

  private unindex({ id = '' }: Identity, key: string): void {
    const keys = this.keysByUser.get(id);
    if (keys?.delete(key) && keys.size === 0) this.keysByUser.delete(id);
  }
}
