import { Token, type Lifetime, type Outcome } from 'tenon-di';

/** Tokens by name: `const { a, b } = tokens()`. Each read of one name gives the same token. */
export function tokens<T = unknown>(lifetime?: Lifetime): Record<string, Token<T>> {
  return new Proxy({} as Record<string, Token<T>>, {
    get: (made, name: string) => (made[name] ??= new Token<T>(name, { lifetime })),
  });
}

/** A provider of a new object that holds its dependencies. */
export function holding<const D extends readonly unknown[]>(...deps: D) {
  return { useFactory: (...held: unknown[]) => ({ held }), deps };
}

/** A provider of a new object that holds its dependencies, and logs `name` when it is disposed. */
export function closing<const D extends readonly unknown[]>(
  log: string[],
  name: string,
  ...deps: D
) {
  return { ...holding(...deps), dispose: () => void log.push(name) };
}

/** An object that logs `sync` or `async`, by the method that it is disposed with. */
export function disposableBothWays(log: string[]): object {
  return {
    [Symbol.dispose]: () => log.push('sync'),
    [Symbol.asyncDispose]: async () => log.push('async'),
  };
}

/** A scoped resource that logs `commit` or `rollback`. */
export function transaction(log: string[]) {
  return {
    lifetime: 'scoped' as const,
    *useResource(): Generator<object, void, Outcome> {
      const { completed } = yield {};
      log.push(completed ? 'commit' : 'rollback');
    },
  };
}

/** A Proxy that answers every property and every call with itself, as deep mocks do. */
export function answersEverything(): object {
  const proxy: object = new Proxy(() => {}, { get: () => proxy, apply: () => proxy });
  return proxy;
}
