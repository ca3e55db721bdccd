import { unavailable } from '../../common/problem.exception.js';
import { isRecord, messageOf } from '../../common/unknown.js';

/** SQLSTATE classes that mean "not now": connection, transaction, resources, locks, shutdown. */
const TRANSIENT = /^(08|25|40|53|55|57|58)/;
/** The server is closing the connection, or has become a standby. pg would use it again. */
const SPOILED = /^(08|57P|25P03|25P04|25006)/;

interface ServerError {
  code: string;
  severity: string;
  constraint?: string | undefined;
}

const causes = new WeakMap<object, ServerError>();

/** Whether PostgreSQL itself said this, as opposed to the socket or the driver. */
export function isServerError(error: unknown): error is ServerError {
  return isRecord(error) && typeof error.code === 'string' && typeof error.severity === 'string';
}

/** Whether the connection that gave this error must not be used again. */
export function spoilsConnection(error: unknown): boolean {
  return !isServerError(error) || SPOILED.test(error.code) || error.severity === 'FATAL';
}

/** What a failed query throws. It keeps only the message, since the rest can hold parameters. */
function safeError(cause: unknown): Error {
  const reason = `PostgreSQL: ${messageOf(cause)}`;
  if (!isServerError(cause)) return unavailable(reason);
  const { code, severity, constraint } = cause;
  const error = TRANSIENT.test(code) ? unavailable(reason) : new Error(reason);
  causes.set(error, { code, severity, constraint });
  return error;
}

export function rethrowSafely(cause: unknown): never {
  throw safeError(cause);
}

/** The SQLSTATE of a failed query, such as `23505` for a unique violation. */
export function sqlStateOf(error: unknown): string | undefined {
  return isRecord(error) ? causes.get(error)?.code : undefined;
}

/** The constraint or unique index that a failed query violated. */
export function constraintOf(error: unknown): string | undefined {
  return isRecord(error) ? causes.get(error)?.constraint : undefined;
}
