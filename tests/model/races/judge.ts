// Holds what a run did against what the model allows.
import { ResolutionError, ValidationError } from 'tenon-di';
import { Endings } from './endings.js';
import { before, codeOf, inEarlierTurn, type Moment } from '../history.js';
import { Instance, instancesIn, Planned, show, type Ledger } from './instances.js';
import {
  buildsFrom,
  cellOf,
  endingOf,
  faultsOf,
  hasCycle,
  isDefault,
  isShared,
  keysBehind,
  Model,
  surveyOf,
  UNSPECIFIED,
  type Build,
  type ContainerModel,
  type Lookup,
  type OverrideModel,
  type Owner,
  type ScopeModel,
  type View,
} from './model.js';
import type { Graph, Spec } from './scenario.js';

export type Result = { readonly value: unknown } | { readonly error: unknown };

/** One request for a key. */
export interface Call {
  readonly id: string;
  readonly key: number;
  readonly view: View;
  readonly optional: boolean;
  readonly waits: boolean;
  readonly began: Moment;
  readonly overrides: readonly OverrideModel[];
  /** Those of `overrides` that the rules do not say whether it sees. */
  readonly unsure?: readonly OverrideModel[];
  /** The container or scope that it was made on, if the end of that must refuse it. */
  readonly on?: Owner | undefined;
  /** Whether a `lazyProxy` made it, which may give a transient that it has given before. */
  readonly remembers?: boolean;
  /** The provider whose disposer made it. */
  readonly byDisposer?: Spec | undefined;
  /** The name of the key that is given the value. */
  readonly dependent?: string | undefined;
}

export interface Start {
  readonly container: ContainerModel;
  readonly overrides: readonly OverrideModel[];
  readonly began: Moment;
  ended?: Moment;
  succeeded?: boolean;
  /** Whether it, or a call that shares its result, has a limit. */
  isLimited: boolean;
}

/** The numbers of the keys in a path. The class given to `create` has none. */
const keysIn = ({ chain }: ResolutionError) =>
  chain.filter((key) => typeof key === 'object').map(({ name }) => parseInt(name.slice(1)));

export const nameOf = ({ key }: Spec) => `k${key}:q`;

export class Judge {
  readonly starts: Start[] = [];
  readonly endings: Endings;
  callsBegun = 0;
  #hasUnjudged = false;
  /** The model under no override. */
  readonly #plain: Model;
  readonly #calls: Call[] = [];
  /** The shared instances that callers have been given. */
  readonly #cells = new Map<string, Set<Instance>>();
  /** The turn from which each of them is known to be built. */
  readonly #builtAt = new Map<string, number>();
  /** The one place that each instance belongs in. */
  readonly #places = new Map<Instance, string>();

  constructor(
    readonly graph: Graph,
    readonly containers: readonly ContainerModel[],
    readonly overrides: readonly OverrideModel[],
    readonly history: Ledger,
  ) {
    this.#plain = new Model(graph, containers);
    this.endings = new Endings(this, (instance) => this.#wasRolledBack(instance));
  }

  #modelFor({ overrides, unsure = [] }: Pick<Call, 'overrides' | 'unsure'>): Model {
    const ended = overrides.filter(endingOf);
    if (overrides.length === 0) return this.#plain;
    return new Model(this.graph, this.containers, overrides, [...unsure, ...ended]);
  }

  /** Whether a `start()` that has not succeeded was under way at some time from `moment` on. */
  #mayRollBack(moment: Moment): boolean {
    return this.starts.some(({ succeeded, ended }) => !succeeded && !inEarlierTurn(ended, moment));
  }

  #wasRolledBack({ built, begun = built }: Instance): boolean {
    return this.starts.some(
      ({ succeeded, began, ended }) =>
        !succeeded && before(began, built) && !inEarlierTurn(ended, begun),
    );
  }

  /** Judges a call as it settles. */
  settled(call: Call, result: Result): void {
    const { history } = this;
    const { id, view, began } = call;
    this.#calls.push(call);
    const model = this.#modelFor(call);
    const root = model.lookup(call.key, view, call.optional);
    const builds = buildsFrom(root.builds);
    if (builds.some(({ faults }) => faults.includes(UNSPECIFIED))) {
      this.#hasUnjudged = true;
      return history.reach('call: left unjudged');
    }
    const isCyclic = hasCycle(root.builds);
    history.reach('call: outlives an override', model.unsure.length > 0 && !call.byDisposer);

    if ('error' in result) {
      const isEnding = [view.container, view.scope, ...call.overrides].some(endingOf);
      const isBuilt = (build: Build) =>
        isShared(build.spec) &&
        !isEnding &&
        this.#builtAt.get(cellOf(model, build)!)! < began.turn &&
        !this.starts.some(({ succeeded }) => !succeeded);
      const codes = faultsOf(root, call.waits, isBuilt);
      if (isEnding || this.#mayRollBack(began)) codes.add('DISPOSED');
      this.#failed(id, result.error, codes, builds, began);
      const { error } = result;
      if (error instanceof ResolutionError && error.code !== 'CIRCULAR_DEPENDENCY') {
        const first = keysIn(error)[0];
        history.require(first === call.key, 'an error names its path', `${id}: ${first}`);
      }
      history.reach('cycle: found after an await', isCyclic && began.turn < history.turn);
      return;
    }

    history.reach('call: gives a value');
    history.reach('call: gives a value after waiting', began.turn < history.turn);
    if (isCyclic && model.unsure.length === 0) {
      return history.require(false, 'a cycle is reported', id);
    }
    const ending = endingOf(call.on);
    const mayWait = this.endings.waits.length > 0 || this.graph.specs.some(({ stop }) => stop);
    history.reach(
      'stop: the container works meanwhile',
      view.container.stopping && !ending && !view.container.ending,
    );
    history.require(
      !ending || ending.turn === history.turn || (mayWait && !inEarlierTurn(call.on!.ended, began)),
      'what has been disposed refuses callers',
      id,
    );
    for (const { id: part, spec, disposing, disposed } of instancesIn(result.value)) {
      // In a lazy cycle something has to go first, though the disposer can still reach it.
      const inCycle = spec && keysBehind(this.graph, spec.key).has(call.byDisposer?.key ?? -1);
      if (inCycle && (spec.key !== call.key || show(result.value) !== part)) continue;
      const gone = call.byDisposer ? disposed : disposing;
      // Nothing can stop a disposal that begins while the answer is on its way.
      const isStale = gone && (gone.turn < history.turn || before(disposed, began));
      history.require(!isStale, 'nothing disposed is handed out', `${id} got ${part}`);
    }
    this.#match(
      call,
      model,
      root,
      result.value,
      call.remembers ? undefined : id,
      [],
      call.dependent,
    );
  }

  #failed(id: string, error: unknown, codes: Set<string>, builds: Build[], began: Moment): void {
    const { history } = this;
    const code = codeOf(error);
    history.reach(`error: ${code}`);
    history.require(codes.has(code), `no ${code} without cause`, `${id} may fail [${[...codes]}]`);
    if (!(error instanceof ResolutionError)) return;

    const keys = keysIn(error);
    const leadsTo = (from: number, to: number) =>
      this.graph.specs.some((spec) => spec.key === from && spec.edges.some((e) => e.key === to));
    const isPath = keys.every((key, i) => i === 0 || leadsTo(keys[i - 1]!, key));
    const closes = code !== 'CIRCULAR_DEPENDENCY' || keys.indexOf(keys.at(-1)!) < keys.length - 1;
    history.require(isPath && closes, 'an error names its path', `${id}: ${keys}`);

    if (code !== 'PROVIDER_FAILED') return;
    const { cause } = error;
    const isOwn = cause instanceof Planned && builds.some(({ spec }) => spec === cause.spec);
    history.require(isOwn, 'a failure is wrapped once, for its dependents', `${id}: ${cause}`);
    history.require(!isOwn || cause.at.turn >= began.turn, 'a failure is never cached', id);
  }

  /** @param site Names the one place where a transient found here may appear. */
  #match(
    call: Call,
    model: Model,
    lookup: Lookup,
    value: unknown,
    site: string | undefined,
    path: readonly Build[],
    dependent: string | undefined,
  ): void {
    const { history } = this;
    const values = this.graph.multi[lookup.key] ? (value as unknown[]) : [value];
    const detail = `${call.id} got ${show(value)} for k${lookup.key}`;
    if (values.length === 1 && lookup.mocks.includes(values[0] as object)) {
      return history.reach('override: reaches a dependent', path.length > 0);
    }
    if (lookup.hidden) return history.require(false, 'an override reaches its callers', detail);
    if (values.some((each) => each instanceof Instance && !each.spec)) {
      // An alias may lead on to a key that is overridden.
      const passesOn = lookup.builds.some(({ spec }) => ['alias', 'forward'].includes(spec.kind));
      if (!passesOn) return history.require(false, 'no caller sees the mock of another', detail);
    }
    const [fault] = [...lookup.faults, ...lookup.builds.flatMap(({ faults }) => faults)];
    if (fault) return history.require(false, `${fault} is reported`, detail);
    const count = values.filter((each) => each !== undefined).length;
    if (count > lookup.builds.length || values.length < lookup.builds.length) {
      return history.require(false, 'the right provider answers', detail);
    }

    lookup.builds.forEach((build, i) => {
      const { spec } = build;
      const instance = values[i];
      if (path.includes(build)) return history.require(false, 'a cycle is reported', detail);
      if (isShared(spec) && instance instanceof Instance) this.#share(model, build, instance);
      if (spec.kind === 'alias' || spec.kind === 'forward') {
        const onward = isShared(spec) ? undefined : site && `${site}/${i}`;
        const receiver = spec.kind === 'alias' ? dependent : nameOf(spec);
        return this.#match(
          call,
          model,
          build.deps[0]!,
          instance,
          onward,
          [...path, build],
          receiver,
        );
      }
      if (!(instance instanceof Instance) || instance.spec !== spec) {
        return history.require(false, 'the right provider answers', detail);
      }
      history.reach(`kind: ${spec.wraps ? 'decorator' : spec.kind}`);
      history.reach(`lifetime: ${spec.life}`);
      history.reach(`source: ${spec.source}`);
      history.reach('kind: within', spec.within);
      history.reach(
        'source: a default gives way',
        this.graph.specs.some((s) => s.key === spec.key && isDefault(s) && !isDefault(spec)),
      );
      for (const what of spec.told) {
        const expected = what === 'container' ? build.view.container.index : dependent;
        const told = instance.told[what];
        history.reach(`told: its ${what}`, expected);
        history.require(
          told === expected,
          `a provider is told its ${what}`,
          `${detail}: ${told}, not ${expected}`,
        );
      }
      history.reach('child: its own provider answers', spec.container > 0);
      history.reach(
        'scope: an outer one answers',
        build.view.scope && build.home !== call.view.scope,
      );
      this.#place(call, model, build, instance, site && `${site}/${i}`);
      build.deps.forEach((dep, n) => {
        if (!dep) return;
        const receiver = spec.wraps && n === 0 ? dependent : nameOf(spec);
        this.#match(
          call,
          model,
          dep,
          instance.deps[n],
          `${instance.id}/${n}`,
          [...path, build],
          receiver,
        );
      });
    });
  }

  #share(model: Model, build: Build, instance: Instance): void {
    const cell = cellOf(model, build);
    if (!cell) return;
    this.#cells.set(cell, (this.#cells.get(cell) ?? new Set()).add(instance));
    if (!this.#builtAt.has(cell)) this.#builtAt.set(cell, this.history.turn);
  }

  #place(call: Call, model: Model, build: Build, instance: Instance, site?: string): void {
    const { history } = this;
    const { spec, home } = build;
    const detail = `${call.id} got ${instance.id}`;
    if (isShared(spec) || !call.remembers) {
      const isHome = !instance.view || instance.home === home;
      history.require(isHome, 'no scope sees the instance of another', detail);
      if (spec.kind === 'supplied') {
        const given = (home as ScopeModel).supplied.get(spec);
        history.require(given === instance, 'no scope sees the instance of another', detail);
      }
      instance.home = home;
      instance.view = build.view;
    }
    instance.original ||= model.overrides.length === 0;
    const place = isShared(spec) ? cellOf(model, build) : site;
    if (!place) return;
    const rule = isShared(spec) ? 'an override rebuilds its dependents' : 'a transient is new';
    history.require((this.#places.get(instance) ?? place) === place, rule, detail);
    this.#places.set(instance, place);
  }

  /** Judges a `start()` as it settles. */
  started(start: Start, result: Result): void {
    const { history } = this;
    const model = this.#modelFor(start);
    const { problems, eager } = surveyOf(model, start.container);
    const builds = buildsFrom(eager.flatMap((lookup) => lookup.builds));
    const isSure = model.unsure.length === 0;
    const id = `start of ${start.container.id}`;
    start.ended = history.now();
    start.succeeded = 'value' in result;
    history.reach(start.succeeded ? 'start: succeeds' : 'start: fails');

    if ('value' in result) {
      if (!isSure) return;
      const faults = [...problems, ...builds.flatMap((build) => build.faults)];
      if (hasCycle(builds)) faults.push('CIRCULAR_DEPENDENCY');
      history.require(faults.length === 0, 'start reports every fault', `${id}: ${faults}`);
      for (const build of builds) {
        const cell = isShared(build.spec) && cellOf(model, build);
        if (cell && !this.#builtAt.has(cell)) this.#builtAt.set(cell, history.turn);
      }
      return;
    }

    const error =
      codeOf(result.error) === 'DISPOSAL_FAILED' ? (result.error as Error).cause : result.error;
    if (error instanceof ValidationError) {
      history.reach('error: INVALID_GRAPH');
      const found = [...new Set(error.problems.map(({ code }) => code))].sort().join();
      const expected = [...problems].sort().join();
      const detail = `${id} found [${found}], not [${expected}]`;
      return history.require(!isSure || found === expected, 'validation is exact', detail);
    }
    const isAlone = this.starts.length === 1 && this.callsBegun === 0;
    for (const { id: left, spec, owned, built, disposing, disposed } of isAlone
      ? history.instances
      : []) {
      if (!owned || before(built, start.began) || spec!.kind === 'supplied') continue;
      history.reach('start: disposes what it built');
      history.require(
        history.cutShort ? disposing || spec!.stop : disposed,
        'a failed start disposes what it built',
        left,
      );
    }
    if (isAlone && codeOf(error) === 'START_TIMED_OUT') {
      for (const { spec, begun } of history.running) {
        if (!before(begun, history.cutShort)) continue;
        history.reach('start: names what is still running');
        const isNamed = (error as Error).message.includes(nameOf(spec));
        history.require(isNamed, 'a start that times out names what is running', spec.id);
      }
    }
    const codes = new Set(eager.flatMap((lookup) => [...faultsOf(lookup, true, () => false)]));
    const isOverlapped = this.starts.some(
      (other) => other !== start && !other.succeeded && !inEarlierTurn(other.ended, start.began),
    );
    // Other callers are still served while a container stops, but a start goes no further.
    const isStopping = (owner: Owner): boolean =>
      !!(owner as ContainerModel).stopping || owner.inside.some(isStopping);
    if (
      isOverlapped ||
      isStopping(start.container) ||
      [start.container, ...start.overrides].some(endingOf)
    )
      codes.add('DISPOSED');
    if (start.isLimited && history.cutShort) codes.add('START_TIMED_OUT');
    this.#failed(id, error, codes, builds, start.began);
  }

  /** Judges the whole run, once everything has been disposed. */
  finished(): void {
    this.#checkBuiltOnce();
    this.#checkAbandoned();
    this.endings.finished(this.#hasUnjudged);
  }

  /** What a failed start no longer waited for does not stay until the container ends. */
  #checkAbandoned(): void {
    const [start, other] = this.starts;
    if (!start || other || start.succeeded || this.callsBegun > 0) return;
    for (const { id, spec, owned, begun, built, disposing } of this.history.instances) {
      if (!owned || spec!.life !== 'singleton') continue;
      if (!before(begun, start.ended) || !before(start.ended, built)) continue;
      this.history.reach('start: disposes what arrives late');
      const isPrompt = disposing?.turn === built.turn || spec!.stop?.async;
      this.history.require(isPrompt, 'what a failed start gives later is disposed', id);
    }
  }

  #checkBuiltOnce(): void {
    const { history, graph } = this;
    const rule = 'a shared instance is built once';
    const mayFail = this.starts.some(({ succeeded }) => !succeeded);
    for (const [cell, instances] of this.#cells) {
      // An assisted instance is made when it is first seen, so its time says nothing.
      const kept = [...instances].filter(
        (each) => !this.#wasRolledBack(each) && !(mayFail && each.spec?.kind === 'assisted'),
      );
      history.require(kept.length <= 1, rule, `${cell}: ${show(kept)}`);
    }

    // That leaves those that no caller was given. There may be one for each home.
    const model = this.#plain;
    const builds = buildsFrom(
      this.#calls.flatMap((c) => model.lookup(c.key, { ...c.view, given: undefined }).builds),
    );
    if (builds.some(({ faults }) => faults.includes(UNSPECIFIED))) return;
    const homesOf = (spec: Spec) =>
      spec.life === 'singleton'
        ? 1
        : new Set(builds.filter((build) => build.spec === spec).map(({ home }) => home)).size;
    for (const spec of graph.specs) {
      if (!isShared(spec) || !['class', 'factory', 'resource'].includes(spec.kind)) continue;
      const behind = spec.edges.flatMap(({ key }) => [...keysBehind(graph, key)]);
      if (this.overrides.some(({ key }) => behind.includes(key))) continue;
      const made = history.instances.filter((i) => i.spec === spec && !this.#wasRolledBack(i));
      history.require(made.length <= homesOf(spec), rule, show(made));
    }
  }
}
