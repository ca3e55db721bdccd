import type { Readable } from 'node:stream';
import { ProblemException } from '../common/problem.exception.js';
import type { HttpRequest } from './http-request.js';

/** Reads a body that the host's parsers left alone, up to `megabytes`. */
export async function readRawBody(request: HttpRequest, megabytes: number): Promise<Buffer> {
  if (Buffer.isBuffer(request.body)) return request.body;
  if (typeof request.body === 'string') return Buffer.from(request.body);
  const stream = (request as { raw?: Readable }).raw ?? (request as unknown as Readable);
  const chunks: Buffer[] = [];
  let room = megabytes * 2 ** 20;
  try {
    for await (const chunk of stream.iterator({ destroyOnReturn: false })) {
      room -= (chunk as Buffer).length;
      if (room < 0) break;
      chunks.push(chunk as Buffer);
    }
  } catch {
    throw new ProblemException(400, 'malformed_body', 'The body was cut off.');
  }
  if (room >= 0) return Buffer.concat(chunks);
  stream.resume();
  throw new ProblemException(413, 'body_too_large', `The body is larger than ${megabytes} MB.`);
}
