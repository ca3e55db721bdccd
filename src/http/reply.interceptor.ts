import {
  type CallHandler,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { catchError, map, type Observable } from 'rxjs';
import { Refusals } from './refusals.js';
import { Reply } from './reply.js';

/**
 * Sends the answers of the module's own routes. It is the innermost interceptor, so a host's
 * global one that wraps, caches or translates answers still runs but cannot change this API.
 */
@Injectable()
export class ReplyInterceptor implements NestInterceptor {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly refusals: Refusals,
  ) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<void> {
    const response: unknown = context.getArgByIndex(1);
    return next.handle().pipe(
      map((result) => this.send(result instanceof Reply ? result : new Reply(result), response)),
      catchError((error) => this.refusals.send(error, context.getArgByIndex(0), response)),
    );
  }

  private send({ body, headers, status }: Reply, response: unknown): void {
    const adapter = this.host.httpAdapter;
    adapter.setHeader(response, 'Cache-Control', 'no-store');
    for (const [name, value] of Object.entries(headers)) {
      if (typeof value === 'string') adapter.setHeader(response, name, value);
      else for (const each of value) adapter.appendHeader(response, name, each);
    }
    adapter.reply(response, body, status);
  }
}
