// The calls into Next.js and React. Both are imported at first use, so that this entry point
// loads without them, as in a unit test of an action.
import { ResolutionError } from '../../errors/errors.js';

let server: Promise<typeof import('next/server.js')> | undefined;
let perRender: Promise<() => object> | undefined;

/** Makes Next.js wait for a promise, or call a function once the response is over. */
export async function after(task: Promise<unknown> | (() => unknown)): Promise<void> {
  (await (server ??= import('next/server.js'))).after(task);
}

/** Returns an object that identifies the server render in progress, if there is one. */
export async function currentRender(): Promise<object | undefined> {
  const render = await (perRender ??= import('react').then(({ cache }) => cache(() => ({}))));
  // Outside a render, React calls the function afresh each time.
  return render() === render() ? render() : undefined;
}

/** `redirect()`, `notFound()`, and `headers()` in a static page all throw an error with a digest. */
function digestOf(thrown: unknown): string | undefined {
  const digest = (thrown as { digest?: unknown } | undefined)?.digest;
  return typeof digest === 'string' ? digest : undefined;
}

/** Whether `redirect()` or `permanentRedirect()` threw this. */
export function isRedirect(thrown: unknown): boolean {
  return digestOf(thrown)?.startsWith('NEXT_REDIRECT;') ?? false;
}

/** Calls `fn`. An error that Next.js threw inside a provider is unwrapped, so Next.js recognises it. */
export async function unwrapping<R>(fn: () => R): Promise<Awaited<R>> {
  try {
    return await fn();
  } catch (error) {
    let cause = error;
    while (cause instanceof ResolutionError) cause = cause.cause;
    throw digestOf(cause) === undefined ? error : cause;
  }
}
