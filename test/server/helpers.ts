import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Backend } from '../support/backend.js';
import { Api } from '../support/http.js';

interface Sent {
  token?: string;
  json?: unknown;
  raw?: string;
  headers?: Record<string, string>;
}

/** `route` is a method and a path, such as `GET /stations`. */
export function send({ url }: Backend, route: string, { token, json, raw, headers }: Sent = {}) {
  const [method = '', path = ''] = route.split(' ');
  return new Api(url, token).call(method, path, { body: raw ?? json, headers });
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

/** A folder of mode 700 with a space in its name, removed after the test file. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'nestjs-authorize test '));
  afterAll(() => {
    rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  });
  return folder;
}
