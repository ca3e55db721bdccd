/** An answer that needs more than a JSON body: headers, cookies, another status or media type. */
export class Reply<T = unknown> {
  constructor(
    readonly body: T,
    readonly headers: Readonly<Record<string, string | readonly string[]>> = {},
    readonly status?: number,
  ) {}
}
