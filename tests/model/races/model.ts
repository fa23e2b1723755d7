// What the documented rules say a call gives. It knows nothing of the engine, and builds nothing.
import type { Moment } from '../history.js';
import type { Edge, Graph, Life, ScopeName, Spec } from './scenario.js';

/** A container, a scope or an override. */
export interface Owner {
  readonly id: string;
  /** Those whose end is its end too. */
  readonly inside: readonly Owner[];
  /** When its end was asked for. */
  ending?: Moment | undefined;
  /** When a caller was first told that it had ended. */
  ended?: Moment;
}

export interface ContainerModel extends Owner {
  readonly index: number;
  /** When its disposal was asked for. It is `ending` only once no `stop` keeps it working. */
  stopping?: Moment | undefined;
}

export interface ScopeModel extends Owner {
  readonly container: ContainerModel;
  readonly outer: ScopeModel | undefined;
  readonly name: ScopeName;
  readonly supplied: Map<Spec, unknown>;
  /** Whether the function given to `runInScope` has returned. */
  completed?: boolean;
}

export interface OverrideModel extends Owner {
  readonly key: number;
  readonly mock: object;
}

/** Where a key is asked for. */
export interface View {
  readonly container: ContainerModel;
  readonly scope: ScopeModel | undefined;
  /** The nearest shared instance that will hold the value. */
  readonly holder?: { readonly life: Life; readonly home: Owner | undefined } | undefined;
  /** The value given to `create`, which only transients see. */
  readonly given?: Pick<OverrideModel, 'id' | 'key' | 'mock'> | undefined;
}

/** The answer for one key. */
export interface Lookup {
  readonly key: number;
  /** The mocks that it may be. */
  readonly mocks: object[];
  /** Whether an override rules the providers out. */
  hidden: boolean;
  readonly builds: Build[];
  /** The codes that asking fails with. */
  readonly faults: string[];
  /** The codes that asking may fail with, where the rules leave it open. */
  readonly allowed: string[];
}

/** One provider, built in one place. */
export interface Build {
  readonly spec: Spec;
  /** Where its own dependencies are asked for. */
  readonly view: View;
  /** The container or scope that it lives in. */
  readonly home: Owner | undefined;
  readonly faults: string[];
  /** One for each edge. A held lazy edge has none. */
  readonly deps: (Lookup | undefined)[];
}

/** Stands for any result at all: a factory asks a container that cannot see the factory's scope. */
export const UNSPECIFIED = 'UNSPECIFIED';

export function isWithin(inner: Owner, outer: Owner): boolean {
  return inner === outer || inner.inside.some((owner) => isWithin(owner, outer));
}

/** The first moment at which the end of `owner`, or of anything around it, was asked for. */
export function endingOf(owner: Owner | undefined): Moment | undefined {
  const moments = owner ? [owner.ending, ...owner.inside.map(endingOf)] : [];
  return moments.filter((moment) => !!moment).sort((a, b) => a.tick - b.tick)[0];
}

export const isShared = ({ life }: Spec) => life !== 'transient';
export const isHeld = ({ mode }: Pick<Edge, 'mode'>) => mode !== 'one' && mode !== 'optional';
export const isDefault = ({ source }: Spec) => source === 'given' || source === 'token';
/** A provider hides those of its key that are less firm. */
export const firmnessOf = ({ source }: Spec) =>
  ({ token: 0, given: 1, module: 2, register: 2 })[source];
export const scopeNameOf = ({ life }: Pick<Spec, 'life'>) =>
  life === 'request' || life === 'session' ? life : undefined;

function rank(life: string | undefined): number {
  return life === 'singleton' ? 0 : life === 'session' ? 1 : 2;
}

export function nearest(scope: ScopeModel | undefined, name: ScopeName): ScopeModel | undefined {
  return !scope || !name || scope.name === name ? scope : nearest(scope.outer, name);
}

/** The scope whose supplied value a caller in `scope` gets. */
export function supplierOf(spec: Spec, scope: ScopeModel | undefined): ScopeModel | undefined {
  const home = nearest(scope, scopeNameOf(spec));
  if (!home || home.supplied.has(spec)) return home;
  return scopeNameOf(spec) ? undefined : supplierOf(spec, home.outer);
}

/** A lazy edge follows the ambient scope only when its holder outlives that scope. */
export function scopeOfLazy(own: ScopeModel | undefined, ambient: ScopeModel | undefined) {
  if (!own) return ambient;
  return ambient && isWithin(ambient, own) && rank(own.name) < rank(ambient.name) ? ambient : own;
}

/** The keys that any provider of `key` leads to, by any kind of edge, and `key` itself. */
export function keysBehind({ specs }: Graph, key: number): Set<number> {
  const keys = new Set([key]);
  for (const each of keys) {
    for (const spec of specs) if (spec.key === each) spec.edges.forEach((e) => keys.add(e.key));
  }
  return keys;
}

function nothingFor(key: number): Lookup {
  return { key, mocks: [], hidden: false, builds: [], faults: [], allowed: [] };
}

/** The graph as one call sees it. */
export class Model {
  readonly #builds = new Map<string, Build>();

  /**
   * @param overrides Those that the call sees, oldest first.
   * @param unsure Those of them that ended while it ran: it may get the mock or what lies beneath.
   * @param declaredOnly Leaves out the edges that only running a provider reveals.
   */
  constructor(
    readonly graph: Graph,
    readonly containers: readonly ContainerModel[],
    readonly overrides: readonly OverrideModel[] = [],
    readonly unsure: readonly OverrideModel[] = [],
    readonly declaredOnly = false,
  ) {}

  /** A child's provider shadows its ancestors', but adds to them for a `multi` key. */
  providersOf(key: number, container: ContainerModel): Spec[] {
    const { specs } = this.graph;
    const visible = specs
      .filter((spec) => !specs.some(({ wraps }) => wraps === spec.id))
      .filter((spec) => spec.key === key && isWithin(container, this.containers[spec.container]!))
      .sort((a, b) => firmnessOf(a) - firmnessOf(b) || a.container - b.container);
    return this.graph.multi[key] ? visible : visible.slice(-1);
  }

  lookup(key: number, view: View, optional = false): Lookup {
    const found = nothingFor(key);
    if (view.given?.key === key) found.mocks.push(view.given.mock);
    for (const override of this.overrides.filter((o) => o.key === key).reverse()) {
      found.mocks.push(override.mock);
      found.hidden = !this.unsure.includes(override);
      if (found.hidden) return found;
    }
    if (view.given?.key === key) return { ...found, hidden: true };
    const specs = this.providersOf(key, view.container);
    if (optional && specs[0]?.kind === 'supplied' && !supplierOf(specs[0], view.scope)) {
      const { faults } = this.#build(specs[0], view);
      found.allowed.push(...faults.filter((code) => code === 'CAPTIVE_DEPENDENCY'));
    } else if (specs.length > 0) {
      found.builds.push(...specs.map((spec) => this.#build(spec, view)));
    } else if (!optional && !this.graph.multi[key]) {
      found.faults.push('MISSING_PROVIDER');
    }
    return found;
  }

  #build(spec: Spec, from: View): Build {
    const { container, scope, holder } = from;
    const id = [
      spec.id,
      container.id,
      scope?.id,
      holder?.life,
      holder?.home?.id,
      from.given?.id,
    ].join();
    const known = this.#builds.get(id);
    if (known) return known;

    const { life } = spec;
    const registeredIn = this.containers[spec.container]!;
    const faults: string[] = [];
    let view = from;
    let home: Owner | undefined = scope ?? holder?.home;
    if (life === 'singleton') {
      home = registeredIn;
      view = { container: registeredIn, scope: undefined, holder: { life, home } };
    } else if (life !== 'transient') {
      const own = nearest(scope, scopeNameOf(spec));
      if (holder && rank(holder.life) < rank(life)) faults.push('CAPTIVE_DEPENDENCY');
      else if (!own) faults.push('NO_SCOPE');
      home = spec.kind === 'supplied' ? supplierOf(spec, scope) : own;
      if (own && !home) faults.push('MISSING_PROVIDER');
      // It is built from its scope's providers, unless only a child of that container has it.
      const owner = own && (isWithin(own.container, registeredIn) ? own.container : registeredIn);
      view = { container: owner ?? container, scope: own, holder: { life, home } };
    } else if (spec.disposal === 'option' && !scope && !holder) {
      faults.push('NO_SCOPE');
    }

    const build: Build = { spec, view, home, faults, deps: [] };
    this.#builds.set(id, build);
    const inner = this.graph.specs.find((other) => other.id === spec.wraps);
    if (inner) build.deps.push({ ...nothingFor(spec.key), builds: [this.#build(inner, view)] });
    for (const edge of spec.edges.slice(build.deps.length)) {
      const skipped = isHeld(edge) || (this.declaredOnly && edge.via !== 'deps');
      const asked =
        edge.via === 'closure' ? { ...view, container: registeredIn, given: undefined } : view;
      if (!skipped && asked.scope && !isWithin(asked.container, asked.scope.container)) {
        faults.push(UNSPECIFIED);
      }
      build.deps.push(skipped ? undefined : this.lookup(edge.key, asked, edge.mode === 'optional'));
    }
    return build;
  }
}

const below = ({ deps }: Build) => ([] as Build[]).concat(...deps.map((dep) => dep?.builds ?? []));

/** `roots` and all that is built for them. */
export function buildsFrom(roots: readonly Build[]): Build[] {
  const builds = new Set(roots);
  for (const build of builds) below(build).forEach((each) => builds.add(each));
  return [...builds];
}

/** Whether some provider, as one container sees it, is among its own dependencies. */
export function hasCycle(roots: readonly Build[]): boolean {
  const acyclic = new Set<Build>();
  const isSame = ({ spec, view }: Build, other: Build) =>
    spec === other.spec &&
    view.container === other.view.container &&
    view.given === other.view.given;
  const closes = (build: Build, path: readonly Build[]): boolean => {
    if (acyclic.has(build)) return false;
    if (path.some((other) => isSame(build, other))) return true;
    if (below(build).some((dep) => closes(dep, [...path, build]))) return true;
    acyclic.add(build);
    return false;
  };
  return roots.some((root) => closes(root, []));
}

/** The codes that a call may fail with for the graph's sake. What `isBuilt` cannot fail. */
export function faultsOf(root: Lookup, waits: boolean, isBuilt: (b: Build) => boolean) {
  const codes = new Set<string>(hasCycle(root.builds) ? ['CIRCULAR_DEPENDENCY'] : []);
  const visited = [new Set<Build>(), new Set<Build>()];
  const visit = (lookup: Lookup, canWait: boolean): void => {
    for (const code of [...lookup.faults, ...lookup.allowed]) codes.add(code);
    for (const build of lookup.builds) {
      if (visited[+canWait]!.has(build)) continue;
      visited[+canWait]!.add(build);
      build.faults.forEach((code) => codes.add(code));
      if (isBuilt(build)) continue;
      const { timing, fails, edges } = build.spec;
      if (fails !== 'never') codes.add('PROVIDER_FAILED');
      if (timing !== 'sync' && !canWait) codes.add('ASYNC_PROVIDER');
      edges.forEach(({ via, waits }, i) => {
        if (build.deps[i]) visit(build.deps[i], via === 'deps' ? canWait : waits);
      });
    }
  };
  visit(root, waits);
  return codes;
}

/**
 * Names the one instance that the shared `build` stands for: its provider, its home and the
 * overrides that it depends on. Gives nothing where the rules allow more than one answer.
 */
export function cellOf(model: Model, build: Build): string | undefined {
  const used = new Set<OverrideModel>();
  for (const { spec, deps, faults } of buildsFrom([build])) {
    if (faults.includes(UNSPECIFIED)) return undefined;
    for (const [i, edge] of spec.edges.entries()) {
      const direct = model.overrides.findLast(({ key }) => key === edge.key);
      if (direct) used.add(direct);
      if (direct || deps[i] || model.overrides.length === 0) continue;
      // What lies behind a lazy edge is known only once that edge has been followed.
      const behind = keysBehind(model.graph, edge.key);
      if (model.overrides.some(({ key }) => behind.has(key))) return undefined;
    }
  }
  if (model.unsure.some((override) => used.has(override))) return undefined;
  return [build.spec.id, build.home?.id, ...[...used].map(({ id }) => id).sort()].join(' ');
}

/** What `validate()` finds in `container`, and the singletons that `start()` then builds. */
export function surveyOf(model: Model, container: ContainerModel) {
  const { graph, containers, overrides, unsure } = model;
  const declared = new Model(graph, containers, overrides, unsure, true);
  const roots = graph.multi.flatMap((_, key) =>
    model.providersOf(key, container).some(({ source }) => source !== 'token')
      ? [declared.lookup(key, { container, scope: undefined })]
      : [],
  );
  const builds = new Set<Build>();
  for (const root of roots) {
    for (const build of buildsFrom(root.builds)) {
      if (builds.has(build)) continue;
      builds.add(build);
      const view = { container: build.view.container, scope: undefined };
      for (const edge of build.spec.edges) {
        if (!isHeld(edge) && edge.via !== 'thunk') continue;
        roots.push(declared.lookup(edge.key, view, edge.inner === 'optional'));
      }
    }
  }
  const lookups = [...roots, ...[...builds].flatMap(({ deps }) => deps)];
  const problems = new Set([
    ...lookups.flatMap((lookup) => [...(lookup?.faults ?? []), ...(lookup?.allowed ?? [])]),
    ...[...builds].flatMap(({ faults }) => faults).filter((code) => code !== 'NO_SCOPE'),
    ...(hasCycle([...builds]) ? ['CIRCULAR_DEPENDENCY'] : []),
  ]);
  const eager = [...builds]
    .filter(({ spec }) => spec.life === 'singleton' && (spec.eager || spec.kind === 'value'))
    .map(({ spec, view }) => {
      const lookup = model.lookup(spec.key, view);
      return { ...lookup, builds: lookup.builds.filter((build) => build.spec === spec) };
    });
  return { problems, eager };
}
