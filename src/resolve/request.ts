import { disposed } from '../errors/errors.js';
import { rejection, restack, type Called } from '../errors/stack.js';
import { barredBy, isOpen, timeOfCall } from '../lifecycle/access.js';
import { isWithin, type Owner } from '../lifecycle/owner.js';
import { isFleeting, isTiedToScope, noteEdge } from '../registry/edges.js';
import type { Plan } from '../registry/registry.js';
import { currentAmbient, scopeAt, visibleAmbient } from './ambient.js';
import { UNBUILT } from './cache.js';
import { chainTo } from './events.js';
import {
  currentFrame,
  isUnobserved,
  running,
  type Asker,
  type Call,
  type Frame,
  type Requester,
  type Start,
} from './frame.js';
import { programFor } from './hot.js';
import { build, open, resolve, step } from './interpret.js';
import { Pending } from './pending.js';
import type { ScopeState } from './scope-state.js';

/** Refuses to add to a container or a scope whose disposal has begun. */
export function requireOpen(owner: Owner): void {
  if (isOpen(owner)) return;
  const since =
    currentFrame()?.call.since ?? Math.min(timeOfCall(owner), timeOfCall(currentAmbient()?.scope));
  const barrier = barredBy(owner, since);
  if (barrier) throw disposed(barrier.label());
}

/** An ambient scope is not checked here: when it has ended, it bars only what lives in it. */
function refusalOf(
  { registry, scopeState }: Requester,
  plan: Plan,
  caller: Frame | undefined,
  since: number,
): Error | undefined {
  const barrier =
    barredBy(scopeState, since) ??
    (scopeState?.registry === registry ? undefined : barredBy(registry, since));
  return barrier && disposed(barrier.label(), chainTo(plan, caller));
}

function scopeOf(
  { registry, scopeState: own, kind, frame }: Requester,
  caller: Frame | undefined,
): ScopeState | undefined {
  if (own && (!kind || frame?.done === false)) return own;
  const ambient = scopeAt(registry, caller);
  if (!own) return ambient;
  // A lazy edge or a kept resolver follows the ambient scope if its holder outlives that.
  const follows =
    ambient && isWithin(ambient, own) && registry.rankOf(own.name) < registry.rankOf(ambient.name);
  return follows ? ambient : own;
}

/**
 * Records that the construction `caller` has asked for `plan`. The record of a fleeting plan goes
 * with it, so the constructions that asked for one are told too. Gives those to tell from here on.
 */
function noteCall(caller: Frame, plan: Plan): readonly Plan[] | undefined {
  caller.sources?.add(plan);
  const { dependents } = caller.call;
  const all = [...(dependents ?? []), caller.plan];
  for (const dependent of all) noteEdge(dependent, plan);
  return isFleeting(plan, caller.plan) ? all : dependents;
}

/** Works out who is calling, in which scope and under which overrides. */
export function admit(from: Requester, plan: Plan, wait: boolean, start?: Start): Asker {
  const caller = currentFrame() ?? (from.frame?.done ? undefined : from.frame);
  const scope = scopeOf(from, caller);
  const since = caller ? caller.call.since : timeOfCall(scope);
  const refusal = refusalOf(from, plan, caller, since);
  if (refusal) throw refusal;
  const call: Call = {
    wait,
    since,
    overrides: running.overrider?.visibleTo(from, caller),
    start: start ?? caller?.call.start,
    dependents: caller && noteCall(caller, plan),
    from: from.key,
    isLazy: from.kind === 'lazy',
  };
  if (running.observers > 0)
    for (const each of running.starts) if (each !== call.start) each.noteCall(plan);
  return { scope, frame: caller, call };
}

/** The answer to a call that needs no admitting, from the cache or from a program, or `UNBUILT`. */
function shortcut(from: Requester, plan: Plan, wait: boolean): unknown {
  const { registry, scopeState } = from;
  if (from.kind || !isUnobserved()) return UNBUILT;
  if (plan.built) return isOpen(scopeState ?? registry) ? plan.value : UNBUILT;
  const ambient = currentAmbient();
  const scope = scopeState ?? (ambient && visibleAmbient(registry, ambient)?.scope);
  // A program leaves the context as it is, so no other scope may be ambient in it.
  const program =
    (ambient?.scope ?? scope) === scope &&
    plan.registry === registry &&
    programFor(plan, scope, wait);
  return program ? program.run(scope, wait) : UNBUILT;
}

/**
 * Resolves `plan` for a caller that does not wait. `called` is the public function that it called.
 * This stays on the stack for each factory in a chain, so it keeps few locals and calls `build` itself.
 */
export function request(from: Requester, plan: Plan, called: Called): unknown {
  try {
    let result = shortcut(from, plan, false);
    if (result !== UNBUILT) return result;
    const by = admit(from, plan, false);
    result = step(plan, by);
    return result === UNBUILT ? build(open(plan, by)) : result;
  } catch (error) {
    throw restack(error, called);
  }
}

/** Beyond this depth a factory's `getAsync` goes on from a fresh stack. */
const FRESH_STACK_DEPTH = 200;

/** Resolves `plan` for a caller that waits. It gives the value, or a `Pending` if there is need to. */
export function requestAsync(from: Requester, plan: Plan, start?: Start): unknown {
  let result = shortcut(from, plan, true);
  if (result === UNBUILT) {
    const by = admit(from, plan, true, start);
    const isDeep = by.frame && by.frame.depth > FRESH_STACK_DEPTH;
    result = isDeep ? Pending.after(Promise.resolve(), () => resolve(plan, by)) : resolve(plan, by);
    if (by.frame) return result;
  }
  return Pending.is(result) ? whileOpen(result, from, plan) : result;
}

/** A construction may finish during a disposal, but what it built is not handed out. */
function whileOpen(result: Pending, from: Requester, plan: Plan): Pending {
  const scope = scopeOf(from, undefined);
  const checked = new Pending();
  result.take((hasFailed, value) => {
    if (hasFailed || (isOpen(scope) && isOpen(from.registry)))
      return checked.settle(hasFailed, value);
    // The end of an ambient scope concerns only what lives there.
    const since = timeOfCall(scope);
    const scopeState =
      from.scopeState ?? (barredBy(scope, since) && isTiedToScope(plan) ? scope : undefined);
    const refusal = refusalOf({ registry: from.registry, scopeState }, plan, undefined, since);
    checked.settle(!!refusal, refusal ?? value);
  });
  return checked;
}

/** The promise of what `use` makes of the result of `ask`, which may be a `Pending`. */
export function promised<R>(
  ask: () => unknown,
  called: Called,
  use: (value: unknown) => R,
): Promise<Awaited<R>> {
  try {
    const result = ask();
    if (!Pending.is(result)) return Promise.resolve(use(result));
    return new Promise((resolve, reject) => {
      result.take((hasFailed, value) => {
        try {
          resolve(hasFailed ? rejection(value) : (use(value) as Awaited<R>));
        } catch (error) {
          reject(error);
        }
      });
    });
  } catch (error) {
    return Promise.reject(restack(error, called));
  }
}
