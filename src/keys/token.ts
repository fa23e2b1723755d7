import { shared, state } from '../context/state.js';
import { invalid } from '../errors/errors.js';
import type { Key } from '../errors/key-type.js';
import { requireFunction, requireOptions } from '../errors/options.js';
import { sortOf } from '../errors/wording.js';
import { requireCheck, type Check } from './check.js';
import { lifetimeIn, UNIT, type Lifetime, type LifetimeOptions } from './lifetime.js';
import type { Resolver } from './resolver.js';
import { WeakValues } from './weak-values.js';

/**
 * The options of a {@link Token}: a default lifetime, a default provider, and a check of its
 * values.
 */
export interface TokenOptions<T> extends LifetimeOptions {
  /**
   * A type guard or a Standard Schema that each value must pass. Overrides skip it, and it changes
   * no value.
   */
  readonly check?: Check | undefined;
  /** Provides the token's value in every container where nothing is registered for it. */
  readonly factory?: ((resolver: Resolver) => T | Promise<T>) | undefined;
}

/**
 * Data that only some tokens have. It is not stored on them, as a token may be frozen and should be
 * small.
 */
const extras = shared('tokens', () => ({
  factories: new WeakMap<Key, (resolver: Resolver) => unknown>(),
  siblings: new WeakMap<Key, WeakValues<Key>>(),
  qualifiers: new WeakMap<Key, { readonly token: Key; readonly text: string }>(),
}));

export function factoryOf(key: Key): ((resolver: Resolver) => unknown) | undefined {
  return extras.factories.get(key);
}

/** Returns the token and the text that a qualified token was made from. */
export function qualifierOf(key: Key): { readonly token: Key; readonly text: string } | undefined {
  return extras.qualifiers.get(key);
}

function requireName(name: unknown): void {
  if (typeof name !== 'string') {
    throw invalid('INVALID_KEY', `A token name is ${sortOf(name)}.`, 'Pass a string.');
  }
}

/**
 * A key for a value of type `T`, such as an interface or a setting. Tokens compare by identity, so
 * export one and import it wherever it is needed. The name only appears in messages and graphs.
 *
 * @example
 * const PORT = new Token<number>('port');
 * new Container().register(PORT, { useValue: 8080 }).get(PORT); // number
 */
export class Token<in out T> {
  /** Carries the type for readers. It does not exist at run time. */
  declare readonly '~read': () => T;
  /** Carries the type for providers. It does not exist at run time. */
  declare readonly '~write': (value: T) => void;
  /** The name that messages and graphs show. */
  readonly name: string;
  /** The default lifetime of its providers. */
  readonly lifetime: Lifetime | undefined;
  /** The default scope name of its scoped providers. */
  readonly scope: string | undefined;
  /** @internal */
  readonly check: Check | undefined;
  /** @internal Tells a token from other objects, and places it in lookup tables. */
  readonly tokenId: number;

  constructor(name: string, options?: TokenOptions<T>) {
    requireName(name);
    requireOptions('Token', options, ['lifetime', 'scope', 'check', 'factory']);
    requireCheck(options?.check);
    this.name = name;
    this.lifetime = options && lifetimeIn(options);
    this.scope = options?.scope;
    this.check = options?.check;
    this.tokenId = state.tokenCount++;
    if (options?.factory === undefined) return;
    requireFunction(`The factory of ${name}`, options.factory);
    extras.factories.set(this, options.factory);
  }

  /** @internal With a tag, Vue's `ref` and `reactive` hold the token itself, and not a proxy of it. */
  get [Symbol.toStringTag](): string {
    return 'Token';
  }

  /** A token whose provider is a singleton by default. */
  static singleton<T>(name: string): Token<T> {
    return new Token(name, { lifetime: 'singleton' });
  }

  /** A token whose provider is scoped by default. */
  static scoped<T>(name: string): Token<T> {
    return new Token(name, { lifetime: 'scoped' });
  }

  /** A token whose provider is transient by default. */
  static transient<T>(name: string): Token<T> {
    return new Token(name, { lifetime: 'transient' });
  }

  /** A token whose instance lives in the nearest `'request'` scope by default. */
  static request<T>(name: string): Token<T> {
    return new Token(name, { scope: 'request' });
  }

  /** A token whose instance lives in the nearest `'session'` scope by default. */
  static session<T>(name: string): Token<T> {
    return new Token(name, { scope: 'session' });
  }

  /**
   * A token whose instance lives in the current unit of work by default.
   *
   * @example const TX = Token.unit<Transaction>('transaction');
   */
  static unit<T>(name: string): Token<T> {
    return new Token(name, { scope: UNIT });
  }

  /**
   * Returns the one token of this name in the process, even across bundles and hot reloads. Only
   * the options of the first call count.
   */
  static for<T>(name: string, options?: TokenOptions<T>): Token<T> {
    const token = new Token<T>(name, options);
    if (!state.namedTokens.has(name)) state.namedTokens.set(name, token);
    return state.namedTokens.get(name) as Token<T>;
  }

  /**
   * Returns a separate token with the same type and options. The same qualifier returns the same
   * token.
   *
   * @example
   * container.register(DB_URL.qualified('replica'), { useValue: replicaUrl });
   */
  qualified(qualifier: string): Token<T> {
    requireName(qualifier);
    const siblings = extras.siblings.get(this) ?? new WeakValues();
    let sibling = siblings.get(qualifier);
    if (!sibling) {
      const { name, lifetime, scope, check } = this;
      sibling = new Token(`${name}:${qualifier}`, {
        lifetime,
        scope,
        check,
        factory: factoryOf(this),
      });
      siblings.set(qualifier, sibling);
      extras.siblings.set(this, siblings);
      extras.qualifiers.set(sibling, { token: this, text: qualifier });
    }
    return sibling as Token<T>;
  }
}
