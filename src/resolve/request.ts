import { disposed } from '../errors/errors.js';
import { rejection, restack, type Called } from '../errors/stack.js';
import { UNIT } from '../keys/lifetime.js';
import { blockedBy, isOpen, timeOfCall } from '../lifecycle/access.js';
import { isWithin, type Owner } from '../lifecycle/owner.js';
import { isTemporary, isTiedToScope, noteEdge } from '../registry/edges.js';
import { mayBeOverridden, type Binding } from '../registry/registry.js';
import { currentAmbient, scopeAt, visibleAmbient } from './ambient.js';
import { UNBUILT } from './cache.js';
import { chainTo } from './events.js';
import {
  currentFrame,
  isUnobserved,
  running,
  type ResolutionContext,
  type Resolution,
  type Frame,
  type Origin,
  type Start,
} from './frame.js';
import { compiledFactoryFor } from './hot.js';
import { build, open, resolve, step } from './interpret.js';
import { Pending } from './pending.js';
import { nearest, type ScopeState } from './scope-state.js';

/** Refuses to add to a container or a scope whose disposal has begun. */
export function requireOpen(owner: Owner): void {
  if (isOpen(owner)) return;
  const since =
    currentFrame()?.resolution.since ??
    Math.min(timeOfCall(owner), timeOfCall(currentAmbient()?.scope));
  const blocker = blockedBy(owner, since);
  if (blocker) throw disposed(blocker.label());
}

/** An ambient scope is not checked here: when it has ended, it bars only what lives in it. */
function refusalOf(
  { registry, scopeState }: Origin,
  binding: Binding,
  caller: Frame | undefined,
  since: number,
): Error | undefined {
  const blocker =
    blockedBy(scopeState, since) ??
    (scopeState?.registry === registry ? undefined : blockedBy(registry, since));
  return blocker && disposed(blocker.label(), chainTo(binding, caller));
}

function scopeOf(
  { registry, scopeState: own, kind, frame }: Origin,
  caller: Frame | undefined,
): ScopeState | undefined {
  if (own && (!kind || frame?.done === false)) return own;
  const ambient = scopeAt(registry, caller);
  if (!own) return ambient;
  // A lazy edge or a kept resolver follows the ambient scope if its holder outlives that.
  const follows =
    ambient &&
    isWithin(ambient, own) &&
    registry.rankOf(own.name) < registry.rankOf((nearest(ambient, UNIT) ?? ambient).name);
  return follows ? ambient : own;
}

/**
 * Records that the construction `caller` has asked for `binding`. The record of a fleeting binding goes
 * with it, so the constructions that asked for one are told too. Gives those to tell from here on.
 */
function noteResolution(caller: Frame, binding: Binding): readonly Binding[] | undefined {
  caller.resolvedDeps?.add(binding);
  const { dependents } = caller.resolution;
  const all = [...(dependents ?? []), caller.binding];
  for (const dependent of all) noteEdge(dependent, binding);
  return isTemporary(binding, caller.binding) ? all : dependents;
}

/** Works out who is calling, in which scope and under which overrides. */
export function beginResolution(
  from: Origin,
  binding: Binding,
  wait: boolean,
  start?: Start,
): ResolutionContext {
  const caller = currentFrame() ?? (from.frame?.done ? undefined : from.frame);
  const scope = scopeOf(from, caller);
  const since = caller ? caller.resolution.since : timeOfCall(scope);
  const refusal = refusalOf(from, binding, caller, since);
  if (refusal) throw refusal;
  const resolution: Resolution = {
    wait,
    since,
    overrides: running.overrider?.visibleTo(from, caller),
    start: start ?? caller?.resolution.start,
    dependents: caller && noteResolution(caller, binding),
    from: from.key,
    isLazy: from.kind === 'lazy',
  };
  if (running.observers > 0)
    for (const each of running.starts) if (each !== resolution.start) each.noteResolution(binding);
  return { scope, frame: caller, resolution };
}

/** The answer to a call that needs no admitting, from the cache or from a program, or `UNBUILT`. */
function shortcut(from: Origin, binding: Binding, wait: boolean): unknown {
  const { registry, scopeState } = from;
  if (from.kind || !isUnobserved()) return UNBUILT;
  if (mayBeOverridden(registry) && running.overrider?.visibleTo(from, undefined)) return UNBUILT;
  if (binding.built) return isOpen(scopeState ?? registry) ? binding.value : UNBUILT;
  const ambient = currentAmbient();
  const scope = scopeState ?? (ambient && visibleAmbient(registry, ambient)?.scope);
  // A program leaves the context as it is, so no other scope may be ambient in it.
  const compiled =
    (ambient?.scope ?? scope) === scope &&
    binding.registry === registry &&
    compiledFactoryFor(binding, scope, wait);
  return compiled ? compiled.run(scope, wait) : UNBUILT;
}

/**
 * Resolves `binding` for a caller that does not wait. `called` is the public function that it called.
 * This stays on the stack for each factory in a chain, so it keeps few locals and calls `build` itself.
 */
export function request(from: Origin, binding: Binding, called: Called): unknown {
  try {
    let result = shortcut(from, binding, false);
    if (result !== UNBUILT) return result;
    const by = beginResolution(from, binding, false);
    result = step(binding, by);
    return result === UNBUILT ? build(open(binding, by)) : result;
  } catch (error) {
    throw restack(error, called);
  }
}

/** Beyond this depth a factory's `getAsync` goes on from a fresh stack. */
const FRESH_STACK_DEPTH = 200;

/** Resolves `binding` for a caller that waits. It gives the value, or a `Pending` if there is need to. */
export function requestAsync(from: Origin, binding: Binding, start?: Start): unknown {
  let result = shortcut(from, binding, true);
  if (result === UNBUILT) {
    const by = beginResolution(from, binding, true, start);
    const isDeep = by.frame && by.frame.depth > FRESH_STACK_DEPTH;
    result = isDeep
      ? Pending.after(Promise.resolve(), () => resolve(binding, by))
      : resolve(binding, by);
    if (by.frame) return result;
  }
  return Pending.is(result) ? whileOpen(result, from, binding) : result;
}

/** A construction may finish during a disposal, but what it built is not handed out. */
function whileOpen(result: Pending, from: Origin, binding: Binding): Pending {
  const scope = scopeOf(from, undefined);
  const checked = new Pending();
  result.take((hasFailed, value) => {
    if (hasFailed || (isOpen(scope) && isOpen(from.registry)))
      return checked.settle(hasFailed, value);
    // The end of an ambient scope concerns only what lives there.
    const since = timeOfCall(scope);
    const scopeState =
      from.scopeState ?? (blockedBy(scope, since) && isTiedToScope(binding) ? scope : undefined);
    const refusal = refusalOf({ registry: from.registry, scopeState }, binding, undefined, since);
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
          const used = hasFailed ? rejection(value) : use(value);
          // Resolving with a promise would take a further turn, and async context makes each costly.
          if (!hasFailed && used instanceof Promise) used.then(resolve, reject);
          else resolve(used as Awaited<R>);
        } catch (error) {
          reject(error);
        }
      });
    });
  } catch (error) {
    return Promise.reject(restack(error, called));
  }
}
