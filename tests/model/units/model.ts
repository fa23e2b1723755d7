// What the manual promises about the end of a scope, as plain bookkeeping. It knows no container.
import type { Outcome } from 'tenon-di';
import type { History } from '../history.js';
import type { Body, ResourceName } from './scenario.js';

export interface Callback {
  readonly id: string;
  readonly isLate: boolean;
  state: 'waiting' | 'running' | 'done';
}

interface Resource {
  readonly name: ResourceName;
  state: 'open' | 'closing' | 'committed' | 'rolled back' | 'failed';
}

/** A request, or one attempt at a unit of work. */
export class ModelScope {
  /** Whether its outermost function has settled. */
  hasSettled = false;
  /** Its functions that are still running, `around` included. */
  running = 0;
  hasAroundSucceeded = false;
  /** What has made it fail, in order. */
  readonly failures: unknown[] = [];
  readonly disposerFailures: unknown[] = [];
  readonly resources: Resource[] = [];
  readonly callbacks: Callback[] = [];
  /** The units that have opened inside it, and whose calls have not settled. */
  readonly units = new Set<object>();
  /** The request that a unit has opened in. */
  parent: ModelScope | undefined;
  /** Set when a shutdown may have cut it off. It may then fail without a cause of its own. */
  mayBeCutOff = false;

  constructor(
    private readonly history: History,
    readonly id: string,
    readonly kind: 'request' | 'unit',
    readonly body: Body,
    readonly attempt = 1,
  ) {}

  require(holds: unknown, rule: string): void {
    this.history.require(holds, rule, this.id);
  }

  get hasFailed(): boolean {
    return this.failures.length + this.disposerFailures.length > 0;
  }

  get firstFailure(): unknown {
    return [...this.failures, ...this.disposerFailures][0];
  }

  get hasCommittedAnything(): boolean {
    // A unit with a `useResource` provider commits there, and one without commits in its `around`.
    const hasGenerator = this.resources.some(({ name }) => name === 'transaction');
    if (this.hasAroundSucceeded && !hasGenerator) return true;
    return this.resources.some(({ state }) => state === 'committed');
  }

  get hasCommitted(): boolean {
    const isOver = this.hasSettled && this.running === 0;
    return isOver && !this.hasFailed && this.resources.every(({ state }) => state === 'committed');
  }

  get isClosed(): boolean {
    return this.resources.every(({ state }) => state !== 'open' && state !== 'closing');
  }

  #has(name: ResourceName, ...states: Resource['state'][]): boolean {
    return this.resources.some((each) => each.name === name && states.includes(each.state));
  }

  open(name: ResourceName): Resource {
    this.require(
      !this.resources.some((each) => each.name === name),
      'a scope opens each resource once',
    );
    this.resources.push({ name, state: 'open' });
    return this.resources.at(-1)!;
  }

  beginToClose(resource: Resource, { completed, error }: Outcome): void {
    const { name } = resource;
    const hasFailedDependent = name === 'transaction' && this.#has('repository', 'failed');
    const isSpoiled = this.kind === 'unit' ? this.disposerFailures.length > 0 : hasFailedDependent;
    const shouldCommit =
      this.hasSettled && this.running === 0 && this.failures.length === 0 && !isSpoiled;
    this.require(resource.state === 'open', 'a resource is closed once');
    this.require(shouldCommit || !completed, 'failed or unfinished work is not committed');
    resource.state = 'closing';
    this.history.reach(
      `${this.kind}: a failed disposer rolls back a later one`,
      isSpoiled,
      !this.failures.length,
    );
    this.history.reach(
      'request: a failed disposer spares an unrelated one',
      completed,
      this.hasFailed,
    );
    if (this.mayBeCutOff) return;

    this.require(this.hasSettled && this.running === 0, 'the disposal waits for all that joined');
    this.require(this.units.size === 0, 'a parent stays open until its units have ended');
    this.require(completed || !shouldCommit, 'good work is committed');
    this.require(
      completed ||
        [...this.failures, ...this.disposerFailures].some(
          (each) => each === error || each === (error as Error)?.cause,
        ),
      'a rollback is told of the error',
    );
    this.require(
      name !== 'transaction' || !this.#has('repository', 'open', 'closing'),
      'a dependent is closed first',
    );
  }

  beginCallback(callback: Callback): void {
    this.require(this.hasCommitted, 'a callback runs only after the commit');
    this.require(callback.state === 'waiting', 'a callback runs once');
    const earlier = this.callbacks.slice(0, this.callbacks.indexOf(callback));
    this.require(
      callback.isLate || this.mayBeCutOff || earlier.every(({ state }) => state === 'done'),
      'callbacks run one after another, in order',
    );
    callback.state = 'running';
  }

  /** Its call has settled, or its next attempt begins. */
  end(hasSucceeded: boolean): void {
    this.require(!hasSucceeded || this.hasCommitted, 'a success has been committed');
    if (this.mayBeCutOff) return;
    this.require(this.isClosed && this.running === 0, 'a call settles only after the disposal');
    this.require(hasSucceeded || this.hasFailed, 'good work succeeds');
    this.require(
      !hasSucceeded || this.callbacks.every(({ isLate, state }) => isLate || state === 'done'),
      'the callbacks run before the call settles',
    );
  }

  /** Nothing more will happen. */
  finish(): void {
    this.require(this.isClosed, 'every resource is closed');
    this.require(
      this.mayBeCutOff ||
        !this.hasCommitted ||
        this.callbacks.every(({ state }) => state === 'done'),
      'every callback of committed work runs',
    );
    this.history.reach('afterCommit: is dropped', this.hasFailed, this.callbacks.length);
  }
}
