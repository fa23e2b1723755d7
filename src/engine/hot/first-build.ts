import { currentContext } from '../../context/ambient.js';
import { state, type Shortcut } from '../../context/state.js';
import { ownDisposer } from '../../lifecycle/disposer.js';
import { linksIn } from '../../providers/read-deps.js';
import { depsOf, planOf, type Plan } from '../registry/plan.js';
import { instantiate, invoke } from '../resolve/construct.js';
import { isWatched } from '../resolve/events.js';
import { abort, openFrame, plainCall, type Call, type Frame } from '../resolve/frame.js';
import { resolve } from '../resolve/interpret.js';
import { hasCheck, keep } from '../resolve/keep.js';
import { store } from '../resolve/store.js';

/** Deeper than this the interpreter goes on, since it knows what to do about a full stack. */
const MAX_DEPTH = 64;

/**
 * The building of a singleton's graph, which happens once and so never gets hot. It constructs plain
 * classes and notes only the path that it has taken. Frames are made from the path when a
 * constructor calls a container, a step is anything else, or something throws. A construction that
 * has a frame is ended by the interpreter.
 */
class FirstBuild implements Shortcut {
  declare interrupted: boolean;
  declare readonly call: Call;
  /** The plans under construction are the first `depth` of these. */
  declare readonly path: Plan[];
  declare depth: number;
  /** The frames made so far, for the beginning of the path. */
  declare readonly frames: Frame[];
  /** Whether the last plan of the path has all its arguments. */
  declare isConstructing: boolean;

  constructor() {
    this.interrupted = this.isConstructing = false;
    this.call = plainCall(state.clock);
    this.path = [];
    this.depth = 0;
    this.frames = [];
  }

  frame(): Frame {
    const { path, frames, call } = this;
    while (frames.length < this.depth) {
      const frame = openFrame(path[frames.length]!, undefined, frames.at(-1), call);
      // It was counted when it joined the path.
      frame.plan.active--;
      frame.at = call.since;
      frames.push(frame);
    }
    return frames.at(-1)!;
  }
}

function isPlain(plan: Plan): boolean {
  const { kind, lifetime, dispose } = plan.recipe;
  return (
    kind === 'class' &&
    lifetime !== 'scoped' &&
    dispose === undefined &&
    plan.active === 0 &&
    !hasCheck(plan)
  );
}

function argument(run: FirstBuild, plan: Plan): unknown {
  return plan.built === true ? plan.value : step(run, plan);
}

function construct(run: FirstBuild, plan: Plan): unknown {
  const { recipe, registry } = plan;
  const links = linksIn(recipe);
  const { length } = links;
  if (length > 3) return constructFromMany(run, plan);
  // All are looked up before any is built, as `depsOf` would do at the cost of an array.
  const first = length > 0 ? planOf(links[0]!, registry) : undefined;
  const second = length > 1 ? planOf(links[1]!, registry) : undefined;
  const third = length > 2 ? planOf(links[2]!, registry) : undefined;
  const a = first === undefined ? undefined : argument(run, first);
  const b = second === undefined ? undefined : argument(run, second);
  const c = third === undefined ? undefined : argument(run, third);
  run.isConstructing = true;
  return instantiate(plan, length, a, b, c);
}

function constructFromMany(run: FirstBuild, plan: Plan): unknown {
  const args = depsOf(plan).map((dep) => argument(run, dep));
  run.isConstructing = true;
  return invoke(plan, args);
}

function step(run: FirstBuild, plan: Plan): unknown {
  const { depth } = run;
  if (run.interrupted === true || depth === MAX_DEPTH || !isPlain(plan))
    return resolve(plan, undefined, run.frame(), run.call);
  run.path[depth] = plan;
  run.depth++;
  plan.active++;
  const value = construct(run, plan);
  const isShared = plan.recipe.lifetime === 'singleton';
  const hasDisposer = isShared && ownDisposer(value as object) !== undefined;
  if (hasDisposer || run.interrupted || run.frames.length > depth) {
    keep(run.frame(), value);
    run.frames.pop();
  } else {
    plan.active--;
    if (isShared) store(value, plan);
  }
  run.isConstructing = false;
  run.depth = depth;
  return value;
}

/** Ends the constructions on the path, and gives the error to pass on. */
function abortPath(run: FirstBuild, thrown: unknown): unknown {
  const last = run.frame();
  return run.frames.reduceRight(
    (error, frame) => abort(frame, error, frame === last && run.isConstructing),
    thrown,
  );
}

/** Whether `buildFirst` may serve a quiet call for `plan`. */
export function suitsFirstBuild(plan: Plan): boolean {
  return (
    plan.recipe.lifetime === 'singleton' &&
    plan.built === false &&
    isPlain(plan) &&
    !isWatched(plan.registry) &&
    currentContext() === undefined &&
    state.hotAfter < Infinity
  );
}

export function buildFirst(plan: Plan): unknown {
  const run = (state.shortcut = new FirstBuild());
  state.busy++;
  try {
    return step(run, plan);
  } catch (thrown) {
    throw abortPath(run, thrown);
  } finally {
    state.busy--;
    state.shortcut = undefined;
  }
}
