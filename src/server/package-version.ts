import { readFileSync } from 'node:fs';

export function packageVersion(): string {
  // From dist/src/server.
  const manifest = readFileSync(new URL('../../../package.json', import.meta.url), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}
