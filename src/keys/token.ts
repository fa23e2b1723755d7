import { shared, state } from '../context/state.js';
import { invalid } from '../errors/errors.js';
import type { Key } from '../errors/key-type.js';
import { requireFunction, requireOptions } from '../errors/options.js';
import { sortOf } from '../errors/wording.js';
import { requireCheck, type Check } from './check.js';
import { lifetimeIn, UNIT, type Lifetime, type LifetimeOptions } from './lifetime.js';
import type { Resolver } from './resolver.js';
import { WeakValues } from './weak-values.js';

/** The defaults and the check that a {@link Token} carries. */
export interface TokenOptions<T> extends LifetimeOptions {
  /** Tests every value but overrides, and transforms none. */
  readonly check?: Check | undefined;
  /** Its default provider, in every container. */
  readonly factory?: ((resolver: Resolver) => T | Promise<T>) | undefined;
}

/** What only some tokens have. It is kept apart, since a token may be frozen and should stay small. */
const extras = shared('tokens', () => ({
  factories: new WeakMap<Key, (resolver: Resolver) => unknown>(),
  siblings: new WeakMap<Key, WeakValues<Key>>(),
  qualifiers: new WeakMap<Key, { readonly token: Key; readonly text: string }>(),
}));

export function factoryOf(key: Key): ((resolver: Resolver) => unknown) | undefined {
  return extras.factories.get(key);
}

/** What a qualified token was made from. */
export function qualifierOf(key: Key): { readonly token: Key; readonly text: string } | undefined {
  return extras.qualifiers.get(key);
}

function requireName(name: unknown): void {
  if (typeof name !== 'string') {
    throw invalid('INVALID_KEY', `A token name is ${sortOf(name)}.`, 'Pass a string.');
  }
}

/** A typed key. Tokens compare by identity; the name is for messages. */
export class Token<in out T> {
  /** Carries the type for readers. It does not exist at run time. */
  declare readonly '~read': () => T;
  /** Carries the type for providers. It does not exist at run time. */
  declare readonly '~write': (value: T) => void;
  /** The name that messages and graphs show. */
  readonly name: string;
  /** The lifetime of a provider that states none. */
  readonly lifetime: Lifetime | undefined;
  /** The scope of a scoped provider that names none. */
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

  /** The one token of this name in the process. The options of the first call stay. */
  static for<T>(name: string, options?: TokenOptions<T>): Token<T> {
    const token = new Token<T>(name, options);
    if (!state.namedTokens.has(name)) state.namedTokens.set(name, token);
    return state.namedTokens.get(name) as Token<T>;
  }

  /** A sibling token of the same type and options; the same one for the same text. */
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
