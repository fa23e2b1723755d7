// What the manual promises about init, start and stop, as plain bookkeeping. It knows no container.
import type { History } from '../history.js';

export type HookName = 'init' | 'start' | 'stop' | 'dispose';
type Progress = 'absent' | 'due' | 'running' | 'done' | 'failed';

export interface Instance extends Record<HookName, Progress> {
  readonly id: string;
  readonly provider: number;
  readonly isSingleton: boolean;
  readonly deps: readonly Instance[];
  /** Whether its factory has yet to return it. */
  isBuilding: boolean;
  /** Set if a start ran out of time while it existed. It is then cleaned up in the background. */
  isAbandoned: boolean;
}

const isReady = ({ isBuilding, init }: Instance) =>
  !isBuilding && (init === 'absent' || init === 'done');
const isLive = (instance: Instance) => isReady(instance) && instance.dispose === 'due';
const isServing = ({ start, stop }: Instance) =>
  start === 'done' && (stop === 'due' || stop === 'running');
const needs = (a: Instance, b: Instance): boolean =>
  a.deps.some((each) => each === b || needs(each, b));

export class Model {
  readonly instances: Instance[] = [];
  /** What the hooks of the current start have thrown. */
  failures: unknown[] = [];
  isStarting = false;
  isTimedOut = false;
  isDisposing = false;
  /** The instances that the current start has started, in order. */
  #started: Instance[] = [];

  constructor(
    private readonly history: History,
    private readonly singletons: readonly number[],
  ) {}

  get #current(): Instance[] {
    return this.instances.filter(({ isAbandoned }) => !isAbandoned);
  }

  get #areAllBuilt(): boolean {
    return this.singletons.every((n) =>
      this.instances.some((each) => each.provider === n && isLive(each)),
    );
  }

  build(instance: Instance): void {
    const require = (holds: unknown, rule: string) =>
      this.history.require(holds, rule, instance.id);
    require(instance.deps.every(isReady), 'a dependent gets a value only after its init');
    require(instance.deps.every(
      ({ dispose }) => dispose === 'due',
    ), 'nothing is built on a disposed value');
    require(!this.isDisposing ||
      !instance.isSingleton, 'no singleton is built once the disposal has begun');
    instance.isAbandoned = this.isTimedOut && instance.isSingleton;
    this.instances.push(instance);
  }

  begin(hook: HookName, instance: Instance): void {
    const require = (holds: unknown, rule: string) =>
      this.history.require(holds, rule, instance.id);
    const others = instance.isAbandoned ? [] : this.#current.filter((each) => each !== instance);
    const dependents = others.filter((each) => needs(each, instance));
    require(instance[hook] === 'due', `${hook} runs once for each instance`);
    if (hook === 'start') {
      require(this.isStarting &&
        !this.isDisposing, 'nothing starts outside a start, or during a disposal');
      require(!this.isTimedOut && this.failures.length === 0, 'nothing starts after a failure');
      require(isLive(instance) && this.#areAllBuilt, 'start runs after every singleton is built');
      require(others.every(({ start }) => start !== 'running'), 'start hooks run one at a time');
      require(others.every(
        (each) => !needs(instance, each) || ['absent', 'done'].includes(each.start),
      ), 'dependencies start first');
    }
    if (hook === 'stop') {
      require(['absent', 'done'].includes(instance.start), 'stop runs only if start has succeeded');
      // A start hook that succeeds too late is still stopped, though its instance is disposed by then.
      require(instance.dispose === 'due' || instance.isAbandoned, 'stop runs before dispose');
      require(!dependents.some(
        (each) => isServing(each) || each.start === 'running',
      ), 'dependents stop first');
      const later = this.#started.includes(instance)
        ? this.#started.slice(this.#started.indexOf(instance) + 1)
        : [];
      require(instance.isAbandoned ||
        this.isDisposing ||
        !later.some(isServing), 'a failed start stops in reverse');
      this.history.reach('start: a failure stops two in reverse', later.length, !this.isDisposing);
    }
    if (hook === 'dispose') {
      require(instance.init !== 'running', 'an instance is not disposed during its init');
      require(instance.isAbandoned ||
        (instance.start !== 'running' &&
          !isServing(instance)), 'an instance is stopped before it is disposed');
      require(dependents.every(
        ({ dispose }) => dispose === 'done',
      ), 'dependents are disposed first');
    }
    instance[hook] = 'running';
  }

  end(hook: HookName, instance: Instance, error?: Error): void {
    instance[hook] = error ? 'failed' : 'done';
    if (error && !instance.isAbandoned) this.failures.push(error);
    if (hook === 'start' && !error && !instance.isAbandoned) this.#started.push(instance);
    this.history.reach(`${hook}: fails`, error);
    this.history.reach(
      `${hook}: succeeds after its start has timed out`,
      !error,
      instance.isAbandoned,
    );
    this.history.reach(`${hook}: ends during a disposal`, this.isDisposing);
  }

  beginStart(): void {
    this.isStarting = true;
    this.failures = [];
    this.#started = [];
  }

  timeOut(): void {
    this.isTimedOut = true;
    for (const each of this.instances) each.isAbandoned ||= each.isSingleton;
  }

  endStart(hasSucceeded: boolean): void {
    const require = (holds: unknown, rule: string) => this.history.require(holds, rule, 'start()');
    const singletons = this.#current.filter(({ isSingleton }) => isSingleton);
    if (hasSucceeded) {
      require(this.failures.length === 0 && !this.isTimedOut, 'a start with a failure rejects');
      require(this.#areAllBuilt, 'a start builds every singleton');
      require(singletons
        .filter(isLive)
        .every(({ start }) => start === 'absent' || start === 'done'), 'a start runs every hook');
    } else if (!this.isDisposing) {
      require(singletons.every(
        ({ dispose }) => dispose === 'done',
      ), 'a failed start has rolled back when it rejects');
    }
    this.isStarting = this.isTimedOut = false;
  }

  /** The container has been disposed, and nothing more will happen. */
  finish(): void {
    for (const instance of this.instances) {
      this.history.require(instance.dispose === 'done', 'every instance is disposed', instance.id);
      this.history.require(!isServing(instance), 'all that has started is stopped', instance.id);
    }
  }
}
