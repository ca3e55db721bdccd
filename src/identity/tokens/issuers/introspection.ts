import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { LRUCache } from 'lru-cache';
import type { Claims } from '../../../authorization/engine/principal.js';
import { ConfigurationError } from '../../../common/configuration.error.js';
import { readSeconds } from '../../../common/duration.js';
import { loginEnded, unavailable } from '../../../common/problem.exception.js';
import type { IntrospectionOptions } from '../../../options/trusted-issuer.options.js';
import { describeFailure, download, StatusError } from './download.js';

const MAX_REMEMBERED = 10_000;

/** What an answer says of the token, rather than of its caller. The token's own claims stand. */
const OF_THE_TOKEN = new Set(
  'active token_type iss aud sub exp nbf iat jti auth_time amr acr'.split(' '),
);

interface Question {
  readonly at: number;
  readonly answer: Promise<Claims>;
  /** Counted from the question, since the token may end while the answer is on its way. */
  until: number;
}

export interface Standing {
  /** The token's claims, with those that the issuer gives now, such as `roles`, in their place. */
  readonly claims: Claims;
  /** When to ask again, in milliseconds since the epoch. */
  readonly until: number;
}

function authorizationOf({ key, clientId }: IntrospectionOptions, option: string): string {
  const secret = key.trim();
  // fetch would refuse such a header, with an error that holds the key.
  if (!/^[ -~]+$/.test(secret)) {
    throw new ConfigurationError('must be one line of ASCII characters.', `${option}.key`);
  }
  if (clientId === undefined) return `Bearer ${secret}`;
  // RFC 6749 section 2.3.1.
  return `Basic ${btoa([clientId, secret].map(encodeURIComponent).join(':'))}`;
}

/** An answer can take a method out of `amr`, as after a second factor is removed. It never adds one. */
function methodsStillProved({ amr: issued }: Claims, { amr: now }: Claims): Claims {
  if (issued === undefined || !Array.isArray(now)) return {};
  const stands = (method: unknown): boolean => now.some((each) => isDeepStrictEqual(each, method));
  const methods = [issued].flat();
  return methods.every(stands) ? {} : { amr: methods.filter(stands) };
}

/** Asks an issuer whether a token still stands (RFC 7662). No answer is used past `cacheFor`. */
export class Introspection {
  private readonly cacheMs: number;
  private readonly authorization: string;
  /** By the token's hash. Calls that arrive together share one question, and a dead token costs few. */
  private readonly asked = new LRUCache<string, Question>({
    max: MAX_REMEMBERED,
  });

  constructor(
    private readonly options: IntrospectionOptions,
    private readonly option: string,
  ) {
    this.cacheMs = readSeconds(`${option}.cacheFor`, options.cacheFor ?? '5s', '0s', '1h') * 1000;
    this.authorization = authorizationOf(options, option);
  }

  /** Throws the 401 for a token that has ended, and the 503 where the issuer does not say. */
  async standingOf(token: string, claims: Claims): Promise<Standing> {
    const key = createHash('sha256').update(token).digest('base64');
    const now = Date.now();
    let question = this.asked.get(key);
    if (!question || now < question.at || now >= question.until) {
      question = { at: now, until: now + this.cacheMs, answer: this.ask(token, claims) };
      this.asked.set(key, question);
      question.answer.catch(() => this.asked.delete(key));
    }
    const answer = await question.answer;
    if (!answer.active) throw loginEnded();
    const current = Object.entries(answer).filter(([name]) => !OF_THE_TOKEN.has(name));
    // The answer may end before the token does, as where one of its roles expires.
    if (typeof answer.exp === 'number')
      question.until = Math.min(question.until, answer.exp * 1000);
    return {
      claims: { ...claims, ...Object.fromEntries(current), ...methodsStillProved(claims, answer) },
      until: question.until,
    };
  }

  private async ask(token: string, { sub }: Claims): Promise<Claims> {
    const { url } = this.options;
    try {
      const answer = await download(url, {
        method: 'POST',
        headers: { Authorization: this.authorization, Accept: 'application/json' },
        body: new URLSearchParams({ token, token_type_hint: 'access_token' }),
      });
      if (typeof answer.active !== 'boolean') throw new Error('"active" is not true or false');
      const subjects = [answer.sub, sub].filter((each) => typeof each === 'string');
      if (new Set(subjects).size > 1) throw new Error('the answer is about another subject');
      return answer;
    } catch (error) {
      const isRefused = error instanceof StatusError && [401, 403].includes(error.status);
      const fix = isRefused ? ` Check ${this.option}.key, and that it may call that route.` : '';
      throw unavailable(`A token could not be checked at ${describeFailure(url, error)}.${fix}`);
    }
  }
}
