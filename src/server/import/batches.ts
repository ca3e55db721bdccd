/** `small` is below the 100 kB that Express accepts in a host that has not raised its limit. */
export const BATCH_BYTES = { small: 96_000, large: 256_000 };
/** While the database writes one batch, the server checks the next. More would only queue. */
const IN_FLIGHT = 2;

/** Groups items so that no group is over the limits of a request. */
export async function* batchesOf<Item>(
  items: AsyncIterable<Item> | Iterable<Item>,
  most: { items: number; bytes: number },
  bodyOf: (item: Item) => unknown,
): AsyncGenerator<Item[]> {
  let [batch, bytes]: [Item[], number] = [[], 0];
  for await (const item of items) {
    const size = Buffer.byteLength(JSON.stringify(bodyOf(item) ?? null)) + 1;
    if (batch.length > 0 && (batch.length === most.items || bytes + size > most.bytes)) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(item);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}

/**
 * Sends batches side by side, and gives their answers in order. After a failure or an abort it sends
 * no more, but still gives the answers that are on their way: those rows may be in.
 */
export async function* inFlight<Batch, Answer>(
  batches: AsyncIterable<Batch>,
  send: (batch: Batch) => Promise<Answer>,
  signal: AbortSignal,
): AsyncGenerator<Answer> {
  const failures: unknown[] = [];
  const fail = (error: unknown): [] => (failures.push(error), []);
  const waiting: Promise<Answer[]>[] = [];
  try {
    for await (const batch of batches) {
      if (waiting.length === IN_FLIGHT) yield* (await waiting.shift()) ?? [];
      signal.throwIfAborted();
      if (failures.length > 0) break;
      waiting.push(send(batch).then((answer) => [answer], fail));
    }
  } catch (error) {
    fail(error);
  }
  for (const answers of waiting) yield* await answers;
  if (failures.length > 0) throw failures[0];
}
