/**
 * Runs `make` at the first call, and keeps the result. `lazy(() => import('yaml'))` keeps a
 * dependency out of a host's start until it is used.
 */
export function lazy<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => (made ??= { value: make() }).value;
}

const essentials: (() => Promise<unknown>)[] = [];

/** As `lazy`, at the top of a file, for a package that logging in or checking a token needs. */
export function essential<T>(importer: () => Promise<T>): () => Promise<T> {
  const load = lazy(importer);
  essentials.push(load);
  return load;
}

/** Node never tries an import again that has failed, as one may in a rush that uses up the file descriptors. */
export async function loadEssentials(): Promise<void> {
  await Promise.all(essentials.map((load) => load()));
}

/** For callers that cannot await. Whatever starts them awaits `load` first. */
export function preloaded<T>(importer: () => Promise<T>): { (): T; load(): Promise<void> } {
  let loaded: T | undefined;
  const get = (): T => {
    if (loaded === undefined) throw new Error('A dependency was used before it was loaded.');
    return loaded;
  };
  const load = async (): Promise<void> => {
    loaded ??= await importer();
  };
  return Object.assign(get, { load });
}
