// Judges how instances are stopped and disposed.
import { before, inEarlierTurn, type Moment } from '../history.js';
import { instancesIn, type Instance, type Ledger } from './instances.js';
import {
  endingOf,
  isHeld,
  isWithin,
  keysBehind,
  type ContainerModel,
  type OverrideModel,
  type Owner,
  type ScopeModel,
} from './model.js';
import type { Graph } from './scenario.js';

/** A span in which `waitUntil` keeps a scope open. */
export interface Wait {
  readonly scope: ScopeModel;
  readonly began: Moment;
  ended?: Moment;
}

interface World {
  readonly graph: Graph;
  readonly containers: readonly ContainerModel[];
  readonly overrides: readonly OverrideModel[];
  readonly history: Ledger;
}

export class Endings {
  readonly waits: Wait[] = [];

  /** @param wasRolledBack Whether a failed `start()` may have taken an instance back. */
  constructor(
    readonly world: World,
    readonly wasRolledBack: (instance: Instance) => boolean,
  ) {}

  #containerOf({ spec }: Instance): ContainerModel {
    return this.world.containers[spec!.container]!;
  }

  /** Whether a limit had ended some waiting by `moment`. The order of the rest is then open. */
  #isHurried(moment: Moment | undefined): boolean {
    return before(this.world.history.cutShort, moment);
  }

  /** Marks as ending each container in disposal that no `stop` is sure to keep working. */
  closeStopped(): void {
    const { containers, history } = this.world;
    for (const container of containers) {
      if (!container.stopping || container.ending) continue;
      const keepsOpen = (each: Instance) =>
        each.spec?.stop &&
        !each.stopped &&
        each.built.turn < history.turn &&
        isWithin(this.#containerOf(each), container) &&
        !endingOf(this.#containerOf(each));
      if (history.cutShort || !history.instances.some(keepsOpen)) container.ending = history.now();
    }
  }

  /** Judges a disposal of `owner` that has settled because its signal was aborted. */
  aborted(owner: Owner, error: unknown, isOnly: boolean): void {
    const { history } = this.world;
    for (const instance of history.instances) {
      const { id, spec, owned, built, disposing, disposed } = instance;
      const home = spec?.life === 'singleton' ? this.#containerOf(instance) : instance.home;
      if (!owned || !home || !isWithin(home, owner) || built.turn === history.turn) continue;
      // What arrives after the waiting has ended is stopped and disposed on its own.
      if (this.#isHurried(built) && !disposing && instance.stopping) continue;
      history.require(disposing, 'an aborted disposal starts every disposer', id);
      if (disposed || !isOnly || home !== owner || this.wasRolledBack(instance)) continue;
      // An override that ended earlier may have begun the disposer.
      if (!instance.original && this.world.overrides.length > 0) continue;
      // Such a transient is disposed under the key of the provider that passed it on.
      if (spec!.life === 'transient' && spec!.disposal === 'method') continue;
      history.reach('limit: an error names what is unfinished');
      const isNamed = (error as Error | undefined)?.message.includes(`k${spec!.key}:`);
      history.require(isNamed, 'an aborted disposal names what is unfinished', id);
    }
  }

  /** Judges the whole run, once everything has been disposed. */
  finished(hasUnjudged: boolean): void {
    const { history } = this.world;
    for (const instance of history.instances) {
      const { id, owned, disposals } = instance;
      const rule = owned ? 'what is owned is disposed once' : 'what is borrowed is left alone';
      history.require(disposals === +owned, rule, `${id}: ${disposals} times`);
      if (instance.spec?.stop) this.#checkStop(instance);
      if (!owned || disposals !== 1) continue;
      // What an unjudged call built may hold instances of a scope that it does not lie in.
      if (instance.view || !hasUnjudged) this.#checkOrder(instance);
      this.#checkTiming(instance);
    }
    for (const { message, reports, at, isLate } of history.disposerErrors) {
      history.reach('disposal: a disposer fails');
      const detail = `${message}: ${reports.size} times`;
      const isUnheard = reports.size === 0 && isLate && this.#isHurried(at);
      // A second disposal that hurries the first shares the failures that follow.
      const isShared = reports.size > 1 && this.#isHurried(at);
      history.require(
        reports.size === 1 || isUnheard || isShared,
        'a failed disposer is reported once',
        detail,
      );
    }
  }

  #checkStop(instance: Instance): void {
    const { history, containers, overrides } = this.world;
    const { id, stops, stopping, stopped, disposing } = instance;
    history.require(stops === 1, 'a singleton is stopped once', `${id}: ${stops} times`);
    const isFirst = before(this.#isHurried(disposing) ? stopping : stopped, disposing);
    history.require(isFirst, 'a singleton is stopped before it is disposed', id);
    const container = this.#containerOf(instance);
    const [asked] = containers
      .flatMap((each) => (isWithin(container, each) && each.stopping) || [])
      .sort((a, b) => a.tick - b.tick);
    if (this.wasRolledBack(instance))
      return history.reach('stop: by a failed start', before(stopping, asked));
    if (overrides.length > 0) return history.reach('stop: by an override', before(stopping, asked));
    history.require(before(asked, stopping), 'nothing is stopped before its container ends', id);
    if (this.#isHurried(stopping)) return;
    for (const later of history.instances) {
      if (!later.spec?.stop || !isWithin(this.#containerOf(later), container)) continue;
      const isLater =
        inEarlierTurn(instance.built, later.built) || instancesIn(later.deps).has(instance);
      if (!isLater || !inEarlierTurn(later.built, asked!)) continue;
      // As in disposal, the target of a lazy edge may move ahead, with all that it needs.
      if (this.#isBehindLazyEdge(later.spec)) continue;
      history.reach('stop: of two singletons');
      history.require(
        before(later.stopped, stopping),
        'the last built is stopped first',
        `${later.id}, then ${id}`,
      );
    }
  }

  #isBehindLazyEdge({ key }: { key: number }): boolean {
    const { graph } = this.world;
    const lazyEdges = graph.specs.flatMap(({ edges }) => edges.filter(isHeld));
    return lazyEdges.some((edge) => keysBehind(graph, edge.key).has(key));
  }

  #checkOrder(holder: Instance): void {
    const { history } = this.world;
    const goesFirst = (dep: Instance, rule: string) =>
      history.require(
        before(holder.disposed, dep.disposing) || this.#isHurried(dep.disposing),
        rule,
        `${holder.id}, then ${dep.id}`,
      );
    for (const dep of instancesIn(holder.deps)) {
      // A disposer may build something that depends on the very instance it is disposing.
      const isLate = before(dep.disposing, holder.built);
      if (!dep.owned || (isLate && dep.spec!.disposer.uses)) continue;
      history.reach('disposal: of a dependent and its dependency');
      goesFirst(dep, 'dependents are disposed first');
    }
    for (const target of holder.followed) {
      const isPlain = target.original && holder.original && !this.wasRolledBack(target);
      if (!target.owned || !isPlain || target.home !== holder.home) continue;
      // In a cycle one of the two has to go first, and a child takes its instances with it.
      if (keysBehind(this.world.graph, target.spec!.key).has(holder.spec!.key)) continue;
      if (!isWithin(holder.view!.container, target.view!.container)) continue;
      history.reach('disposal: of a lazy holder and its target');
      goesFirst(target, 'the holder of a lazy edge is disposed first');
    }
  }

  #checkTiming(instance: Instance): void {
    const { history } = this.world;
    const { id, home, view, disposing, disposed } = instance;
    const mocks = instancesIn(instance.deps);
    const owners = [
      ...(home ? [home] : []),
      ...(instance.spec!.life === 'transient' ? [] : [this.#containerOf(instance)]),
      this.world.containers[0]!,
    ];
    const around = new Set<Owner>(owners);
    for (const owner of around) owner.inside.forEach((outer) => around.add(outer));
    for (const override of this.world.overrides) {
      // One that was finished after its override ended is disposed then.
      if (mocks.has(override.mock as Instance) && before(instance.built, override.ending)) {
        history.reach('override: disposes what it built');
        around.add(override);
      }
    }
    for (const owner of around) {
      const isInTime = before(disposed, owner.ended) || this.#isHurried(owner.ended);
      history.require(isInTime, 'nothing outlives its owner', `${id} outlived ${owner.id}`);
    }
    history.reach(
      'disposal: of what was still being built',
      before(endingOf(home ?? owners[0]), instance.built),
    );

    if (!home || !view) return;
    const isCommitDue = (home as ScopeModel).completed;
    history.require(!instance.committed || isCommitDue, 'only finished work is committed', id);
    if (!instance.original || this.wasRolledBack(instance)) return;
    const byContainer = before(endingOf(view.container), disposing);
    const isDue = byContainer || before(endingOf(home), disposing);
    history.require(isDue, 'nothing is disposed before its owner ends', id);
    const isKeptOpen = this.waits.some(
      ({ scope, began, ended }) =>
        scope === home && before(began, disposing) && before(disposing, ended),
    );
    const isChilds = view.container !== (home as ScopeModel).container;
    history.require(
      !isKeptOpen || isChilds || this.#isHurried(disposing),
      'waitUntil postpones disposal',
      id,
    );
  }
}
