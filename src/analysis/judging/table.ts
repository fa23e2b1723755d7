import { all, any, atomsOf, canHold, not, type Atom, type Formula } from '../reading/conditions.js';
import type { Programs, Region } from '../reading/region.js';
import { Choice, ClassValue, Foreign, valuesOf } from '../reading/values.js';
import {
  Presence,
  TokenValue,
  type ContainerFact,
  type Facts,
  type KeyValue,
  type Need,
  type Provider,
  type Registration,
} from '../wiring/facts.js';
import { Names } from './names.js';

/** One way in which a key gets its value. */
export interface Entry {
  readonly provider: Provider;
  /** The table that has it. A singleton is built from this table's providers. */
  readonly table: Table;
  /** It is absent for a marked class and for a token's own factory. */
  readonly registration?: Registration;
  /** What has to be true for it to be registered. */
  readonly conditions: readonly Formula[];
}

/** An entry, with what has to be true for no other to take its place. */
export interface Candidate extends Entry {
  readonly unless: readonly Formula[];
}

export interface Lifetime {
  readonly lifetime: unknown;
  readonly scope?: unknown;
}

/** The programs in which `registration` is made, given that `container` exists. */
export function programsOf({ region }: Registration, container: ContainerFact): Programs {
  const own = region.programs | region.sharedWith;
  // What is registered wherever the container is made is part of it in every program.
  return container.region.programs & ~own ? own : -1n;
}

/** What has to be true for `region` to run, once `container` exists. */
export function conditionsIn(region: Region, container: ContainerFact): Formula[] {
  const superseded = region
    .since()
    .filter(({ code }) => code?.wasCalled)
    .map(({ guard }) => guard!.formula);
  return region
    .conditions(container.region)
    .filter((each) => !superseded.includes(each) && canHold([not(each)]));
}

function keysOf({ key }: Presence): unknown[] {
  return key instanceof Choice ? valuesOf(key.options) : [key];
}

/** Whether `registration` is made only where its key has no provider yet. */
export function isFallback({ region, provider }: Registration): boolean {
  const atoms = region.facts().flatMap((fact) => [...atomsOf(fact)]);
  return atoms.some((atom) => atom instanceof Presence && keysOf(atom).includes(provider.key));
}

function add<K, V>(map: Map<K, V[]>, key: K, value: V): void {
  if (!map.get(key)?.push(value)) map.set(key, [value]);
}

let count = 0;

/** The providers that one container has in some programs, each with its conditions. */
export class Table {
  readonly id = count++;
  /** The keys that are registered or given, here or in an ancestor. */
  readonly keys: Set<KeyValue>;
  readonly entries: Entry[] = [];
  /** The facts that its conditions depend on. */
  readonly #atoms: Set<unknown>;
  readonly #registered = new Map<KeyValue, Entry[]>();
  readonly #given = new Map<KeyValue, Entry[]>();
  readonly #wrappers = new Map<KeyValue, Entry[]>();
  readonly #candidates = new Map<KeyValue, Candidate[]>();
  readonly #dependsOn = new Map<Formula, boolean>();
  readonly #needs = new Map<Provider, Need[]>();
  readonly #names = new Names(this);

  /** With `isWorld`, the registrations are those of one run, and so have no conditions. */
  constructor(
    readonly facts: Facts,
    readonly container: ContainerFact,
    readonly programs: Programs,
    registrations: readonly Registration[],
    readonly parent: Table | undefined,
    isWorld = false,
  ) {
    this.keys = new Set(parent?.keys);
    this.#atoms = new Set(parent && parent.#atoms);
    for (const registration of registrations) {
      const { method, provider, region, origin = container } = registration;
      const conditions = isWorld ? [] : conditionsIn(region, origin);
      const entry = { provider, table: this, registration, conditions };
      for (const atom of atomsOf(all(conditions))) this.#atoms.add(atom.subject ?? atom);
      this.entries.push(entry);
      if (method !== 'decorate') this.keys.add(provider.key);
      const isDefault = method === 'given' || isFallback(registration);
      add(
        method === 'decorate' ? this.#wrappers : isDefault ? this.#given : this.#registered,
        provider.key,
        entry,
      );
    }
  }

  /** Itself and its ancestors, the root first. */
  get lineage(): Table[] {
    return [...(this.parent?.lineage ?? []), this];
  }

  get isMocked(): boolean {
    return this.container.sources.some(({ isMocked }) => isMocked);
  }

  /** Every provider that `key` may have. Its wrappers are not among them. */
  candidatesOf(key: KeyValue): readonly Candidate[] {
    let candidates = this.#candidates.get(key);
    if (candidates) return candidates;
    candidates = [];
    const tables = this.lineage.reverse();
    const givenOf = (table: Table): Entry[] => {
      const entries = table.#given.get(key) ?? [];
      const replacing = entries.filter(({ registration }) => registration!.replaces).reverse();
      return [...replacing, ...entries.filter((entry) => !replacing.includes(entry))];
    };
    const registered = tables.flatMap((table) => (table.#registered.get(key) ?? []).toReversed());
    const unless: Formula[] = [];
    for (const entries of [registered, tables.flatMap(givenOf), this.#impliedFor(key)]) {
      const members: Formula[] = [];
      for (const entry of entries) {
        const candidate = { ...entry, unless: [...unless] };
        if (unless.length === 0 || canHold([...unless, ...entry.conditions]))
          candidates.push(candidate);
        const isMember = entry.provider.settings.multi && !entry.registration?.replaces;
        (isMember ? members : unless).push(not(all(entry.conditions)));
      }
      unless.push(...members);
    }
    this.#candidates.set(key, candidates);
    return candidates;
  }

  wrappersOf(key: KeyValue): Candidate[] {
    return this.lineage
      .flatMap((table) => table.#wrappers.get(key) ?? [])
      .map((entry) => ({ ...entry, unless: [] }));
  }

  /** All that building `provider` here asks for, in terms of plain keys. */
  needsOf(provider: Provider): Need[] {
    let needs = this.#needs.get(provider);
    if (!needs) {
      const { sources } = this.container;
      const own = provider.needs.filter(
        ({ only, region }) => (!only || sources.includes(only)) && !region.isSuperseded,
      );
      this.#needs.set(provider, (needs = own.flatMap((need) => this.spell(need))));
    }
    return needs;
  }

  /** `need`, in terms of plain keys. */
  spell(need: Need<KeyValue | string>): Need[] {
    const { key } = need;
    if (typeof key === 'string') return [{ ...need, key: this.#names.keyOf(key) }];
    if (!need.isKeyed) return [need as Need];
    const siblings = key instanceof TokenValue ? [...key.siblings.values()] : [];
    return siblings
      .filter((sibling) => this.keys.has(sibling) || this.facts.claims.has(sibling))
      .map((sibling) => ({ ...need, key: sibling, isOptional: true }));
  }

  /** Whether `formula` could bear on which providers there are. */
  dependsOn(formula: Formula): boolean {
    if (!this.#dependsOn.has(formula)) {
      const bears = (atom: Atom): boolean =>
        atom instanceof Presence || this.#atoms.has(atom.subject ?? atom);
      this.#dependsOn.set(formula, [...atomsOf(formula)].some(bears));
    }
    return this.#dependsOn.get(formula)!;
  }

  /** Whether `formulas` can all be true, where `has` tells the truth about this container. */
  allows(formulas: readonly Formula[]): boolean {
    const atoms = [...atomsOf(all(formulas))].filter((atom) => atom instanceof Presence);
    return canHold([...formulas, ...atoms.flatMap((atom) => this.#meaningOf(atom))]);
  }

  /** Why it is not certain what `key` means here. `isOnPath` says that its own needs are in question. */
  doubtOf(key: KeyValue, isOnPath = false): string | undefined {
    const candidates = this.candidatesOf(key);
    const isProvided = candidates.some(
      ({ conditions, registration }) => registration && conditions.length === 0,
    );
    const { sources } = this.container;
    const stated = this.facts.doubts.find(({ region, container, unsettles, isRemoval, covers }) => {
      if (isRemoval && isOnPath) return false;
      if ((isProvided && !unsettles) || (container && !sources.includes(container))) return false;
      return this.mayRun(region) && covers(key, this.container);
    });
    const reason =
      stated?.reason ?? candidates.find(({ provider }) => provider.doubt)?.provider.doubt;
    if (reason ?? candidates.length > 0) return reason;
    const isAlike = (other: KeyValue): boolean =>
      other instanceof Foreign && other.name === key.name;
    const mayBeMarked =
      key instanceof Foreign
        ? key.mayWire || [...this.keys].some(isAlike)
        : key instanceof ClassValue && key.isAltered;
    return mayBeMarked ? `Code that is not followed may provide ${key.name}.` : undefined;
  }

  /** Whether code in `region` may run in these programs, while this container exists. */
  mayRun(region: Region): boolean {
    const { uncalled } = region;
    const isBeside = this.container.sources.some((each) => each.region.uncalled === uncalled);
    if (uncalled && !uncalled.guard!.isInevitable && !isBeside) return false;
    return !region.isSuperseded && !!((region.programs | region.sharedWith) & this.programs);
  }

  /** The lifetime of `provider`: its own, or else its token's, or else its class's. */
  lifetimeOf({ key, type, source, settings }: Provider): Lifetime {
    if (source === 'useValue') return { lifetime: 'singleton' };
    if (source === 'useExisting') return { lifetime: 'transient' };
    const { marks } = this.facts;
    const defaults = [
      key instanceof TokenValue ? key.settings : undefined,
      ...[type!, key].map((each) => marks.get(each)?.provider.settings),
    ];
    const [first, second] = [settings, ...defaults].filter((each) => each?.lifetime ?? each?.scope);
    const lifetime =
      source === 'supplied' || first?.scope ? 'scoped' : (first?.lifetime ?? 'transient');
    return {
      lifetime,
      scope:
        lifetime === 'scoped'
          ? (first?.scope ?? (first === settings ? second?.scope : undefined))
          : undefined,
    };
  }

  isLifetimeVague({ isLifetimeVague, settings, key, type }: Provider): boolean {
    const isDefaultVague = (each: KeyValue | undefined): boolean => {
      if (each instanceof TokenValue) return !each.settings;
      return each instanceof Foreign
        ? each.mayWire
        : !!this.facts.marks.get(each!)?.provider.isLifetimeVague;
    };
    return (
      !!isLifetimeVague ||
      (!settings.lifetime && !settings.scope && [key, type].some(isDefaultVague))
    );
  }

  /** The marked classes that provide `key`, in the files that these programs load. */
  claimsOf(key: KeyValue): Provider[] {
    const claims = this.facts.claims.get(key) ?? [];
    return claims
      .map(({ provider }) => provider)
      .filter(({ region }) => region.programs & this.programs);
  }

  /** Ties the result of `has` to the registrations of its key. */
  #meaningOf(atom: Presence & Atom): Formula[] {
    const keys = keysOf(atom) as KeyValue[];
    if (keys.length !== 1 || !keys[0]?.signature || this.doubtOf(keys[0])) return [];
    const candidates = this.candidatesOf(keys[0]);
    const isOpen = ({ provider, registration }: Candidate): boolean =>
      provider.source === 'supplied' || (!!registration && isFallback(registration));
    if (candidates.some(isOpen)) return [];
    return [any([not(atom), ...candidates.map(({ conditions }) => all(conditions))])];
  }

  #impliedFor(key: KeyValue): Entry[] {
    const [table] = this.lineage as [Table];
    const own = key instanceof TokenValue ? key.fallback : this.facts.marks.get(key)?.provider;
    const { lifetime, scope } = (key instanceof TokenValue && key.settings) || {};
    const claims = this.claimsOf(key).map((claimant): Provider => {
      const { settings, node, region } = claimant;
      // A token with a lifetime of its own gets an instance of its own, and not the class's.
      const isAlias =
        (!lifetime && !scope) ||
        (scope ? scope === settings.scope : lifetime === settings.lifetime && !settings.scope);
      // A decorator's `multi` is about the key that the class provides, and not about the class.
      const multi = this.facts.marks.get(claimant.key)?.isMulti;
      if (!isAlias) return { ...claimant, key, settings: { multi } };
      const needs = [{ key: claimant.key, node, region, isDeclared: true }];
      return { key, node, region, source: 'useExisting', settings: { multi }, needs };
    });
    const providers = claims.length > 0 ? claims : own ? [own] : [];
    return providers.map((provider) => ({ provider, table, conditions: [] }));
  }
}

/** Whether `facts` can be true only where `has(key)` is. */
export function isAskedFirst(facts: readonly Formula[], key: KeyValue): boolean {
  const atoms = [...atomsOf(all(facts))].filter(
    (atom) => atom instanceof Presence && keysOf(atom).includes(key),
  );
  return atoms.length > 0 && !canHold([...facts, ...atoms.map(not)]);
}
