/** Every address in a page, as a browser at `url` resolves it. */
export function addressesIn(html: string, url: string) {
  const found = [...html.matchAll(/(?:src|href|-url" content)="([^"]*)"/g)];
  return found.map(([, address]) => new URL(address!, url));
}
