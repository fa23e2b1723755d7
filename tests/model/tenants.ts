// Callers that share a scopePool. A plain model says exactly which scopes must have been disposed.
import fc from 'fast-check';
import { Container, scopePool, Token, unitOfWork, type Scope } from 'tenon-di';
import { turn } from '../support/turns.js';
import type { Subject } from './check.js';
import { oneIn, plain, weighted, type Raw } from './choices.js';
import { Clock } from './clock.js';
import { codeOf, History } from './history.js';
import { isRunningHot } from './process.js';

const IDLE_MS = 100;

const operation = fc.record(
  {
    kind: weighted(
      ['run', 4],
      ['run and leave a unit', 2],
      ['get', 2],
      ['get and open a scope', 2],
      ['evict', 2],
      ['wait', 4],
    ),
    id: weighted(['a', 3], ['b', 2], ['c', 1]),
    /** Whether the setup fails, if this operation causes one. */
    failsSetup: oneIn(6),
    throws: oneIn(5),
    /** Whether the next operation waits for this one. */
    isAwaited: fc.boolean(),
  },
  plain,
);

const scenarios = fc.record(
  {
    max: weighted([Infinity, 1], [1, 1], [2, 1]),
    operations: fc.array(operation, { minLength: 2, maxLength: 12 }),
    shutsDown: oneIn(5),
  },
  plain,
);

type Scenario = Raw<typeof scenarios>;
type Operation = Raw<typeof operation>;

/** One scope of the model. */
interface Entry {
  readonly id: string;
  readonly name: string;
  readonly failure: Error | undefined;
  users: number;
  idleSince: number;
  /** What has really happened to its scope. */
  real: 'unopened' | 'open' | 'closing' | 'closed';
}

class Model {
  readonly all: Entry[] = [];
  /** What new callers are given. The idle ones are in the order in which they fell idle. */
  readonly current = new Map<string, Entry>();

  constructor(
    readonly max: number,
    readonly clock: Clock,
    readonly history: History,
  ) {}

  acquire({ id, failsSetup }: Operation): Entry {
    this.history.reach('pool: shares a scope that is in use', this.current.get(id)?.users);
    if (!this.current.has(id)) {
      const name = `${id}${this.all.length}`;
      const failure = failsSetup ? new Error(`the setup of ${name} failed`) : undefined;
      this.all.push({ id, name, failure, users: 0, idleSince: 0, real: 'unopened' });
      this.current.set(id, this.all.at(-1)!);
    }
    const entry = this.current.get(id)!;
    entry.users++;
    this.trim();
    return entry;
  }

  release(entry: Entry): void {
    if (--entry.users > 0 || !this.withdraw(entry)) return;
    entry.idleSince = this.clock.now;
    this.current.set(entry.id, entry);
    this.trim();
  }

  withdraw(entry: Entry): boolean {
    return this.current.get(entry.id) === entry && this.current.delete(entry.id);
  }

  trim(): void {
    for (const entry of this.current.values()) {
      const isExpired = this.clock.now - entry.idleSince >= IDLE_MS;
      if (entry.users > 0 || !(isExpired || this.current.size > this.max)) continue;
      this.history.reach(
        isExpired ? 'pool: disposes an idle scope' : 'pool: disposes a scope beyond max',
      );
      this.withdraw(entry);
    }
    this.history.reach('pool: keeps busy scopes beyond max', this.current.size > this.max);
  }

  isKept(entry: Entry): boolean {
    return entry.users > 0 || this.current.get(entry.id) === entry;
  }
}

const ENTRY = new Token<Entry>('entry');
const DATABASE = new Token<{ entry: Entry }>('database');

async function play(scenario: Scenario, scheduler: fc.Scheduler): Promise<History> {
  using clock = new Clock();
  const history = new History();
  const pause = () => scheduler.schedule(Promise.resolve());
  const model = new Model(scenario.max, clock, history);
  const failure = new Error('the work threw');
  let unsettled = 0;
  let isStopping = false;

  const container = new Container()
    .register(ENTRY, { supplied: true, scope: 'tenant' })
    .register(DATABASE, {
      scope: 'tenant',
      deps: [ENTRY],
      useFactory: (entry) => (
        history.reach('hot: a compiled graph serves a tenant', isRunningHot()),
        { entry }
      ),
      async dispose({ entry }) {
        history.log(`${entry.name} is closing`);
        history.require(entry.real === 'open', 'a scope is disposed once', entry.name);
        entry.real = 'closing';
        await pause();
        entry.real = 'closed';
      },
    });

  const pool = scopePool(container, 'tenant', {
    max: scenario.max,
    idleMs: IDLE_MS,
    async setup(scope, id: string) {
      const entry = model.all.find((each) => each.id === id && each.real === 'unopened');
      history.log(`${entry?.name} is set up`);
      history.require(entry, 'a scope is opened once, however many ask', id);
      scope.supply(ENTRY, entry!).get(DATABASE);
      entry!.real = 'open';
      await pause();
      if (!entry!.failure) return;
      history.reach('pool: a setup fails');
      model.withdraw(entry!);
      entry!.users = 0;
      throw entry!.failure;
    },
  });

  /** Uses the tenant's database before and after a pause, and then lets go of it. */
  async function use(entry: Entry): Promise<void> {
    const before = container.get(DATABASE).entry;
    await pause();
    const isOwn = before === entry && container.get(DATABASE).entry === entry;
    history.require(isOwn || isStopping, "work has its own tenant's scope", entry.name);
    model.release(entry);
  }

  async function borrow(operation: Operation, entry: Entry): Promise<unknown> {
    const { kind, id, throws } = operation;
    const work = () => use(entry).then(() => throws && Promise.reject(failure));
    if (kind === 'run') return pool.run(id, work);
    if (kind === 'run and leave a unit') {
      return pool.run(
        id,
        () => void watch(`the unit in ${entry.name}`, unitOfWork([], work)(), entry),
      );
    }
    const scope: Scope = await pool.get(id);
    if (kind === 'get and open a scope') return scope.runInScope('request', work);
    history.require(
      isStopping || scope.get(DATABASE).entry === entry,
      "get gives the tenant's scope",
      entry.name,
    );
    return void setImmediate(() => model.release(entry));
  }

  async function evict(id: string): Promise<void> {
    const entries = model.all.filter((each) => each.id === id);
    history.reach(
      'pool: evicts a scope that is in use',
      entries.some(({ users }) => users > 0),
    );
    model.current.delete(id);
    await pool.evict(id).catch((error) => {
      history.require(false, 'evict succeeds', `${id}: ${codeOf(error)}`);
    });
    const areClosed = entries.every(({ real }) => real === 'closed');
    history.require(areClosed || isStopping, 'evict waits for the work and the disposal', id);
  }

  async function watch(id: string, promise: Promise<unknown>, entry?: Entry): Promise<void> {
    unsettled++;
    const error = await promise.then(
      () => undefined,
      (thrown: unknown) => thrown,
    );
    unsettled--;
    history.log(`${id} => ${codeOf(error)}`);
    if (isStopping && codeOf(error) === 'DISPOSED')
      return history.reach('shutdown: cuts a caller off');
    const isRight = entry?.failure ? error === entry.failure : !error || error === failure;
    history.require(
      isRight,
      'a call fails only with the error of its setup or its work',
      `${id}: ${error}`,
    );
  }

  function perform(operation: Operation): unknown {
    const { kind, id } = operation;
    history.log(`${kind} ${id}`);
    if (kind === 'wait') return (clock.advance(IDLE_MS * 0.6), model.trim());
    if (kind === 'evict') return watch(`evict ${id}`, evict(id));
    const entry = model.acquire(operation);
    return watch(`${kind} ${entry.name}`, borrow(operation, entry), entry);
  }

  async function performAll(): Promise<void> {
    for (const each of scenario.operations) {
      await pause();
      const done = perform(each);
      if (each.isAwaited) await done;
    }
  }

  function shutDown(): void {
    history.log('the shutdown begins');
    isStopping = true;
    void watch('the shutdown', container.dispose());
  }

  async function compare(): Promise<void> {
    // What `get` has kept is let go of in the next turn.
    await turn();
    await turn();
    for (const entry of isStopping ? [] : model.all) {
      const isKept = entry.real === 'unopened' || entry.real === 'open';
      history.require(
        isKept === model.isKept(entry),
        isKept ? 'a scope is disposed in time' : 'no scope is disposed early',
        entry.name,
      );
    }
  }

  void performAll();
  if (scenario.shutsDown) void pause().then(pause).then(pause).then(shutDown);
  await history.runDry(scheduler, compare);
  shutDown();
  await history.runDry(scheduler);
  const left = model.all.filter(({ real }) => real === 'open' || real === 'closing');
  history.require(
    left.length === 0,
    'the pool ends with the container',
    left.map(({ name }) => name).join(),
  );
  history.require(unsettled === 0, 'every call settles', `${unsettled} do not`);
  history.require(clock.pending === 0, 'no timer is left', `${clock.pending} are`);
  return history;
}

export const tenants: Subject<Scenario> = {
  scenarios,
  play,
  describe: ({ operations, ...pool }) => [pool, ...operations].map((each) => JSON.stringify(each)),
  cases: [
    'hot: a compiled graph serves a tenant',
    'pool: a setup fails',
    'pool: disposes a scope beyond max',
    'pool: disposes an idle scope',
    'pool: evicts a scope that is in use',
    'pool: keeps busy scopes beyond max',
    'pool: shares a scope that is in use',
    'shutdown: cuts a caller off',
  ],
};
