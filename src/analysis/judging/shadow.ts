import { noop } from '../../context/promises.js';
import {
  all,
  Container,
  dependent,
  injectable,
  lazy,
  optional,
  Token,
  type DIError,
  type Key,
} from '../../index.js';
import {
  TokenValue,
  type KeyValue,
  type Need,
  type Provider,
  type Registration,
  type Settings,
} from '../wiring/facts.js';
import { blankClass, errorOf } from './engine.js';
import { isFallback, type Table } from './table.js';

/** How one shadow differs from the program. */
export interface Style {
  readonly nameOf?: (key: KeyValue) => string;
  readonly keeps?: (need: Need) => boolean;
}

/** A declaration that the engine has refused. */
export interface Refusal {
  readonly provider: Provider;
  readonly error: DIError;
  readonly registration?: Registration | undefined;
}

/** The name of the provider that stands for all that is asked for from outside. */
export const OUTSIDE = '\0';

/** The engine's methods, for options whose types only the engine can check. */
type Loose = Record<Registration['method'], (key: Key, provider: unknown, deps?: unknown) => void>;
const mark = injectable as (options: Settings) => (type: unknown) => void;

/**
 * A real container with the program's keys, lifetimes and dependencies, and empty factories. What
 * providers ask for as they run is in its `deps`, so that the engine judges that too.
 */
export class Shadow {
  readonly container: Container;
  readonly refusals: Refusal[] = [];
  readonly originals = new Map<Key, KeyValue>();
  readonly #keys = new Map<KeyValue, Key>();
  readonly #root: Container;

  constructor(
    private readonly table: Table,
    /** Every key that anything leads to. */
    reached: Iterable<KeyValue>,
    private readonly style: Style = {},
  ) {
    const [root, ...children] = table.lineage;
    let container = new Container({ jit: false });
    errorOf(() => (container = new Container({ jit: false, scopes: root!.container.scopes })));
    this.#root = container;
    this.#fill(container, root!);
    for (const child of children) this.#fill((container = container.createChild()), child);
    this.container = container;
    for (const key of reached) this.#imply(key);
  }

  keyOf(value: KeyValue): Key {
    let key = this.#keys.get(value);
    if (key) return key;
    const name = this.style.nameOf?.(value) ?? value.name;
    key = value instanceof TokenValue ? new Token(name) : blankClass(name);
    if (value instanceof TokenValue) errorOf(() => (key = new Token(name, value.settings)));
    this.#keys.set(value, key);
    this.originals.set(key, value);
    const marked = this.table.facts.marks.get(value);
    if (marked) {
      const { provider, provides, isMulti } = marked;
      // A decorator names its hooks, and the stand-in class has no methods to name.
      const { lifetime, scope } = provider.settings;
      const options = { lifetime, scope, deps: () => this.#depsOf(provider) };
      const isLoaded = provides && this.table.claimsOf(provides).includes(provider);
      const claim = isLoaded && { provides: this.keyOf(provides), multi: isMulti };
      this.#attempt(provider, undefined, () => mark(stated({ ...options, ...claim }))(key));
    }
    return key;
  }

  /** Has `keys` checked and drawn, though no provider may depend on them. */
  askFor(keys: readonly KeyValue[]): void {
    const deps = keys.map((key) => all(this.keyOf(key)));
    (this.container as unknown as Loose).register(new Token(OUTSIDE), { useFactory: noop, deps });
  }

  #depsOf(provider: Provider): unknown[] {
    const needs = this.table.needsOf(provider).filter(this.style.keeps ?? (() => true));
    const deps = needs.flatMap(({ key, isLazy, isOptional, isAll, isSupply }) => {
      const shadow = this.keyOf(key);
      const dep = isAll ? all(shadow) : isOptional ? optional(shadow) : shadow;
      return isSupply ? [] : isLazy ? lazy(dep) : dep;
    });
    return provider.listsDependent ? [...deps, dependent] : deps;
  }

  #sourceOf(provider: Provider): Settings {
    const { source, type } = provider;
    const deps = this.#depsOf(provider);
    if (source === 'useValue') return { useValue: 0 };
    if (source === 'supplied') return { supplied: true };
    if (source === 'useExisting') return deps[0] ? { useExisting: deps[0] } : { useValue: 0 };
    if (source === 'useResource') return { useResource: emptyResource, deps };
    if (source !== 'useClass') return { [source]: noop, deps };
    return {
      useClass: type && !(type instanceof TokenValue) ? this.keyOf(type) : blankClass(''),
      deps,
    };
  }

  #attempt(provider: Provider, registration: Registration | undefined, act: () => void): boolean {
    const error = errorOf(act);
    if (error) this.refusals.push({ provider, error, registration });
    return !error;
  }

  #fill(container: Container, table: Table): void {
    const loose = container as unknown as Loose;
    for (const { registration } of table.entries) {
      const { provider, replaces, origin } = registration!;
      const method = isFallback(registration!) ? 'given' : registration!.method;
      const key = this.keyOf(provider.key);
      if (method === 'decorate') {
        this.#attempt(provider, registration, () =>
          loose.decorate(key, noop, this.#depsOf(provider)),
        );
        continue;
      }
      const source = this.#sourceOf(provider);
      const options = { ...provider.settings, ...source, ...(replaces && { replace: true }) };
      if (this.#attempt(provider, registration, () => loose[method](key, options))) continue;
      // A copy's provider shadows an ancestor's. Any other that is refused still provides its key.
      if (origin) errorOf(() => loose[method](key, { ...options, replace: true }));
      else errorOf(() => loose[method](key, { useValue: 0 }));
    }
  }

  #imply(key: KeyValue): void {
    for (const provider of this.table.claimsOf(key)) this.keyOf(provider.key);
    if (!(key instanceof TokenValue) || !key.fallback) return;
    if (this.table.candidatesOf(key)[0]?.provider !== key.fallback) return;
    const source = this.#sourceOf(key.fallback);
    (this.#root as unknown as Loose).given(this.keyOf(key), source);
  }
}

function stated(options: Settings): Settings {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

function* emptyResource(): Generator<number> {
  yield 0;
}
