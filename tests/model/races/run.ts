// Plays a scenario on real containers, with fast-check's scheduler deciding what goes on next.
import type fc from 'fast-check';
import { Container, LifecycleError, type Override as OverrideHandle, type Scope } from 'tenon-di';
import { overrideDependency } from 'tenon-di/testing';
import type { Wait } from './endings.js';
import { codeOf } from '../history.js';
import { Instance, Ledger, Planned, show } from './instances.js';
import { Judge, nameOf, type Call, type Result, type Start } from './judge.js';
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
  type OverrideModel,
  type Owner,
  type ScopeModel,
  type View,
} from './model.js';
import { isRunningHot } from '../process.js';
import { Providers, type Stage } from './providers.js';
import {
  PARENTS,
  type Action,
  type Block,
  type Limit,
  type Scenario,
  type ScopeName,
  type Step,
  type Target,
} from './scenario.js';

type LiveContainer = ContainerModel & { readonly real: Container };
type LiveScope = ScopeModel & { readonly real: Scope };
type LiveOverride = OverrideModel & {
  /** The container that it is confined to. */
  readonly container: LiveContainer | undefined;
  /** One that is confined to a call chain has none. */
  handle?: OverrideHandle;
};
type Host = LiveContainer | LiveScope;
type Of<T extends Action['type']> = Extract<Action, { type: T }>;

/** What a call chain carries. */
interface Chain {
  /** The scopes that it has entered, outermost first. */
  readonly ambient: readonly LiveScope[];
  readonly overrides: readonly LiveOverride[];
}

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
  readonly #overrides: LiveOverride[] = [];
  readonly #unsettled = new Set<string>();
  readonly #providers: Providers;
  readonly #judge: Judge;
  #operations = 0;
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
    this.#judge = new Judge(graph, this.#containers, this.history);
    this.#providers = new Providers(
      graph,
      this,
      this.#containers.map(({ real }) => real),
    );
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
    const restoreAll = () => this.#overrides.forEach((override) => this.#restore(override));
    if (this.scenario.steps.length % 2 === 0) restoreAll();
    void this.#dispose(this.#containers[0]!, false);
    await this.#runDry();
    restoreAll();
    await this.#runDry();
    const stuck = [...this.#unsettled];
    this.history.require(stuck.length === 0, 'every call settles', stuck.join('; '));
    if (stuck.length > 0) return;
    this.#judge.finished();
    this.limits.finished();
  }

  #runDry(): Promise<void> {
    return this.history.runDry(this.scheduler, () => this.limits.atRest());
  }

  /** Runs one operation, and reports how it ended: at once, unless it gave a promise. */
  #attempt(label: string, operation: () => unknown, then: (result: Result) => void): unknown {
    const id = `(${++this.#operations}) ${label}`;
    const settle = (result: Result) => {
      this.#unsettled.delete(id);
      const text =
        'error' in result
          ? `${codeOf(result.error)} ${JSON.stringify((result.error as Error).message)}`
          : show(result.value);
      this.history.log(`${id} => ${text}`);
      if ('error' in result && result.error instanceof LifecycleError) countReports(result.error);
      then(result);
    };
    const succeed = (value: unknown) => settle({ value: this.#providers.unwrap(value) });
    this.history.log(id);
    this.#unsettled.add(id);
    let value: unknown;
    try {
      value = operation();
    } catch (error) {
      return settle({ error });
    }
    return value instanceof Promise
      ? value.then(succeed, (error) => settle({ error }))
      : succeed(value);
  }

  /** For an operation that only the end of one of `owners` may refuse. */
  #requireNoError(result: Result, owners: (Owner | undefined)[], ...codes: string[]): void {
    if (!('error' in result) || result.error instanceof Planned) return;
    const code = codeOf(result.error);
    const isAllowed = codes.includes(code) || (code === 'DISPOSED' && owners.some(endingOf));
    this.history.require(isAllowed, `no ${code} without cause`, this.history.trace.at(-1)!);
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
        return this.#override(step);
      case 'restore':
        return this.#restore(
          pick(
            this.#overrides.filter((o) => o.handle),
            step.override,
          ),
        );
      case 'clearOverrides':
        return this.#clearOverrides(this.#containers[step.container]!);
      case 'run':
        return this.#runInside(step, chain);
      case 'withOverride':
        return this.#withOverride(step, chain);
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

  #overridesFor(container: ContainerModel, chain: Chain): LiveOverride[] {
    return this.#overrides.filter((override) => {
      if (override.ending && (override.handle || override.ending.turn < this.history.turn)) {
        return false;
      }
      if (!override.handle) return chain.overrides.includes(override);
      return !override.container || isWithin(container, override.container);
    });
  }

  #call(
    label: string,
    terms: Omit<Call, 'id' | 'began'>,
    operation: () => unknown,
    then: (value: Instance) => void,
  ): unknown {
    const { history } = this;
    const call = { ...terms, id: `(${this.#operations + 1})`, began: history.now() };
    this.#judge.callsBegun++;
    const isBusy = [...this.#providers.inFlight].some(
      ([spec, runs]) => runs > 0 && isShared(spec) && spec.key === call.key,
    );
    history.reach('call: meets a construction in flight', isBusy);
    history.reach(
      'call: meets one under overrides',
      isBusy && this.#overrides.some((o) => !o.ending),
    );
    const seen = terms.overrides.map(({ id }) => ` under ${id}`).join('');
    return this.#attempt(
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
    const overrides = this.#overridesFor(container, chain);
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
      const sure = this.#overridesFor(container, chain);
      // A holder may keep to the overrides that it was built for, in its disposer even once they
      // have ended. A disposer also runs in the call chain of whoever began the disposal.
      const unsure = this.#overrides.filter((override) => {
        if (sure.includes(override)) return false;
        if (byDisposer) return !override.ended && (!holder.original || !override.handle);
        return !holder.original && !!override.container && !override.ending;
      });
      const overrides = this.#overrides.filter((o) => sure.includes(o) || unsure.includes(o));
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
    return this.#attempt(
      `${host.id}.createScope(${name ?? ''})`,
      () => void this.#adopt(host.real.createScope(name), host, outer, name, supply),
      (result) => this.#requireNoError(result, [host]),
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
    return this.#attempt(
      `${host.id}.runInScope(${name ?? ''})`,
      () => host.real.runInScope(name, body),
      (result) => {
        if (scope) scope.ended ??= history.now();
        this.#requireNoError(result, [host, outer], 'DISPOSAL_FAILED');
      },
    );
  }

  #runInside(step: Of<'run'>, chain: Chain): unknown {
    const scope = this.#scopeAt(step.scope);
    if (!scope) return undefined;
    const inner = { ...chain, ambient: [...chain.ambient, scope] };
    return this.#attempt(
      `${scope.id}.run()`,
      () => scope.real.run(() => this.#steps(step, inner)),
      (result) => this.#requireNoError(result, [scope]),
    );
  }

  #dispose(host: Host, sync: boolean, limit: Limit = 'none'): unknown {
    const { history } = this;
    const { ending, stopping } = host as ContainerModel;
    const isFirst = !stopping && !endingOf(host);
    const isBusy = [...this.#providers.inFlight.values()].some((runs) => runs > 0);
    history.reach('disposal: begins while something is being built', isBusy);
    history.reach('disposal: a second one overlaps', ending && !host.ended);
    if ('container' in host) host.ending ??= history.now();
    else host.stopping ??= history.now();
    this.onStopped();
    const { options, settle } = this.limits.begin(sync ? 'none' : limit, 'disposal');
    this.#disposingSync = sync;
    return this.#attempt(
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
        host.ending ??= history.now();
        host.ended ??= history.now();
        if (options?.signal?.aborted)
          this.#judge.endings.aborted(host, (result as { error?: unknown }).error, isFirst);
        this.#requireNoError(result, [], 'DISPOSAL_FAILED');
      },
    );
  }

  #waitUntil(step: Of<'waitUntil'>): unknown {
    const scope = this.#scopeAt(step.scope);
    if (!scope) return undefined;
    const wait: Wait = { scope, began: this.history.now() };
    const work = this.pause('waitUntil').then(() => (wait.ended = this.history.now()));
    return this.#attempt(
      `${scope.id}.waitUntil()`,
      () => scope.real.waitUntil(work),
      (result) => {
        if ('value' in result) this.#judge.endings.waits.push(wait);
        this.#requireNoError(result, [scope]);
      },
    );
  }

  #start(container: LiveContainer, limit: Limit, chain: Chain): unknown {
    const overrides = this.#overridesFor(container, chain);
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
    return this.#attempt(
      `${container.id}.start(${options ? limit : ''})`,
      () => container.real.start(options),
      (result) => (settle(), this.#judge.started(start, result)),
    );
  }

  #newOverride(n: number, container?: LiveContainer) {
    const { multi } = this.scenario.graph;
    const key = n % multi.length;
    const id = `o${this.#overrides.length}`;
    const mock = this.#providers.instanceOf(undefined, [], id);
    const override: LiveOverride = {
      id,
      key,
      mock,
      container,
      inside: container ? [container] : [],
    };
    const add = () => [this.#overrides, this.#judge.overrides].forEach((all) => all.push(override));
    return {
      override,
      add,
      token: this.#providers.tokens[key]!,
      value: multi[key] ? [mock] : mock,
    };
  }

  #override(step: Of<'override'>): unknown {
    const container = step.container === undefined ? undefined : this.#containers[step.container];
    const { override, add, token, value } = this.#newOverride(step.key, container);
    this.history.reach(container ? 'override: of a container' : 'override: of every container');
    return this.#attempt(
      `${override.id} = ${container ? `${container.id}.override` : 'overrideDependency'}(${token.name})`,
      () => {
        override.handle = container
          ? container.real.override(token, value)
          : overrideDependency(token, value);
        add();
      },
      (result) => this.#requireNoError(result, [container]),
    );
  }

  #withOverride(step: Of<'withOverride'>, chain: Chain): unknown {
    const { override, add, token, value } = this.#newOverride(step.key);
    this.history.reach('override: of a call chain');
    add();
    const body = async () => {
      await this.#steps(step, { ...chain, overrides: [...chain.overrides, override] });
      this.history.log(`the function of ${override.id} returns`);
      override.ending = this.history.now();
    };
    return this.#attempt(
      `${override.id} = overrideDependency(${token.name}, fn)`,
      () => overrideDependency(token, value, body),
      (result) => this.#restored([override], result),
    );
  }

  #restore(override: LiveOverride | undefined): unknown {
    if (!override?.handle || override.ended) return undefined;
    override.ending ??= this.history.now();
    return this.#attempt(
      `${override.id}.restore()`,
      () => override.handle!.restore(),
      (result) => this.#restored([override], result),
    );
  }

  #clearOverrides(container: LiveContainer): unknown {
    const own = this.#overrides.filter((o) => o.container === container && !o.ending);
    // The container's own disposal may have ended them already.
    const awaited = endingOf(container) ? [] : own;
    for (const override of own) override.ending = this.history.now();
    return this.#attempt(
      `${container.id}.clearOverrides()`,
      () => container.real.clearOverrides(),
      (result) => this.#restored(awaited, result),
    );
  }

  #restored(overrides: readonly LiveOverride[], result: Result): void {
    for (const override of overrides) override.ended ??= this.history.now();
    this.#requireNoError(result, [], 'DISPOSAL_FAILED');
  }
}

function countReports(report: LifecycleError): void {
  for (const error of report.errors) {
    if (error instanceof Planned) error.reports.add(report);
    else if (error instanceof LifecycleError) countReports(error);
  }
}

/** Plays `scenario`, and judges it. */
export async function play(scenario: Scenario, scheduler: fc.Scheduler): Promise<Ledger> {
  const run = new Run(scenario, scheduler);
  const restoreTimers = run.limits.takeTimers(scenario.hasLimits);
  await run.play().finally(restoreTimers);
  return run.history;
}
