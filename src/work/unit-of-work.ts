import { Scope } from '../container/scope.js';
import { copyContext, storage } from '../context/context.js';
import { tagOf } from '../context/promises.js';
import { invalid } from '../errors/errors.js';
import { requireFunction } from '../errors/options.js';
import { injectFunction, type Injecting } from '../injection/inject.js';
import type { Body } from '../injection/injecting.js';
import { ambientOrigin } from '../injection/origin.js';
import type { AnyDeps, Args, Deferrable } from '../keys/deps.js';
import { UNIT } from '../keys/lifetime.js';
import { blockedBy, startTimeIn } from '../lifecycle/access.js';
import { Hold } from '../lifecycle/hold.js';
import { isStopping } from '../lifecycle/owner.js';
import type { Registry } from '../registry/registry.js';
import { scopeAt } from '../resolve/ambient.js';
import { currentFrame } from '../resolve/frame.js';
import { nearest, type ScopeState } from '../resolve/scope-state.js';
import { requireUnitOptions, type UnitOptions } from './unit-options.js';
import { Unit, UNIT_LABEL, type Snapshot, type Work } from './unit.js';

/**
 * Returns a function that runs code in the async context that is current now, an ORM's included.
 * Returns `undefined` if the runtime has no `AsyncLocalStorage.snapshot`.
 */
function snapshot(): Snapshot | undefined {
  return (storage.constructor as { snapshot?(): Snapshot }).snapshot?.();
}

/**
 * Returns the nearest scope that is still open, from `from` outwards. A unit may be called by a
 * timer that has outlived its scope.
 */
function nearestOpen(from: ScopeState | undefined): ScopeState | undefined {
  let scope = from;
  while (scope && blockedBy(scope, startTimeIn(scope))) scope = scope.outer;
  return scope;
}

/** Runs the work in a unit of its own inside `parent`, as often as the `retry` option asks. */
function runUnit(
  registry: Registry,
  parent: ScopeState | undefined,
  work: Work,
  options: UnitOptions,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const opener = currentFrame();
    const outsideAround = options.around && snapshot();
    const open = (): Unit =>
      new Unit(new Scope(registry, parent, UNIT, opener), options, outsideAround);
    let unit = open();
    let attempt = 1;
    // The parent scope must stay open until the last attempt has ended, and between attempts too.
    const hold = parent && new Hold(parent, UNIT_LABEL);
    const fail = (error: unknown): void => (hold?.release(), reject(error));
    const mayRetry = (): boolean => !unit.state.hasCommitted && !isStopping(registry);

    const retryOrFail = async (): Promise<void> => {
      const isWanted = mayRetry() && (await options.retry?.(unit.firstFailure, attempt++));
      if (!isWanted || !mayRetry()) throw unit.result;
      (unit = open()).run(work, finish);
    };
    const finish = (): void => {
      if (!unit.hasSucceeded) return void retryOrFail().catch(fail);
      hold?.release();
      resolve(unit.result);
    };
    unit.run(work, finish);
  });
}

/**
 * Handles one call of a unit of work. The work joins the enclosing unit if it can, and otherwise
 * runs in a new unit.
 */
function joinOrRun(work: Work, options: UnitOptions): Promise<unknown> {
  const { registry } = options.container ?? ambientOrigin();
  const ambient = scopeAt(registry, currentFrame());
  const enclosing = nearest(ambient, UNIT);
  const unit = enclosing?.unit as Unit | undefined;
  if (!unit) return runUnit(registry, nearestOpen(ambient), work, options);
  if (unit.isJoinable && enclosing!.registry === registry && !options.independent) {
    return unit.join(work);
  }
  // A unit that cannot join opens beside the enclosing one, and not inside it.
  const runBeside: Work = () => runUnit(registry, nearestOpen(enclosing!.outer), work, options);
  // The new unit must not inherit the transaction that the enclosing unit's `around` has put in
  // async context. It leaves that context, and takes only the container's own context along.
  const context = copyContext();
  return unit.outsideAround
    ? unit.outsideAround(() => storage.run(context, runBeside))
    : runBeside();
}

/**
 * Makes a function whose every call is one transaction. The call opens a scope named `'unit'`,
 * resolves `deps`, runs `fn`, and disposes the scope. The scope's resources commit if `fn` returns,
 * and roll back if it throws. The call settles only after that, so a failed commit rejects.
 *
 * A unit that is called inside another joins it, and they commit together.
 *
 * @example
 * const placeOrder = unitOfWork([Orders, Mail], async (orders, mail, input: NewOrder) => {
 *   const order = await orders.add(input);
 *   afterCommit(() => mail.confirm(order));
 *   return order;
 * });
 * app.post('/orders', async (req, res) => res.status(201).json(await placeOrder(req.body)));
 */
export function unitOfWork<
  const D extends AnyDeps,
  F extends (...args: [...Args<D>, ...never[]]) => unknown,
>(deps: Deferrable<D>, fn: F, options?: UnitOptions): Injecting<F, Args<D>, true>;
export function unitOfWork(deps: unknown, fn: Body, options: UnitOptions = {}): Body {
  requireFunction('The second argument of unitOfWork', fn);
  requireUnitOptions(options);
  if (String(tagOf(fn)).endsWith('GeneratorFunction')) {
    throw invalid(
      'INVALID_PROVIDER',
      'The function of a unit of work is a generator, whose body would run after the commit.',
      'Return an array, or stream with inject(deps, fn) and no transaction.',
    );
  }
  const injected = injectFunction(deps, fn, { container: options.container, async: true });
  const call: Body = function (...args) {
    return joinOrRun(() => injected.apply(this, args) as Promise<unknown>, options);
  };
  // The result has the name and the length of the injected function, and looks like an async
  // function.
  const { name, length } = Object.getOwnPropertyDescriptors(injected);
  Object.defineProperties(call, { name: name!, length: length! });
  return Object.setPrototypeOf(call, Object.getPrototypeOf(injected));
}
