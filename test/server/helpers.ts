import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Backend } from '../support/backend.js';

export const ADMIN_PASSWORD = 'a long test password 1';
export const AUTH_SECRET = 'a test secret of more than thirty-two bytes';

export interface Body {
  [field: string]: unknown;
  id: number | string;
  code: string;
  detail: string;
  items: Body[];
  access_token: string;
}

interface Sent {
  token?: string;
  json?: unknown;
  raw?: string;
  headers?: Record<string, string>;
}

/** `route` is a method and a path, such as `GET /stations`. */
export async function send({ url }: Backend, route: string, sent: Sent = {}) {
  const [method, path = ''] = route.split(' ');
  const body = sent.raw ?? (sent.json === undefined ? undefined : JSON.stringify(sent.json));
  const response = await fetch(url + path, {
    method,
    body,
    headers: {
      ...(body !== undefined && { 'content-type': 'application/json' }),
      ...(sent.token && { authorization: `Bearer ${sent.token}` }),
      ...sent.headers,
    },
  });
  const { status, headers } = response;
  const text = await response.text();
  const isJson = headers.get('content-type')?.includes('json');
  return { status, headers, text, body: (isJson ? JSON.parse(text) : {}) as Body };
}

export function printedPassword(output: string, username: string): string {
  const password = new RegExp(`User ${username}, password: (\\S+)`).exec(output)?.[1];
  if (!password) throw new Error(`No password of ${username} in:\n${output}`);
  return password;
}

export async function logIn(backend: Backend, username: string, password?: string) {
  const json = { username, password: password ?? printedPassword(backend.output, username) };
  const { status, body } = await send(backend, 'POST /auth/login', { json });
  expect(status).toBe(200);
  return body.access_token;
}

export async function eventually(condition: () => boolean | Promise<boolean>): Promise<void> {
  for (const deadline = Date.now() + 30_000; !(await condition());) {
    if (Date.now() > deadline) throw new Error(`Never true: ${condition.toString()}`);
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
}

/** A folder of mode 700 with a space in its name, removed after the test file. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'nestjs-authorize test '));
  afterAll(() => {
    rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  });
  return folder;
}
