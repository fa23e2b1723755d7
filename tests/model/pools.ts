// Requests that share a small pool, which hands each of its objects out again and again.
import fc from 'fast-check';
import { Container, Token, within, type Scope } from 'tenon-di';
import type { Subject } from './check.js';
import { container, oneIn, plain, weighted, type Raw } from './choices.js';
import { codeOf, History } from './history.js';
import { isRunningHot } from './process.js';

const request = fc.record(
  {
    container,
    /** It asks for the connection, or for something that passes that on or wraps it. */
    asks: fc.array(weighted(['connection', 3], ['forwarded', 2], ['proxied', 1], ['borrowed', 1]), {
      minLength: 1,
      maxLength: 3,
    }),
    isNested: oneIn(4),
    throws: oneIn(5),
    /** Whether it returns without waiting for its connection. */
    leaves: oneIn(6),
    when: weighted(['settled', 1], ['scheduled', 1], ['at once', 1]),
  },
  plain,
);

const scenarios = fc.record(
  {
    /** A pool without a bound never makes a caller wait, so graphs get hot. */
    size: weighted([1, 2], [2, 2], [Infinity, 2]),
    release: weighted(['method', 4], ['async method', 3], ['option', 1], ['within', 1]),
    /** Whether a slow release gives the object back before it has finished. */
    isEarly: fc.boolean(),
    isFrozen: oneIn(4),
    /** Whether two root containers share the pool. */
    isShared: oneIn(4),
    shutsDown: oneIn(3),
    requests: fc.array(request, { minLength: 2, maxLength: 7 }),
  },
  plain,
);

type Scenario = Raw<typeof scenarios>;

const TOKENS = {
  connection: Token.scoped<object>('connection'),
  forwarded: Token.scoped<object>('forwarded'),
  proxied: Token.scoped<object>('proxied'),
  borrowed: Token.scoped<object>('borrowed'),
};

class Pool {
  readonly #idle: object[] = [];
  readonly #waiting: ((connection: object) => void)[] = [];
  /** The connections that are out, each with the request that is using it. */
  readonly out = new Map<object, string | undefined>();
  #count = 0;

  constructor(
    readonly scenario: Scenario,
    readonly history: History,
    readonly pause: () => Promise<unknown>,
  ) {}

  take(): object | Promise<object> {
    this.history.reach('hot: a compiled graph takes a connection', isRunningHot());
    this.history.reach('pool: hands an object out again', this.#idle.length);
    const connection = this.#idle.pop() ?? (this.#count < this.scenario.size && this.#connect());
    if (!connection) return new Promise((resolve) => this.#waiting.push(resolve));
    this.out.set(connection, undefined);
    return this.scenario.size === Infinity ? connection : Promise.resolve(connection);
  }

  #connect(): object {
    const { release, isFrozen } = this.scenario;
    const symbol = release === 'async method' ? Symbol.asyncDispose : Symbol.dispose;
    const connection: object = {
      id: ++this.#count,
      [symbol]: () =>
        release === 'async method' ? this.releaseSlowly(connection) : this.release(connection),
    };
    return isFrozen ? Object.freeze(connection) : connection;
  }

  release(connection: object): void {
    const { history, out } = this;
    const label = JSON.stringify(connection);
    history.log(`released ${label}`);
    history.require(out.has(connection), 'each loan is released once', label);
    history.require(
      !out.get(connection) || this.scenario.shutsDown,
      'nothing in use is released',
      label,
    );
    const next = this.#waiting.shift();
    history.reach('pool: hands an object straight to a waiter', next);
    if (!next) return void (out.delete(connection) && this.#idle.push(connection));
    out.set(connection, undefined);
    next(connection);
  }

  async releaseSlowly(connection: object): Promise<void> {
    if (this.scenario.isEarly) this.release(connection);
    await this.pause();
    if (!this.scenario.isEarly) this.release(connection);
  }
}

/** A root, its child, that one's child, and a second child or a second root. */
function containersOn(pool: Pool): Container[] {
  const { release, isShared } = pool.scenario;
  const { connection, forwarded, proxied, borrowed } = TOKENS;
  const transaction = async (use: (connection: object) => Promise<void>) => {
    const taken = await pool.take();
    await use(taken).finally(() => pool.releaseSlowly(taken));
  };
  const dispose = release === 'option' ? (taken: object) => pool.release(taken) : undefined;
  const createRoot = () => {
    const root = new Container()
      .register(forwarded, { deps: [connection], useFactory: (taken) => taken })
      .register(proxied, { deps: [connection], useFactory: (taken) => new Proxy(taken, {}) })
      .register(borrowed, { deps: [connection], useFactory: (taken) => taken, dispose: false });
    return release === 'within'
      ? root.register(connection, { useResource: () => within(transaction) })
      : root.register(connection, { useFactory: () => pool.take(), dispose });
  };
  const root = createRoot();
  const child = root.createChild();
  return [root, child, child.createChild(), isShared ? createRoot() : root.createChild()];
}

async function play(scenario: Scenario, scheduler: fc.Scheduler): Promise<History> {
  const history = new History();
  const pause = () => scheduler.schedule(Promise.resolve());
  const pool = new Pool(scenario, history, pause);
  const containers = containersOn(pool);
  const waits = scenario.size < Infinity || scenario.release === 'within';
  const failure = new Error('the work threw');
  let unsettled = 0;

  const watch = async (id: string, work: Promise<unknown>, mayBeCutOff: boolean) => {
    unsettled++;
    const error = await work.then(
      () => undefined,
      (thrown: unknown) => thrown,
    );
    const code = codeOf(error);
    history.log(`${id} => ${code}`);
    history.reach('shutdown: cuts a request off', code === 'DISPOSED' && scenario.shutsDown);
    history.require(
      !error || error === failure || (code === 'DISPOSED' && mayBeCutOff),
      `no ${code} without cause`,
      id,
    );
    unsettled--;
  };

  const serve = (
    id: string,
    { container, asks, isNested, throws, leaves }: Raw<typeof request>,
  ) => {
    const use = async (scope: Scope) => {
      for (const name of asks)
        await (waits ? scope.getAsync(TOKENS[name]) : scope.get(TOKENS[name]));
      if (leaves) return;
      const connection = scope.get(TOKENS.connection);
      const isFree = pool.out.has(connection) && !pool.out.get(connection);
      history.require(isFree, 'a request has a connection of its own', id);
      history.log(`${id} uses ${JSON.stringify(connection)}`);
      pool.out.set(connection, id);
      await pause();
      if (pool.out.get(connection) === id) pool.out.set(connection, undefined);
    };
    const work = async (scope: Scope) => {
      const using = watch(`the work of ${id}`, use(scope), leaves || scenario.shutsDown);
      if (!leaves) await using;
      if (throws) throw failure;
    };
    history.log(id);
    const run = containers[container]!.runInScope(
      isNested ? (outer) => outer.runInScope(work) : work,
    );
    return watch(id, run, scenario.shutsDown);
  };

  const serveAll = async () => {
    let last: unknown;
    for (const [i, each] of scenario.requests.entries()) {
      if (each.when !== 'at once') await (each.when === 'settled' ? last : pause());
      last = serve(`request ${i}`, each);
    }
  };
  const shutDown = () =>
    watch('the shutdown', Promise.all([containers[0]!.dispose(), containers[3]!.dispose()]), false);
  const requireAllBack = () => {
    history.require(unsettled === 0, 'every call settles', `${unsettled} do not`);
    history.require(pool.out.size === 0, 'every connection comes back', `${pool.out.size} do not`);
  };

  void serveAll();
  if (scenario.shutsDown) void pause().then(pause).then(shutDown);
  await history.runDry(scheduler);
  requireAllBack();
  void shutDown();
  await history.runDry(scheduler);
  requireAllBack();
  return history;
}

export const pools: Subject<Scenario> = {
  scenarios,
  play,
  describe: ({ requests, ...pool }) => [pool, ...requests].map((each) => JSON.stringify(each)),
  cases: [
    'hot: a compiled graph takes a connection',
    'pool: hands an object out again',
    'pool: hands an object straight to a waiter',
    'shutdown: cuts a request off',
  ],
};
