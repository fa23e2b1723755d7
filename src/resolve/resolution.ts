import { disposed } from '../errors/errors.js';
import { rejection, restack, type Called } from '../errors/stack.js';
import { UNIT } from '../keys/lifetime.js';
import { blockedBy, isOpen, startTimeIn } from '../lifecycle/access.js';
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

/**
 * Throws `DISPOSED` if `owner` has begun to close. Code that the disposal is waiting for, such as a
 * construction or a disposer, may still use `owner`.
 */
export function requireOpen(owner: Owner): void {
  if (isOpen(owner)) return;
  const since =
    currentFrame()?.resolution.since ??
    Math.min(startTimeIn(owner), startTimeIn(currentAmbient()?.scope));
  const blocker = blockedBy(owner, since);
  if (blocker) throw disposed(blocker.label());
}

/**
 * Returns the error for resolving in a disposed container or scope. A disposed ambient scope is no
 * error here, because singletons can still be resolved in it.
 */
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

/**
 * Returns the scope that a resolution uses. A scope uses itself, and a container uses the ambient
 * scope. An origin with a `kind` is an injected resolver or lazy edge, which may use either.
 */
function scopeOf(
  { registry, scopeState: own, kind, frame }: Origin,
  caller: Frame | undefined,
): ScopeState | undefined {
  if (own && (!kind || frame?.done === false)) return own;
  const ambient = scopeAt(registry, caller);
  if (!own) return ambient;
  // A lazy edge or a stored resolver uses the ambient scope if that is shorter-lived than its own.
  const follows =
    ambient &&
    isWithin(ambient, own) &&
    registry.rankOf(own.name) < registry.rankOf((nearest(ambient, UNIT) ?? ambient).name);
  return follows ? ambient : own;
}

/**
 * Records that the construction `caller` has asked for `binding`. Returns the ancestors that must
 * also record nested dependencies. If `binding` is temporary, `caller` becomes one of them, because
 * the edges that are recorded on a temporary binding are lost with it.
 */
function noteResolution(caller: Frame, binding: Binding): readonly Binding[] | undefined {
  caller.resolvedDeps?.add(binding);
  const { dependents } = caller.resolution;
  const all = [...(dependents ?? []), caller.binding];
  for (const dependent of all) noteEdge(dependent, binding);
  return isTemporary(binding, caller.binding) ? all : dependents;
}

/**
 * Begins a resolution: finds the construction that it is part of, its scope and its overrides.
 * Throws `DISPOSED` if the origin has closed.
 */
export function beginResolution(
  from: Origin,
  binding: Binding,
  wait: boolean,
  start?: Start,
): ResolutionContext {
  const caller = currentFrame() ?? (from.frame?.done ? undefined : from.frame);
  const scope = scopeOf(from, caller);
  const since = caller ? caller.resolution.since : startTimeIn(scope);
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

/**
 * Serves a top-level resolution from the singleton cache or by a compiled factory. Otherwise
 * returns `UNBUILT`.
 */
function shortcut(from: Origin, binding: Binding, wait: boolean): unknown {
  const { registry, scopeState } = from;
  if (from.kind || !isUnobserved()) return UNBUILT;
  if (mayBeOverridden(registry) && running.overrider?.visibleTo(from, undefined)) return UNBUILT;
  if (binding.built) return isOpen(scopeState ?? registry) ? binding.value : UNBUILT;
  const ambient = currentAmbient();
  const scope = scopeState ?? (ambient && visibleAmbient(registry, ambient)?.scope);
  // Compiled code does not change the async context, so the ambient scope must be the one it builds
  // in.
  const compiled =
    (ambient?.scope ?? scope) === scope &&
    binding.registry === registry &&
    compiledFactoryFor(binding, scope, wait);
  return compiled ? compiled.run(scope, wait) : UNBUILT;
}

/**
 * Resolves `binding` for a caller that cannot wait. `called` is the public function that the user
 * called, where the stack trace of an error will start. This function stays on the stack once for
 * each factory in a chain, so it has few locals and does not go through `resolve`.
 */
export function resolveSync(from: Origin, binding: Binding, called: Called): unknown {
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

/**
 * Beyond this depth, a factory's `getAsync` continues in a microtask, so that the stack cannot
 * overflow.
 */
const FRESH_STACK_DEPTH = 200;

/**
 * Resolves `binding` for a caller that can wait. Returns the value, or a `Pending` if something is
 * async.
 */
export function resolveAsync(from: Origin, binding: Binding, start?: Start): unknown {
  let result = shortcut(from, binding, true);
  if (result === UNBUILT) {
    const by = beginResolution(from, binding, true, start);
    const isDeep = by.frame && by.frame.depth > FRESH_STACK_DEPTH;
    result = isDeep
      ? Pending.after(Promise.resolve(), () => resolve(binding, by))
      : resolve(binding, by);
    // Only the outermost resolution checks whether a disposal began during the wait.
    if (by.frame) return result;
  }
  return Pending.is(result) ? whileOpen(result, from, binding) : result;
}

/** Turns a result into `DISPOSED` if its container or scope began its disposal during the wait. */
function whileOpen(result: Pending, from: Origin, binding: Binding): Pending {
  const scope = scopeOf(from, undefined);
  const checked = new Pending();
  result.onSettled((hasFailed, value) => {
    if (hasFailed || (isOpen(scope) && isOpen(from.registry)))
      return checked.settle(hasFailed, value);
    // The end of an ambient scope matters only if the result holds something of that scope.
    const since = startTimeIn(scope);
    const scopeState =
      from.scopeState ?? (blockedBy(scope, since) && isTiedToScope(binding) ? scope : undefined);
    const refusal = refusalOf({ registry: from.registry, scopeState }, binding, undefined, since);
    checked.settle(!!refusal, refusal ?? value);
  });
  return checked;
}

/**
 * Calls `ask`, waits if it returns a `Pending`, and returns a promise of `use(value)`. It never
 * throws.
 */
export function promised<R>(
  ask: () => unknown,
  called: Called,
  use: (value: unknown) => R,
): Promise<Awaited<R>> {
  try {
    const result = ask();
    if (!Pending.is(result)) return Promise.resolve(use(result));
    return new Promise((resolve, reject) => {
      result.onSettled((hasFailed, value) => {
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
