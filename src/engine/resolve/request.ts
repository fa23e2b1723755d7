import { currentContext } from '../../context/ambient.js';
import { state } from '../../context/state.js';
import { disposed } from '../../errors/errors.js';
import { barredBy, isOpen, isPlainlyOpen, timeOfCall } from '../../lifecycle/admit.js';
import type { Owner } from '../../lifecycle/owner.js';
import { buildFirst, suitsFirstBuild } from '../hot/first-build.js';
import { fits, isSettled, programFor, type Program } from '../hot/program.js';
import { layersAt } from '../overrides/layers.js';
import { noteEdge } from '../registry/edges.js';
import { isTiedToScope, type Plan } from '../registry/plan.js';
import type { Registry } from '../registry/registry.js';
import { chainTo } from './chain.js';
import { boxOf } from './flight.js';
import { currentFrame, runningFrame, type Box, type Call, type Frame } from './frame.js';
import { build, hasOpened, obtain, resolve } from './interpret.js';
import type { ScopeState } from './scope-state.js';
import { scopeAt, scopeLater, visibleAmbient } from './view.js';

/** Where a call comes in: a container, a scope, or the resolver of a construction. */
export interface Origin {
  readonly registry: Registry;
  readonly view: ScopeState | undefined;
  /** On a resolver: its construction, which may be done, or `null` when it has none. */
  readonly frame?: Frame | null | undefined;
}

/** A call that has been let in. */
interface Entry {
  readonly scope: ScopeState | undefined;
  readonly caller: Frame | undefined;
  readonly call: Call;
}

/** Refuses to add to a container or a scope whose disposal has begun. */
export function requireOpen(owner: Owner): void {
  if (!isOpen(owner)) requireStillOpen(owner);
}

function requireStillOpen(owner: Owner): void {
  const since =
    runningFrame()?.call.since ??
    Math.min(timeOfCall(owner), timeOfCall(currentContext()?.ambient?.scope));
  const barrier = barredBy(owner, since);
  if (barrier) throw disposed(barrier.label());
}

/** An ambient scope is not checked here: when it has ended, it bars only what lives in it. */
function requireAdmitted(
  { registry, view }: Origin,
  plan: Plan,
  caller: Frame | undefined,
  since: number,
): void {
  const barrier =
    barredBy(view, since) ?? (view?.registry === registry ? undefined : barredBy(registry, since));
  if (barrier) throw disposed(barrier.label(), chainTo(plan, caller));
}

/** Works out who is calling, in which scope and under which overrides. */
export function enter(origin: Origin, plan: Plan, wait: boolean, journal?: Owner): Entry {
  const { registry, frame } = origin;
  const context = currentContext();
  const isOwnCall = !!frame && !frame.done;
  const caller = currentFrame(context) ?? (isOwnCall ? frame : undefined);
  let scope = origin.view;
  if (!scope) scope = scopeAt(registry, context, caller);
  else if (frame !== undefined && !isOwnCall) {
    scope = scopeLater(registry, scope, scopeAt(registry, context, caller));
  }
  const since = caller ? caller.call.since : timeOfCall(scope);
  requireAdmitted(origin, plan, caller, since);
  const call: Call = {
    wait,
    layers: state.layers.length > 0 ? layersAt(origin, context, caller) : undefined,
    journal: journal ?? caller?.call.journal,
    witnesses: caller && noteEdge(caller, plan),
    since,
  };
  const { journals } = registry.root;
  if (journals?.size) for (const each of journals) if (each !== call.journal) each.noteCall(plan);
  return { scope, caller, call };
}

/** Whether nothing is under construction or overridden anywhere, and `origin` is plainly open. */
function isQuiet({ registry, view }: Origin): boolean {
  return (
    state.busy === 0 &&
    isPlainlyOpen(registry) &&
    (view === undefined || (view.closingAt === 0 && view.outer === undefined))
  );
}

/** Whether `plan.value` is the whole answer: there is no edge to record, and no rule to apply. */
export function isJustRead(origin: Origin, plan: Plan): boolean {
  return plan.built === true && isQuiet(origin);
}

function programAt({ scope, caller, call }: Entry, plan: Plan): Program | undefined {
  const isPlain = !caller && !state.shortcut && state.layers.length === 0;
  return isPlain ? programFor(plan, scope, currentContext(), call.wait) : undefined;
}

function begin(origin: Origin, plan: Plan): unknown {
  // A quiet call has no caller and no overrides, so only its scope is left to find.
  if (origin.frame === undefined && isQuiet(origin)) {
    if (isSettled(plan)) {
      const context = currentContext();
      const { view } = origin;
      const scope = view ?? visibleAmbient(origin.registry, context)?.scope;
      if ((scope === view || isOpen(scope)) && fits(plan, scope, context, false))
        return plan.program!.run(scope);
    } else if (suitsFirstBuild(plan)) {
      return buildFirst(plan);
    }
  }
  return beginInFull(origin, plan);
}

function beginInFull(origin: Origin, plan: Plan): unknown {
  const entry = enter(origin, plan, false);
  const program = programAt(entry, plan);
  return program ? program.run(entry.scope) : obtain(plan, entry.scope, entry.caller, entry.call);
}

/** Resolves `plan` for a caller that does not wait. It stays on the stack, so it is kept small. */
export function request(origin: Origin, plan: Plan): unknown {
  const value = begin(origin, plan);
  return hasOpened() ? build(value as Frame) : value;
}

/** Beyond this depth a factory's `getAsync` goes on from a fresh stack. */
const FRESH_STACK_DEPTH = 200;

/** Resolves `plan` for a caller that waits, and gives a promise only if there is need to. */
export function requestAsync(origin: Origin, plan: Plan, journal?: Owner): Box | Promise<Box> {
  const entry = enter(origin, plan, true, journal);
  const { scope, caller, call } = entry;
  const program = programAt(entry, plan);
  if (program) return [program.run(scope)];
  const attempt = (): Box | Promise<Box> => boxOf(resolve(plan, scope, caller, call));
  if (caller) return caller.depth > FRESH_STACK_DEPTH ? Promise.resolve().then(attempt) : attempt();
  const promise = attempt();
  if (!(promise instanceof Promise)) return promise;
  return promise.then((box) => {
    // A construction may finish during a disposal, but what it built is not handed out. The end of
    // an ambient scope concerns only what lives there.
    const since = timeOfCall(scope);
    const isCutOff = !!barredBy(scope, since) && isTiedToScope(plan);
    const view = origin.view ?? (isCutOff ? scope : undefined);
    requireAdmitted({ registry: origin.registry, view }, plan, undefined, since);
    return box;
  });
}
