export interface Answer {
  status: number;
  headers: Headers;
  text: string;
  /** The parsed body, where it is JSON. */
  body: any;
}

export interface CallOptions {
  /** Sent as JSON, unless it is a string or bytes. */
  body?: unknown;
  headers?: Record<string, string>;
}

/** A caller of one server, with or without a token. */
export class Api {
  constructor(
    readonly url: string,
    readonly token?: string,
  ) {}

  as(token: string | undefined) {
    return new Api(this.url, token);
  }

  async call(method: string, path: string, { body, headers }: CallOptions = {}): Promise<Answer> {
    const isRaw = typeof body === 'string' || ArrayBuffer.isView(body);
    const response = await fetch(this.url + path, {
      method,
      body: isRaw ? (body as string) : JSON.stringify(body),
      headers: {
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...(this.token !== undefined && { authorization: `Bearer ${this.token}` }),
        ...headers,
      },
    });
    const text = await response.text();
    const isJson = text !== '' && /json/.test(response.headers.get('content-type') ?? '');
    const parsed = isJson ? JSON.parse(text) : undefined;
    return { status: response.status, headers: response.headers, text, body: parsed };
  }

  get(path: string, headers?: Record<string, string>) {
    return this.call('GET', path, { headers });
  }

  post(path: string, body?: unknown, headers?: Record<string, string>) {
    return this.call('POST', path, { body, headers });
  }

  put(path: string, body?: unknown, headers?: Record<string, string>) {
    return this.call('PUT', path, { body, headers });
  }

  patch(path: string, body?: unknown, headers?: Record<string, string>) {
    return this.call('PATCH', path, { body, headers });
  }

  delete(path: string, headers?: Record<string, string>) {
    return this.call('DELETE', path, { headers });
  }

  async status(path: string, method = 'GET') {
    return (await this.call(method, path)).status;
  }

  /** A caller with that user's access token. */
  async login(username: string, password: string) {
    return this.as(ok(await this.post('/auth/login', { username, password })).access_token);
  }
}

/** The body of an answer that has to be a success. */
export function ok(answer: Answer) {
  if (answer.status >= 300) throw new Error(`Expected a success: ${answer.status} ${answer.text}`);
  return answer.body;
}

/** An answer's status and problem code, such as `403 forbidden`. */
export function outcome({ status, body }: Answer) {
  return body?.code ? `${status} ${body.code}` : String(status);
}
