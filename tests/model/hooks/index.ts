// Containers whose init and start hooks fail, run out of time, or meet a disposal.
import type fc from 'fast-check';
import { Container, Token } from 'tenon-di';
import type { Subject } from '../check.js';
import { Clock } from '../clock.js';
import { codeOf, History } from '../history.js';
import { isRunningHot } from '../process.js';
import { Model, type HookName, type Instance } from './model.js';
import { scenarios, type Hook, type Scenario } from './scenario.js';

const TIMEOUT_MS = 100;
const ABSENT: Hook = { timing: 'absent', failures: 0, isMethod: false };

type Pause = () => Promise<unknown>;

/** Returns the registration of provider `n`, whose every step goes through the model. */
function providerFor(
  { providers }: Scenario,
  n: number,
  model: Model,
  history: History,
  pause: Pause,
) {
  const { kind, isScoped, init, start, stop, dispose } = providers[n]!;
  const hooks: Record<HookName, Hook> = {
    init,
    start: isScoped ? ABSENT : start,
    stop: isScoped ? ABSENT : { ...ABSENT, timing: stop, isMethod: start.isMethod },
    dispose: { ...ABSENT, timing: dispose, isMethod: init.isMethod },
  };
  const calls = { build: 0, init: 0, start: 0, stop: 0, dispose: 0 };
  const progress = (name: HookName) => (hooks[name].timing === 'absent' ? 'absent' : 'due');

  function run(name: HookName, instance: Instance): unknown {
    const error =
      ++calls[name] <= hooks[name].failures ? new Error(`${name} of ${instance.id}`) : undefined;
    const end = () => {
      history.log(`${name} of ${instance.id} ${error ? 'throws' : 'ends'}`);
      model.end(name, instance, error);
      if (error) throw error;
    };
    history.log(`${name} of ${instance.id} begins`);
    model.begin(name, instance);
    return hooks[name].timing === 'async' ? pause().then(end) : end();
  }

  class Service {
    readonly instance: Instance;
    constructor(...deps: Service[]) {
      this.instance = {
        id: `p${n}#${++calls.build}`,
        provider: n,
        isSingleton: !isScoped,
        deps: deps.map(({ instance }) => instance),
        isBuilding: kind === 'async factory',
        isAbandoned: false,
        ...{
          init: progress('init'),
          start: progress('start'),
          stop: progress('stop'),
          dispose: progress('dispose'),
        },
      };
      history.log(`${this.instance.id} is built`);
      history.reach('hot: a compiled graph builds an instance', isRunningHot());
      model.build(this.instance);
    }
  }

  const provider: Record<string, unknown> = { lifetime: isScoped ? 'scoped' : 'singleton' };
  if (kind === 'class') provider.useClass = Service;
  if (kind === 'factory') provider.useFactory = (...deps: Service[]) => new Service(...deps);
  if (kind === 'async factory') {
    provider.useFactory = async (...deps: Service[]) => {
      const service = new Service(...deps);
      await pause();
      service.instance.isBuilding = false;
      return service;
    };
  }
  for (const [name, { timing, isMethod }] of Object.entries(hooks) as [HookName, Hook][]) {
    if (timing === 'absent') continue;
    Object.assign(Service.prototype, {
      [`on-${name}`](this: Service) {
        return run(name, this.instance);
      },
    });
    provider[name] = isMethod ? `on-${name}` : ({ instance }: Service) => run(name, instance);
  }
  return provider;
}

async function play(scenario: Scenario, scheduler: fc.Scheduler): Promise<History> {
  using clock = new Clock();
  const history = new History();
  const pause = () => scheduler.schedule(Promise.resolve());
  const { providers, starts, disposeAfter } = scenario;
  const numbers = [...providers.keys()];
  const singletons = numbers.filter((n) => !providers[n]!.isScoped);
  const model = new Model(history, singletons);
  const tokens = numbers.map((n) => new Token<{ instance: Instance }>(`p${n}`));
  const container = new Container();
  let unsettled = 0;
  let isRunning = false;
  let isDisposed = false;

  for (const n of scenario.isRegisteredInReverse ? numbers.toReversed() : numbers) {
    const earlier = (providers[n]!.isScoped ? numbers : singletons).filter((each) => each < n);
    const deps = providers[n]!.deps.flatMap(
      (pick) => tokens[earlier[pick % earlier.length]!] ?? [],
    );
    container.register(tokens[n]!, {
      ...providerFor(scenario, n, model, history, pause),
      deps,
    } as never);
  }

  async function errorOf(id: string, promise: Promise<unknown>): Promise<Error | undefined> {
    unsettled++;
    const error = await promise.then(
      () => undefined,
      (thrown: Error) => thrown,
    );
    unsettled--;
    history.log(`${id} => ${codeOf(error)}`);
    const isExplained =
      (codeOf(error) === 'PROVIDER_FAILED' && model.failures.includes(error!.cause)) ||
      (codeOf(error) === 'START_TIMED_OUT' && model.isTimedOut) ||
      // The limit may also strike while a failed start is being taken back.
      (codeOf(error) === 'DISPOSAL_FAILED' && model.isTimedOut) ||
      (codeOf(error) === 'DISPOSED' && model.isDisposing);
    history.require(
      !error || isExplained,
      `no ${codeOf(error)} without cause`,
      `${id}: ${error?.message}`,
    );
    return error;
  }

  async function after(pauses: number): Promise<void> {
    for (let i = 0; i <= pauses; i++) await pause();
  }

  async function start({ limit, limitAfter }: Scenario['starts'][number]): Promise<void> {
    const controller = new AbortController();
    const options = {
      none: {},
      timeout: { timeoutMs: TIMEOUT_MS },
      signal: { signal: controller.signal },
    };
    let isOver = false;
    if (limit !== 'none') {
      void after(limitAfter).then(() => {
        if (isOver) return;
        history.log('the limit strikes');
        model.timeOut();
        if (limit === 'timeout') clock.advance(TIMEOUT_MS);
        else controller.abort();
      });
    }
    history.log(`start, limited by ${limit}`);
    model.beginStart();
    const error = await errorOf('start', container.start(options[limit]));
    isOver = true;
    history.reach(`start: rejects with ${codeOf(error)}`, error);
    history.reach(
      'start: succeeds after a failed one',
      !error,
      !isRunning,
      model.instances.some(({ dispose }) => dispose === 'done'),
    );
    history.reach('start: is called again while running', isRunning);
    model.endStart(!error);
    isRunning ||= !error;
  }

  /** The scoped providers are built only here, often enough for their graphs to be compiled. */
  async function serve(token: (typeof tokens)[number]): Promise<void> {
    const request = container.runInScope(async (scope) => {
      const { init, id } = (await scope.getAsync(token)).instance;
      history.require(
        init === 'absent' || init === 'done',
        'a caller gets a value only after its init',
        id,
      );
    });
    await errorOf(`a request for ${token.name}`, request);
  }

  async function live(): Promise<void> {
    for (const each of starts) await pause().then(() => start(each));
    const scoped = isRunning ? tokens.filter((_, n) => providers[n]!.isScoped) : [];
    for (const token of [...scoped, ...scoped]) await serve(token);
  }

  async function dispose(): Promise<void> {
    history.log('dispose');
    model.isDisposing = true;
    history.require(!(await errorOf('dispose', container.dispose())), 'the disposal succeeds', '');
    isDisposed = true;
    const left = model.instances.filter((each) => !each.isAbandoned && each.dispose !== 'done');
    history.require(
      left.length === 0,
      'a disposal waits for all that a start has built',
      left.map(({ id }) => id).join(),
    );
  }

  function requireState(): void {
    const idle = isRunning ? 'running' : model.isStarting ? 'starting' : 'created';
    const state = isDisposed ? 'disposed' : model.isDisposing ? 'stopping' : idle;
    history.require(container.state === state, `the state is ${state}`, container.state);
  }

  void live();
  if (disposeAfter !== undefined) void after(disposeAfter).then(dispose);
  await history.runDry(scheduler, requireState);
  void dispose();
  await history.runDry(scheduler, requireState);
  history.require(unsettled === 0, 'every call settles', `${unsettled} do not`);
  history.require(clock.pending === 0, 'no timer is left', `${clock.pending} are`);
  model.finish();
  return history;
}

export const hooks: Subject<Scenario> = {
  scenarios,
  play,
  describe: ({ providers, ...rest }) => [rest, ...providers].map((each) => JSON.stringify(each)),
  cases: [
    'hot: a compiled graph builds an instance',
    'init: ends during a disposal',
    'init: fails',
    'init: succeeds after its start has timed out',
    'start: a failure stops two in reverse',
    'start: ends during a disposal',
    'start: fails',
    'start: is called again while running',
    'start: rejects with DISPOSED',
    'start: rejects with PROVIDER_FAILED',
    'start: rejects with START_TIMED_OUT',
    'start: succeeds after a failed one',
    'start: succeeds after its start has timed out',
  ],
};
