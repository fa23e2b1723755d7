// Plays a scenario on a real container, and tells the model of all that happens.
import { AsyncLocalStorage } from 'node:async_hooks';
import type fc from 'fast-check';
import { afterCommit, unitOfWork, type UnitOptions } from 'tenon-di';
import { codeOf, History } from '../history.js';
import { ModelScope, type Callback } from './model.js';
import { leavesWorkRunning, type Body, type Call, type Scenario, type Step } from './scenario.js';
import { createContainer, MARK, REQUEST, TOKENS, type Mark } from './wiring.js';

/** Where a step runs, going by the text of the program. */
interface Place {
  readonly id: string;
  readonly request?: ModelScope | undefined;
  readonly unit?: ModelScope | undefined;
  /** The mark of the innermost scope, while one of its functions is running. */
  readonly mark?: Mark | undefined;
}

type Settled = { error: unknown; value?: undefined } | { error?: undefined; value: unknown };

/** Stands for an ORM that keeps its transaction in async context. */
const orm = new AsyncLocalStorage<ModelScope>();

const unwrapped = (error: unknown) =>
  codeOf(error) === 'PROVIDER_FAILED' ? (error as Error).cause : error;

export async function play(scenario: Scenario, scheduler: fc.Scheduler): Promise<History> {
  const history = new History();
  const pause = () => scheduler.schedule(Promise.resolve());
  const container = createContainer(history, pause);
  const scopes: ModelScope[] = [];
  const unsettled = new Set<string>();
  /** The errors of callbacks, each with the unit whose `onError` must get it. */
  const unreported = new Map<unknown, ModelScope | undefined>();
  let [isStopping, isHurried] = [false, false];

  function openModel(...args: [string, ModelScope['kind'], Body, number?]): ModelScope {
    const model = new ModelScope(history, ...args);
    model.mayBeCutOff = isHurried;
    scopes.push(model);
    return model;
  }

  async function watch(id: string, promise: Promise<unknown>): Promise<Settled> {
    unsettled.add(id);
    const settled = await promise.then(
      (value) => ({ value }),
      (error: unknown) => ({ error }),
    );
    unsettled.delete(id);
    history.log(`${id} => ${'error' in settled ? codeOf(settled.error) : 'returned'}`);
    return settled;
  }

  function report(error: unknown, unit?: ModelScope): void {
    const isExpected = unreported.has(error) && unreported.get(error) === unit;
    history.require(
      isExpected,
      "a callback's error goes once to its unit's onError, or else the console",
      String(error),
    );
    history.reach(`afterCommit: an error goes to ${unit ? 'onError' : 'the console'}`);
    unreported.delete(error);
  }

  function addCallback(step: Step & { kind: 'afterCommit' }, { id, request, unit }: Place): void {
    const owner = unit ?? request;
    const callback: Callback = { id, isLate: step.isLate, state: 'waiting' };
    owner?.callbacks.push(callback);
    history.log(`${id} is added`);
    let hasRun = false;
    afterCommit(async () => {
      hasRun = true;
      history.log(`${id} runs`);
      history.reach('afterCommit: runs', owner);
      owner?.beginCallback(callback);
      // A late callback may run when its unit's call has settled, and the parent has closed.
      const isHeld = !step.isLate && !isHurried;
      const ambient = container.peek(MARK)?.model;
      history.require(ambient?.kind !== 'unit', 'a callback runs outside every unit', id);
      history.require(
        !isHeld || ambient === unit?.parent,
        'a callback has the parent scope ambient',
        id,
      );
      history.require(!orm.getStore(), 'a callback runs outside every around', id);
      if (step.isSlow) await pause();
      if (step.call)
        await call(step.call, { id: `${id}.call`, request: unit?.parent }).catch(() => {});
      callback.state = 'done';
      if (!step.throws) return;
      const error = new Error(`${id} threw`);
      unreported.set(error, unit);
      throw error;
    });
    history.require(owner || hasRun, 'a callback outside every scope runs at once', id);
  }

  async function take(step: Step, place: Place): Promise<unknown> {
    const { id, mark } = place;
    const model = place.unit ?? place.request;
    const strikes = (until: number) => (model?.attempt ?? 1) <= until;
    switch (step.kind) {
      case 'pause':
        return pause();
      case 'use':
        if (mark && strikes(step.failsToOpen)) mark.refusals.add(step.name);
        return mark && container.getAsync(TOKENS[step.name]);
      case 'fail': {
        if (!mark || !strikes(step.until)) return;
        const error = new Error(`${id} failed the scope`);
        history.log(error.message);
        history.reach(`${model!.kind}: scope.fail`);
        model!.failures.push(error);
        return mark.scope.fail(error);
      }
      case 'afterCommit':
        return step.isLate
          ? void pause().then(() => addCallback(step, place))
          : addCallback(step, place);
      case 'call': {
        const quietly = () => call(step.call, place).catch(() => {});
        if (step.how === 'late') return void pause().then(quietly);
        if (step.how === 'forget') return void quietly();
        return step.how === 'catch' ? quietly() : call(step.call, place);
      }
    }
  }

  /** Runs a function of a unit or a request. The outermost one decides when others may still join. */
  async function runBody(body: Body, place: Place, isOutermost: boolean): Promise<string> {
    const model = place.unit ?? place.request;
    // The pause keeps a call that might join apart from the moment at which that becomes too late.
    const mustPause = leavesWorkRunning(body) || !isOutermost;
    let failure: unknown;
    try {
      for (const [i, step] of body.steps.entries())
        await take(step, { ...place, id: `${place.id}.${i}` });
      if ((model?.attempt ?? 1) <= body.throws) throw new Error(`${place.id} threw`);
    } catch (error) {
      failure = error;
    }
    if (mustPause) await pause();
    history.log(`${place.id} ${failure ? `throws ${codeOf(failure)}` : 'returns'}`);
    if (model) {
      model.require(
        model.mayBeCutOff || isStopping || codeOf(failure) !== 'DISPOSED',
        'no DISPOSED without cause',
      );
      model.require(
        model.mayBeCutOff || container.peek(MARK)?.model === model,
        'a function stays in its scope',
      );
      if (failure) model.failures.push(failure);
      history.reach('join: the commit waits for a call that was not awaited', model.hasSettled);
      model.hasSettled ||= isOutermost;
      model.running--;
    }
    if (failure) throw failure;
    return place.id;
  }

  /** The options for a call that must join, which the unit has to ignore. */
  function ignored(plan: Call, id: string): UnitOptions {
    const complain = () => (
      history.require(false, 'a joined call ignores retry and around', id),
      false
    );
    return {
      retry: plan.retries === undefined ? undefined : complain,
      around: plan.around && complain,
    };
  }

  async function join(plan: Call, place: Place, unit: ModelScope): Promise<unknown> {
    const { id } = place;
    unit.running++;
    let hasBegun = false;
    const fn = (mark: Mark) => {
      hasBegun = true;
      history.require(mark.model === unit, 'a call inside a running unit joins it', id);
      return runBody(plan, { ...place, mark }, false);
    };
    const deps = [MARK, ...plan.deps.map((name) => TOKENS[name])] as const;
    const { error, value } = await watch(
      id,
      unitOfWork(deps, fn, { container, ...ignored(plan, id) })(),
    );
    if (!hasBegun) {
      unit.require(
        unit.mayBeCutOff || codeOf(error) === 'PROVIDER_FAILED',
        'a call that joins is not refused',
      );
      unit.failures.push(error);
      unit.running--;
    }
    history.reach('join: throws', error);
    history.require(
      error ? unit.failures.includes(error) : value === id,
      'a joined call settles as its function does',
      id,
    );
    if (error) throw error;
    return value;
  }

  async function openUnit(plan: Call, place: Place): Promise<unknown> {
    const { id, request } = place;
    const isParentOpen = request && !request.hasSettled && !request.mayBeCutOff;
    const wasStopping = isStopping;
    let unit: ModelScope | undefined;
    let thrown: unknown;
    let attempt = 0;
    /** What `retry` has said about the latest attempt, if it was asked. */
    let answer: boolean | undefined;

    /** Called first by `around` if there is one, and else by the function. */
    function beginAttempt(mark: Mark): ModelScope {
      history.require(!mark.model, 'a call that does not join has a fresh scope', id);
      history.require(attempt === 0 || answer, 'work runs again only if retry says so', id);
      [answer, thrown] = [undefined, undefined];
      unit = openModel(`${id}#${++attempt}`, 'unit', plan, attempt);
      // A disposer may still open a unit during the shutdown, but nothing is promised to that unit.
      unit.mayBeCutOff ||= wasStopping;
      mark.adopt(unit);
      const parent = (unit.parent = container.peek(REQUEST));
      unit.require(
        parent === request || (!parent && (!isParentOpen || isHurried)),
        'a unit opens in the ambient request',
      );
      history.reach('parent: is kept open for a unit', parent?.hasSettled);
      parent?.units.add(options);
      return unit;
    }

    const fn = async (mark: Mark) => {
      const model = plan.around ? unit! : beginAttempt(mark);
      history.log(`${model.id} begins`);
      model.require(mark.model === model, 'around and the function share a scope');
      model.require(
        orm.getStore() === (plan.around && model),
        'a function runs in its own around, and in no other',
      );
      model.running++;
      return runBody(plan, { id: model.id, request: model.parent, unit: model, mark }, true).catch(
        (error) => {
          throw (thrown = error);
        },
      );
    };

    const around: UnitOptions['around'] = async (work, scope) => {
      const model = beginAttempt(scope.get(MARK));
      model.running++;
      try {
        await orm.run(model, work);
        model.require(
          model.mayBeCutOff || (model.running === 1 && !model.hasFailed),
          'an ORM commits only good, finished work',
        );
        await pause();
        model.hasAroundSucceeded = attempt > plan.around!.failsToCommit;
        if (model.hasAroundSucceeded) return;
        history.reach('around: fails to commit');
        model.failures.push((thrown = new Error(`the ORM of ${model.id} failed to commit`)));
        throw thrown;
      } finally {
        model.running--;
      }
    };

    const retry: UnitOptions['retry'] = (error, number) => {
      history.log(`${id} is asked to retry`);
      unit!.end(false);
      unit!.require(
        answer === undefined && number === attempt,
        'retry is asked once for each attempt',
      );
      unit!.require(
        error === unwrapped(unit!.firstFailure),
        'retry gets the first failure, unwrapped',
      );
      unit!.require(!unit!.hasCommittedAnything, 'nothing is retried once something has committed');
      unit!.require(!isStopping, 'nothing is retried once the container is stopping');
      history.reach('retry: after a failed commit', !unit!.failures.length);
      const decide = () => {
        const isWanted = number <= plan.retries!;
        // If the shutdown has begun meanwhile, a yes must not count.
        answer = isWanted && !isStopping;
        return isWanted;
      };
      return plan.isRetrySlow ? pause().then(decide) : decide();
    };

    const options: UnitOptions = {
      container,
      independent: plan.independent,
      around: plan.around && around,
      retry: plan.retries === undefined ? undefined : retry,
      onError: (error) => report(error, unit),
    };
    const deps = [MARK, ...plan.deps.map((name) => TOKENS[name])] as const;
    const promise = unitOfWork(deps, fn, options)();
    const leaveParent = () => request?.units.delete(options);
    promise.then(leaveParent, leaveParent);
    const { error, value } = await watch(id, promise);

    if (!unit || unit.mayBeCutOff) {
      history.require(
        unit || ((wasStopping || isHurried) && error),
        'only a stopping container refuses a call',
        id,
      );
      history.reach('shutdown: refuses a call', !unit);
      history.reach('shutdown: cuts a unit off', unit, error);
      unit?.end(!error);
    } else {
      unit.end(!error);
      unit.require(!answer, 'work runs again if retry says so');
      const mayRetry = error && plan.retries !== undefined;
      unit.require(
        !mayRetry || answer === false || unit.hasCommittedAnything || isStopping,
        'retry is asked',
      );
      unit.require(
        error ? isRightError(error, unit, thrown) : value === unit.id,
        'a call settles with its result, or the cause of its failure',
      );
      history.reach('retry: succeeds', !error, attempt > 1);
      history.reach('retry: is barred by a commit', mayRetry, unit.hasCommittedAnything);
      history.reach(
        'retry: is barred by the shutdown',
        mayRetry,
        answer === undefined,
        !unit.hasCommittedAnything,
      );
      history.reach('join: a caught failure rolls the unit back', codeOf(error) === 'ROLLED_BACK');
      history.reach('shutdown: waits for a unit', !error, isStopping);
    }
    if (error) throw error;
    return value;
  }

  function call(plan: Call, place: Place): Promise<unknown> {
    const { unit, id } = place;
    const joins = unit && !unit.hasSettled && !plan.independent;
    history.log(`${id} ${joins ? `joins ${unit.id}` : 'opens a unit'}`);
    history.reach('join: comes too late', unit?.hasSettled, !plan.independent);
    history.reach('independent: opens beside a unit', unit, plan.independent);
    return joins ? join(plan, place, unit) : openUnit(plan, place);
  }

  async function serve(body: Body, id: string): Promise<void> {
    const request = openModel(id, 'request', body);
    let thrown: unknown;
    const promise = container.runInScope('request', (scope) => {
      const mark = scope.supply(REQUEST, request).get(MARK);
      mark.adopt(request);
      request.running++;
      return runBody(body, { id, request, mark }, true).catch((error) => {
        throw (thrown = error);
      });
    });
    const { error, value } = await watch(id, promise);
    if (request.mayBeCutOff) return;
    request.end(!request.hasFailed);
    const shouldReject = thrown || request.disposerFailures.length > 0;
    request.require(
      shouldReject ? isRightError(error, request, thrown) : value === id,
      "runInScope gives its function's result, even after scope.fail",
    );
  }

  async function shutDown(): Promise<void> {
    for (let i = 0; i <= scenario.shutdownAfter; i++) await pause();
    history.log('the shutdown begins');
    isStopping = true;
    // A shutdown waits for units, but not for requests.
    for (const each of scopes) each.mayBeCutOff ||= each.kind === 'request';
    const hurry = new AbortController();
    void watch('the shutdown', container.dispose({ signal: hurry.signal })).then(() => {
      const isOver = scopes.every(
        (each) => each.isClosed && (each.kind === 'request' || each.running === 0),
      );
      history.require(isHurried || isOver, 'a shutdown waits for the units', '');
    });
    if (scenario.shutdown !== 'hurried') return;
    await pause();
    history.log('the shutdown is hurried');
    isHurried = true;
    for (const each of scopes) each.mayBeCutOff = true;
    hurry.abort();
  }

  const { error: printError } = console;
  console.error = (...args) => report(args.at(-1));
  try {
    for (const [i, caller] of scenario.callers.entries()) {
      if (caller.isRequest) void serve(caller, `request ${i}`);
      else void watch(`script ${i}`, runBody(caller, { id: `script ${i}` }, true));
    }
    if (scenario.shutdown !== 'none') void shutDown();
    await history.runDry(scheduler);
    for (const each of scopes) each.finish();
    void watch('the last disposal', container.dispose());
    await history.runDry(scheduler);
  } finally {
    console.error = printError;
    orm.disable();
  }
  history.require(unsettled.size === 0, 'every call settles', [...unsettled].join());
  history.require(
    unreported.size === 0,
    "every callback's error is reported",
    [...unreported.keys()].join(),
  );
  return history;
}

/** Whether `error` is what the call of a failed scope must reject with. */
function isRightError(
  error: unknown,
  { disposerFailures, firstFailure }: ModelScope,
  thrown: unknown,
): boolean {
  const { errors, cause } = (error ?? {}) as AggregateError;
  if (disposerFailures.length > 0) {
    return (
      codeOf(error) === 'DISPOSAL_FAILED' && disposerFailures.every((each) => errors.includes(each))
    );
  }
  return thrown ? error === thrown : codeOf(error) === 'ROLLED_BACK' && cause === firstFailure;
}
