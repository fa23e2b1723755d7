/** Any class whose instances are `T`, abstract ones too. */
export type Class<T = unknown> = abstract new (...args: never) => T;

/** What a provider is registered under and a `T` is asked for by: a token or a class. */
export type Key<T = unknown> = { readonly name: string; readonly '~read': () => T } | Class<T>;
