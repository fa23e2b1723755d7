import { byName, Container, DIError, Token } from '../../index.js';
import type { Region } from '../reading/region.js';
import { ClassValue, Foreign } from '../reading/values.js';
import {
  TokenValue,
  type Ask,
  type ContainerFact,
  type Facts,
  type KeyValue,
  type Need,
  type Provider,
  type Registration,
} from '../wiring/facts.js';

/** An empty class, as a key or a provider of a shadow container. */
export function blankClass(name: string, length = 0): new () => object {
  return Object.defineProperties(class {}, { name: { value: name }, length: { value: length } });
}

/** A key for a name that `byName` refuses, with the engine's error. */
export class Misnamed extends TokenValue {
  constructor(
    name: string,
    readonly error: DIError,
  ) {
    super(name, {});
  }
}

/** Which of the program's providers one container has, and how certain each is. */
export class View {
  /** The keys that are registered or given. */
  readonly keys = new Set<KeyValue>();
  readonly registrations: Registration[];
  /** Those that may not be made. */
  readonly conditional = new Set<Registration>();
  /** Why it may have providers that are not known. */
  readonly gap: string | undefined;
  readonly isMocked: boolean;
  readonly areScopesVague: boolean;
  readonly #related: ContainerFact[];
  readonly #registered = new Map<KeyValue, Provider[]>();
  readonly #given = new Map<KeyValue, Provider>();
  readonly #wrappers = new Map<KeyValue, Provider[]>();
  readonly #doubts = new Map<KeyValue, string>();
  readonly #conditionalKeys = new Set<KeyValue>();
  /** The conditions that each key is registered under. `undefined` stands for none. */
  readonly #regions = new Map<KeyValue, Set<Region | undefined>>();
  readonly #needs = new Map<Provider, Need[]>();
  #services: Record<string, KeyValue> | undefined;

  constructor(
    readonly facts: Facts,
    readonly container: ContainerFact,
  ) {
    const relatedTo = (each: ContainerFact | undefined): ContainerFact[] =>
      each ? [each, ...relatedTo(each.parent ?? each.original)] : [];
    this.#related = relatedTo(container);
    this.gap = this.#related.find(({ gap }) => gap)?.gap ?? facts.gap;
    this.isMocked = this.#related.some(({ isMocked }) => isMocked);
    this.areScopesVague = this.#related.some(({ areScopesVague }) => areScopesVague);
    this.registrations = container.lineage.flatMap(({ registrations }) => registrations);
    for (const each of container.lineage) this.#take(each);
  }

  /** What gives `key` its value. Its wrappers are not among them. */
  providersOf(key: KeyValue): readonly Provider[] {
    const fallback = this.#given.get(key) ?? this.#impliedFor(key);
    return this.#registered.get(key) ?? (fallback ? [fallback] : []);
  }

  wrappersOf(key: KeyValue): readonly Provider[] {
    return this.#wrappers.get(key) ?? [];
  }

  /** All that building `key` asks for. */
  needsOfKey(key: KeyValue): Need[] {
    const providers = this.providersOf(key);
    const wrappers = providers.length > 0 ? this.wrappersOf(key) : [];
    return [...providers, ...wrappers].flatMap((provider) => this.needsOf(provider));
  }

  needsOf(provider: Provider): Need[] {
    let needs = this.#needs.get(provider);
    if (!needs) {
      const own = provider.needs.filter(({ only }) => !only || only === this.container);
      this.#needs.set(provider, (needs = own.flatMap((need) => this.spell(need))));
    }
    return needs;
  }

  /** `need`, in terms of plain keys. */
  spell(need: Ask['need']): Need[] {
    const { key } = need;
    if (typeof key === 'string') return [{ ...need, key: this.#named(key) }];
    if (!need.isKeyed) return [{ ...need, key }];
    const siblings = key instanceof TokenValue ? [...key.siblings.values()] : [];
    return siblings
      .filter((sibling) => this.keys.has(sibling))
      .map((sibling) => ({ ...need, key: sibling, isOptional: true }));
  }

  /**
   * Why `key` may not mean here what it is seen to. With `isAnywhere`, in unknown containers too.
   * A key that `need` cannot do without is at fault whether or not its one condition holds.
   */
  doubtOf(key: KeyValue, need?: Need, isAnywhere = false): string | undefined {
    const regions = this.#regions.get(key);
    const isRequired = need && !need.isOptional && !need.isAll && !need.isGuarded;
    const isAllOrNothing = regions?.size === 1 && !regions.has(undefined) && !this.#impliedFor(key);
    if (this.#conditionalKeys.has(key) && !(isRequired && isAllOrNothing)) {
      return `It is not certain that ${key.name} is registered as it is here.`;
    }
    const { facts } = this;
    const stated =
      this.#doubts.get(key) ??
      facts.doubts.get(key) ??
      facts.doubt ??
      this.#related.map((each) => each.doubt ?? each.doubts.get(key)).find(Boolean);
    if (stated || (this.#registered.has(key) && !this.#conditionalKeys.has(key))) return stated;
    if ((facts.claims.get(key)?.length ?? 0) > 1) return `Several classes provide ${key.name}.`;
    const hasEscaped =
      facts.haveAllEscaped ||
      (isAnywhere && facts.hasStrays) ||
      this.#related.some(({ hasEscaped }) => hasEscaped);
    const isReachable =
      key instanceof TokenValue
        ? key.escape || key.isShared || key instanceof Misnamed
        : key.escape;
    const mayBeProvided =
      key instanceof Foreign
        ? key.mayWire ||
          hasEscaped ||
          [...this.keys].some((each) => each instanceof Foreign && each.name === key.name)
        : (isReachable && (hasEscaped || facts.hasStrayMarks)) ||
          (key instanceof ClassValue && key.isAltered && !facts.marks.has(key));
    return (
      this.gap ?? (mayBeProvided ? `Code that is not followed may provide ${key.name}.` : undefined)
    );
  }

  isLifetimeVague(key: KeyValue): boolean {
    const isDefaultVague = (each: KeyValue | undefined): boolean => {
      if (each instanceof TokenValue) return !each.settings;
      if (each instanceof Foreign) return each.mayWire;
      return (
        !!each &&
        (!!this.facts.marks.get(each)?.provider.isLifetimeVague || this.facts.doubts.has(each))
      );
    };
    return this.providersOf(key).some(
      ({ isLifetimeVague, settings, type }) =>
        isLifetimeVague ||
        (!settings.lifetime && !settings.scope && [key, type].some(isDefaultVague)),
    );
  }

  #take(container: ContainerFact): void {
    const own = new Map<KeyValue, ContainerFact | undefined>();
    const given = new Set<KeyValue>();
    const runs = new Map<ContainerFact, object>();
    for (const registration of container.registrations) {
      const { method, provider, region, run, origin = container } = registration;
      const { key, settings } = provider;
      const isSure = region.holds(origin.birth.region);
      if (isSure && !runs.has(origin)) runs.set(origin, run);
      if (!isSure || runs.get(origin) !== run) {
        this.conditional.add(registration);
        this.#conditionalKeys.add(key);
      }
      this.#regions.set(
        key,
        (this.#regions.get(key) ?? new Set<Region | undefined>()).add(isSure ? undefined : region),
      );
      if (provider.doubt) this.#doubts.set(key, provider.doubt);
      if (method === 'decorate') {
        this.#wrappers.set(key, [...this.wrappersOf(key), provider]);
        continue;
      }
      this.keys.add(key);
      if (method === 'given') {
        if (!given.has(key) || registration.replaces) this.#given.set(key, provider);
        given.add(key);
        continue;
      }
      const before = registration.replaces ? undefined : this.#registered.get(key);
      if (before && settings.multi && before[0]!.settings.multi) before.push(provider);
      else if (!before || own.get(key) !== origin) this.#registered.set(key, [provider]);
      own.set(key, origin);
    }
  }

  #impliedFor(key: KeyValue): Provider | undefined {
    const claimant = this.facts.claims.get(key)?.[0]?.provider;
    if (!claimant)
      return key instanceof TokenValue ? key.fallback : this.facts.marks.get(key)?.provider;
    // A token with a lifetime of its own may get an instance of its own, and not the class's.
    const { lifetime, scope } = (key instanceof TokenValue && key.settings) || {};
    const { settings, node } = claimant;
    const isAlias =
      (!lifetime && !scope) ||
      (scope ? scope === settings.scope : lifetime === settings.lifetime && !settings.scope);
    return isAlias
      ? { ...claimant, needs: [{ key: claimant.key, node, isDeclared: true }] }
      : claimant;
  }

  /** The key that the engine takes `name` for. */
  #named(name: string): KeyValue {
    if (!this.#services) {
      const container = new Container();
      for (const key of this.keys) {
        const shadow = key instanceof TokenValue ? new Token(key.name) : blankClass(key.name);
        container.register(shadow as Token<unknown>, { useValue: key });
      }
      class Reader {
        constructor(readonly services: Record<string, KeyValue>) {}
      }
      this.#services = container.create(Reader, { deps: byName }).services;
    }
    try {
      return this.#services[name]!;
    } catch (error) {
      if (error instanceof DIError) return new Misnamed(name, error);
      throw error;
    }
  }
}
