/** Any class whose instances are `T`, abstract ones too. */
export type Class<T = unknown> = abstract new (...args: never) => T;

/** A token or a class. Providers are registered under a key, and values are resolved by it. */
export type Key<T = unknown> = { readonly name: string; readonly '~read': () => T } | Class<T>;
