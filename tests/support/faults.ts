import { DIError, type LifecycleError, type ResolutionError, type ValidationError } from 'tenon-di';

/** Any of the container's errors, with all their fields in reach. */
export type Caught = DIError &
  Pick<ResolutionError, 'token' | 'chain'> &
  Pick<LifecycleError, 'errors'> &
  Pick<ValidationError, 'problems'>;

/** What `fn` throws. */
export function thrownBy(fn: () => unknown): Caught {
  try {
    fn();
  } catch (error) {
    return error as Caught;
  }
  throw new Error('Expected the call to throw.');
}

/** What `promise` rejects with. */
export function rejectionOf(promise: Promise<unknown>): Promise<Caught> {
  return promise.then(
    () => Promise.reject(new Error('Expected the promise to reject.')),
    (error: Caught) => error,
  );
}

/** An error or a problem as `CODE: a -> b`, or as its code alone if it has no chain. */
export function summary(found: { code: string; chain?: readonly { name: string }[] }): string {
  if (found instanceof Error && !(found instanceof DIError)) throw found;
  const path = found.chain?.map(({ name }) => name).join(' -> ');
  return path ? `${found.code}: ${path}` : found.code;
}

/** The summary of what `fn` throws. */
export function fault(fn: () => unknown): string {
  return summary(thrownBy(fn));
}

/** The summary of what `promise` rejects with. */
export async function asyncFault(promise: Promise<unknown>): Promise<string> {
  return summary(await rejectionOf(promise));
}

/** A function that throws `error`. */
export function throwing(error: unknown): () => never {
  return () => {
    throw error;
  };
}
