// Plays a scenario on real containers, with fast-check's scheduler deciding what goes on next.
import type fc from 'fast-check';
import { Container, type Scope } from 'tenon-di';
import type { Wait } from './endings.js';
import { codeOf } from '../history.js';
import { Instance, Ledger, Planned } from './instances.js';
import { Judge, nameOf, type Call, type Start } from './judge.js';
import { Limits } from './limits.js';
import {
  endingOf,
  isHeld,
  isShared,
  isWithin,
  Model,
  nearest,
  scopeNameOf,
  scopeOfLazy,
  type ContainerModel,
  type ScopeModel,
  type View,
} from './model.js';
import { isRunningHot } from '../process.js';
import type { Chain, Host, LiveContainer, LiveScope, Of } from './live.js';
import { Operations } from './operations.js';
import { Overrides } from './overrides.js';
import { Providers, type Stage } from './providers.js';
import {
  PARENTS,
  type Block,
  type Limit,
  type Scenario,
  type ScopeName,
  type Step,
  type Target,
} from './scenario.js';

const MAX_DISPOSER_CALLS = 200;
const OUTSIDE: Chain = { ambient: [], overrides: [] };

const pick = <T>(items: readonly T[], n: number): T | undefined => items[n % items.length];
const containerOf = (host: Host) => ('container' in host ? host.container : host);

class Run implements Stage {
  readonly history = new Ledger();
  readonly limits = new Limits(
    this.history,
    (label) => this.pause(label),
    () => this.onStopped(),
  );
  readonly #containers: LiveContainer[] = [];
  readonly #scopes: LiveScope[] = [];
  readonly #operations = new Operations(this.history, (value) => this.#providers.unwrap(value));
  readonly #overrides: Overrides;
  readonly #providers: Providers;
  readonly #judge: Judge;
  /** Any one of their callers may be given a failure. */
  readonly #disposedAgain = new Set<Host>();
  #disposerCalls = 0;
  #disposingSync = false;

  constructor(
    readonly scenario: Scenario,
    readonly scheduler: fc.Scheduler,
  ) {
    const { graph } = scenario;
    PARENTS.forEach((parentIndex, index) => {
      const parent = parentIndex === undefined ? undefined : this.#containers[parentIndex];
      const real = parent ? parent.real.createChild() : new Container();
      this.#containers.push({ id: `c${index}`, index, inside: parent ? [parent] : [], real });
    });
    this.#providers = new Providers(
      graph,
      this,
      this.#containers.map(({ real }) => real),
    );
    this.#overrides = new Overrides(
      this.history,
      this.#operations,
      this.#providers,
      this.#containers,
    );
    this.#judge = new Judge(graph, this.#containers, this.#overrides.all, this.history);
    for (const spec of graph.specs) this.#providers.register(spec);
  }

  pause(label: string): Promise<unknown> {
    return this.scheduler.schedule(Promise.resolve(), label);
  }

  onRun(): void {
    this.history.reach('hot: a compiled graph runs a provider', isRunningHot());
  }

  onStopped(): void {
    this.#judge.endings.closeStopped();
  }

  useLazyEdges(holder: Instance): void {
    // What it would build may need an async disposer, which `disposeSync` could not wait for.
    if (this.#disposingSync || !holder.view) return;
    // Disposers that keep rebuilding each other would otherwise take the test down with them.
    const isEndless = ++this.#disposerCalls > MAX_DISPOSER_CALLS;
    if (isEndless) return this.history.require(false, 'every disposal ends', holder.id);
    const ambient = holder.view.scope ? [holder.view.scope as LiveScope] : [];
    this.#follow(holder, { ambient, overrides: [] }, true);
  }

  async play(): Promise<void> {
    void this.#steps({ steps: this.scenario.steps, leaves: false }, OUTSIDE);
    await this.#runDry();
    // Half of the runs leave their overrides for the container's disposal to meet.
    const restoreAll = () =>
      this.#overrides.all.forEach((override) => this.#overrides.restore(override));
    if (this.scenario.steps.length % 2 === 0) restoreAll();
    void this.#dispose(this.#containers[0]!, false);
    await this.#runDry();
    restoreAll();
    await this.#runDry();
    const stuck = [...this.#operations.unsettled];
    this.history.require(stuck.length === 0, 'every call settles', stuck.join('; '));
    if (stuck.length > 0) return;
    this.#judge.finished();
    this.limits.finished();
  }

  #runDry(): Promise<void> {
    return this.history.runDry(this.scheduler, () => this.limits.atRest());
  }

  async #steps({ steps, leaves }: Block, chain: Chain): Promise<void> {
    const begun: unknown[] = [];
    for (const step of steps) {
      if (step.when === 'settled') await begun.at(-1);
      else if (step.when === 'scheduled') await this.pause(step.type);
      else for (let i = 0; i < step.when; i++) await undefined;
      const times = 'times' in step ? step.times : 1;
      begun.push(Promise.all(Array.from({ length: times }, () => this.#step(step, chain))));
    }
    if (!leaves) await Promise.all(begun);
  }

  #step(step: Step, chain: Chain): unknown {
    // The rules leave open whether a child's ended scope is still ambient beneath a newer one.
    const isOpenQuestion = chain.ambient.some((s) => s.container.index > 0 && endingOf(s));
    if (isOpenQuestion && (step.type === 'run' || step.type === 'runInScope')) return undefined;
    switch (step.type) {
      case 'ask':
        return this.#ask(step, chain);
      case 'open':
        return this.#open(step);
      case 'dispose':
        return this.#dispose(this.#hostOf(step.target), step.sync, this.#limitOf(step));
      case 'waitUntil':
        return this.#waitUntil(step);
      case 'start':
        return this.#start(this.#containers[step.container]!, this.#limitOf(step), chain);
      case 'override':
        return this.#overrides.begin(step);
      case 'restore':
        return this.#overrides.restore(
          pick(
            this.#overrides.all.filter((o) => o.handle),
            step.override,
          ),
        );
      case 'clearOverrides':
        return this.#overrides.clear(this.#containers[step.container]!);
      case 'run':
        return this.#runInside(step, chain);
      case 'withOverride':
        return this.#overrides.around(step, chain, (inner) => this.#steps(step, inner));
      case 'runInScope':
        return this.#runInScope(step, chain);
    }
  }

  #limitOf({ limit }: { limit: Limit }): Limit {
    return this.scenario.hasLimits ? limit : 'none';
  }

  /** Counts from the newest scope, which is the likeliest to be open. */
  #scopeAt(n: number): LiveScope | undefined {
    const open = this.#scopes.filter((scope) => !scope.ended || n === 0);
    return pick(open.reverse(), n === 2 ? 0 : n);
  }

  #hostOf({ container, scope }: Target): Host {
    return (scope === undefined ? undefined : this.#scopeAt(scope)) ?? this.#containers[container]!;
  }

  #ambientFor(container: ContainerModel, chain: Chain): LiveScope | undefined {
    return chain.ambient.findLast((scope) => isWithin(container, scope.container));
  }

  #call(
    label: string,
    terms: Omit<Call, 'id' | 'began'>,
    operation: () => unknown,
    then: (value: Instance) => void,
  ): unknown {
    const { history } = this;
    const call = { ...terms, id: `(${this.#operations.count + 1})`, began: history.now() };
    this.#judge.callsBegun++;
    const isBusy = [...history.running].some(({ spec }) => isShared(spec) && spec.key === call.key);
    history.reach('call: meets a construction in flight', isBusy);
    history.reach(
      'call: meets one under overrides',
      isBusy && this.#overrides.all.some((o) => !o.ending),
    );
    const seen = terms.overrides.map(({ id }) => ` under ${id}`).join('');
    return this.#operations.attempt(
      `${label} in ${terms.view.scope?.id ?? 'no scope'}${seen}`,
      operation,
      (result) => {
        this.#judge.settled(call, result);
        if ('value' in result && result.value instanceof Instance) then(result.value);
      },
    );
  }

  #ask(step: Of<'ask'>, chain: Chain): unknown {
    const { target, how, follow } = step;
    const { multi } = this.scenario.graph;
    const providers = this.#providers;
    const key = step.key % multi.length;
    const dep = providers.dep({ key, mode: 'one', via: 'deps' });
    const waits = how.endsWith('Async');
    const optional = how === 'tryGet' && !multi[key];

    let host = this.#hostOf(target);
    let label = `${how}(k${key})`;
    let given: View['given'];
    let operation = () => providers.ask(host.real, key, optional, waits);
    if (how.startsWith('inject')) {
      // Given no container, it takes that of the ambient scope.
      const ambient = target.scope === undefined ? undefined : chain.ambient.at(-1)?.container;
      const container = this.#containers[ambient?.index ?? target.container]!;
      host = container;
      operation = () => providers.askInjected(dep, waits, ambient ? undefined : container.real);
    } else if (how.startsWith('create')) {
      const mock = providers.instanceOf(undefined, [], 'given');
      given = { id: mock.id, key: step.given % multi.length, mock };
      label = `${how}(k${key}, given k${given.key})`;
      const value = multi[given.key] ? [mock] : mock;
      operation = () => providers.askCreated(host.real, dep, waits, given!.key, value);
    }

    const container = containerOf(host);
    const scope = 'container' in host ? host : this.#ambientFor(host, chain);
    const overrides = this.#overrides.seenBy(container, chain);
    this.history.reach("child: asks in an ancestor's scope", scope, scope?.container !== container);
    return this.#call(
      `${host.id}.${label}`,
      {
        key,
        view: { container, scope, given },
        optional,
        waits,
        overrides,
        on: host,
        dependent: given && 'Holder',
      },
      operation,
      (value) => follow && this.#follow(value, chain, false),
    );
  }

  /** Calls each lazy edge of `holder`. */
  #follow(holder: Instance, chain: Chain, byDisposer: boolean): void {
    const { spec, view } = holder;
    if (!spec || !view) return;
    spec.edges.forEach((edge, i) => {
      // A disposer does not wait for it, and what it leaves running is an ordinary caller.
      if (!isHeld(edge) || (byDisposer && edge.mode === 'lazyAsync')) return;
      const { container, given } = view;
      const scope = scopeOfLazy(view.scope, this.#ambientFor(container, chain));
      const sure = this.#overrides.seenBy(container, chain);
      // A holder may keep to the overrides that it was built for, in its disposer even once they
      // have ended. A disposer also runs in the call chain of whoever began the disposal.
      const unsure = this.#overrides.all.filter((override) => {
        if (sure.includes(override)) return false;
        if (byDisposer) return !override.ended && (!holder.original || !override.handle);
        return !holder.original && !!override.container && !override.ending;
      });
      const overrides = this.#overrides.all.filter((o) => sure.includes(o) || unsure.includes(o));
      const remembers = edge.mode === 'proxy';
      const terms = {
        optional: edge.inner === 'optional',
        waits: edge.mode === 'lazyAsync',
        overrides,
        unsure,
        remembers,
        dependent: nameOf(spec),
      };
      const inner = this.scenario.graph.multi[edge.key] ? 'all' : edge.inner;
      if (inner) this.history.reach(`edge: ${inner} inside a lazy one`);
      this.#call(
        `${holder.id}.${edge.mode}(k${edge.key})`,
        {
          ...terms,
          key: edge.key,
          view: { container, scope, given },
          byDisposer: byDisposer ? spec : undefined,
        },
        holder.deps[i] as () => unknown,
        (target) => {
          this.history.reach(byDisposer ? 'edge: followed by a disposer' : `edge: ${edge.mode}`);
          holder.followed.add(target);
        },
      );
    });
  }

  #adopt(
    real: Scope,
    host: Host,
    outer: ScopeModel | undefined,
    name: ScopeName,
    supply: boolean,
  ): LiveScope {
    const container = containerOf(host);
    const inside = outer ? [outer, container] : [container];
    const id = `s${this.#scopes.length}`;
    const scope: LiveScope = { id, inside, container, outer, name, supplied: new Map(), real };
    this.#scopes.push(scope);
    this.history.log(`${id} is ${name ?? 'a scope'} of ${inside.map((o) => o.id).join(' and ')}`);
    this.history.reach('scope: nested', outer);
    const { graph } = this.scenario;
    const model = new Model(graph, this.#containers);
    graph.multi.forEach((_, key) => {
      const [spec] = model.providersOf(key, container);
      if (!supply || spec?.kind !== 'supplied' || (scopeNameOf(spec) ?? name) !== name) return;
      const value = this.#providers.instanceOf(spec);
      // A value that the scope refuses stays the caller's.
      const { owned } = value;
      value.owned = false;
      real.supply(this.#providers.tokens[key]!, value);
      value.owned = owned;
      scope.supplied.set(spec, value);
    });
    return scope;
  }

  #open({ target, name, supply }: Of<'open'>): unknown {
    const host = this.#hostOf(target);
    const outer = 'container' in host ? host : undefined;
    return this.#operations.attempt(
      `${host.id}.createScope(${name ?? ''})`,
      () => void this.#adopt(host.real.createScope(name), host, outer, name, supply),
      (result) => this.#operations.requireNoError(result, [host]),
    );
  }

  #runInScope(step: Of<'runInScope'>, chain: Chain): unknown {
    const { history } = this;
    const { name } = step;
    const host = this.#hostOf(step.target);
    let outer: ScopeModel | undefined;
    if ('container' in host) outer = host;
    else if (name === 'request') outer = nearest(this.#ambientFor(host, chain), 'session');
    // The rules leave open whether a request nests in an ambient session that is ending.
    if (outer !== host && endingOf(outer)) return undefined;
    let scope: LiveScope | undefined;
    const body = async (real: Scope) => {
      scope = this.#adopt(real, host, outer, name, step.supply);
      await this.#steps(step, { ...chain, ambient: [...chain.ambient, scope] });
      history.log(`the work of ${scope.id} ${step.throws ? 'throws' : 'returns'}`);
      scope.ending ??= history.now();
      if (step.throws) throw new Planned('the work threw', history.now());
      scope.completed = true;
    };
    return this.#operations.attempt(
      `${host.id}.runInScope(${name ?? ''})`,
      () => host.real.runInScope(name, body),
      (result) => {
        if (scope) scope.ended ??= history.now();
        this.#operations.requireNoError(result, [host, outer], 'DISPOSAL_FAILED');
      },
    );
  }

  #runInside(step: Of<'run'>, chain: Chain): unknown {
    const scope = this.#scopeAt(step.scope);
    if (!scope) return undefined;
    const inner = { ...chain, ambient: [...chain.ambient, scope] };
    return this.#operations.attempt(
      `${scope.id}.run()`,
      () => scope.real.run(() => this.#steps(step, inner)),
      (result) => this.#operations.requireNoError(result, [scope]),
    );
  }

  #dispose(host: Host, sync: boolean, limit: Limit = 'none'): unknown {
    const { history } = this;
    const { ending, stopping } = host as ContainerModel;
    if (stopping || endingOf(host)) this.#disposedAgain.add(host);
    // A signal does not hurry the disposal of something around its host.
    const isForced = host.inside.some(
      (outer) => endingOf(outer) ?? (outer as ContainerModel).stopping,
    );
    const isBusy = history.running.size > 0;
    history.reach('disposal: begins while something is being built', isBusy);
    history.reach('disposal: a second one overlaps', ending && !host.ended);
    if ('container' in host) host.ending ??= history.now();
    else host.stopping ??= history.now();
    this.onStopped();
    const { options, settle } = this.limits.begin(sync ? 'none' : limit, 'disposal');
    this.#disposingSync = sync;
    return this.#operations.attempt(
      `${host.id}.${sync ? 'disposeSync' : 'dispose'}(${options ? limit : ''})`,
      () => (sync ? host.real.disposeSync() : host.real.dispose(options)),
      (result) => {
        this.#disposingSync = false;
        settle();
        if (sync && 'error' in result && codeOf(result.error) === 'ASYNC_DISPOSAL_REQUIRED') {
          history.reach('error: ASYNC_DISPOSAL_REQUIRED');
          Object.assign(host, { ending, stopping });
          return;
        }
        // A second call only waits. Its time limit does not hurry the first, which may still be stopping.
        const { message = '' } = ((result as { error?: unknown }).error ?? {}) as Partial<Error>;
        const hasOnlyWaited = stopping && message.includes('- container: Timed out');
        host.ending ??= history.now();
        if (!hasOnlyWaited) host.ended ??= history.now();
        if (options?.signal?.aborted && !isForced)
          this.#judge.endings.aborted(
            host,
            (result as { error?: unknown }).error,
            !this.#disposedAgain.has(host),
          );
        this.#operations.requireNoError(result, [], 'DISPOSAL_FAILED');
      },
    );
  }

  #waitUntil(step: Of<'waitUntil'>): unknown {
    const scope = this.#scopeAt(step.scope);
    if (!scope) return undefined;
    const wait: Wait = { scope, began: this.history.now() };
    const work = this.pause('waitUntil').then(() => (wait.ended = this.history.now()));
    return this.#operations.attempt(
      `${scope.id}.waitUntil()`,
      () => scope.real.waitUntil(work),
      (result) => {
        if ('value' in result) this.#judge.endings.waits.push(wait);
        this.#operations.requireNoError(result, [scope]);
      },
    );
  }

  #start(container: LiveContainer, limit: Limit, chain: Chain): unknown {
    const overrides = this.#overrides.seenBy(container, chain);
    const { starts } = this.#judge;
    // A second call on the same terms shares the result of the one under way.
    const shared = starts.find(
      (other) =>
        other.container === container &&
        !other.ended &&
        other.overrides.length === overrides.length &&
        overrides.every((o) => other.overrides.includes(o)),
    );
    const start: Start = {
      container,
      overrides,
      began: shared?.began ?? this.history.now(),
      isLimited: false,
    };
    starts.push(start);
    const sharing = starts.filter(({ began }) => began === start.began);
    for (const each of sharing) each.isLimited = limit !== 'none' || !!shared?.isLimited;
    const { options, settle } = this.limits.begin(limit, 'start');
    return this.#operations.attempt(
      `${container.id}.start(${options ? limit : ''})`,
      () => container.real.start(options),
      (result) => (settle(), this.#judge.started(start, result)),
    );
  }
}

/** Plays `scenario`, and judges it. */
export async function play(scenario: Scenario, scheduler: fc.Scheduler): Promise<Ledger> {
  const run = new Run(scenario, scheduler);
  const restoreTimers = run.limits.takeTimers(scenario.hasLimits);
  await run.play().finally(restoreTimers);
  return run.history;
}
