import {
  copyContext,
  currentContext,
  holdContext,
  releaseContext,
  type Context,
} from '../../context/ambient.js';
import { state } from '../../context/state.js';
import { gathers, isFactory, runsUserCode } from '../../providers/recipe.js';
import type { Plan } from '../registry/plan.js';
import type { Frame } from './frame.js';
import { visibleAmbient } from './view.js';

interface Constructor {
  (...args: unknown[]): unknown;
  new (...args: unknown[]): unknown;
}

/**
 * The context that the user's code must run in, if the caller's will not do. An async factory has
 * to be known again after an `await`, and nothing that an instance starts may inherit a scope that
 * the instance does not belong to.
 */
export function contextFor(frame: Frame): Context | undefined {
  return state.contextOn || isFactory(frame.plan.recipe) ? ownContext(frame) : undefined;
}

function ownContext(frame: Frame): Context | undefined {
  const { plan, scope, holder } = frame;
  const { recipe } = plan;
  const context = currentContext();
  // Once a factory has proved synchronous, it is not worth switching async context on for.
  const mayAwait = isFactory(recipe) && (recipe.async !== false || state.ambientUsed);
  if (!(mayAwait || context) || !runsUserCode(recipe)) return undefined;
  let ambient = context?.ambient;
  if (holder && !scope) ambient = undefined;
  else if (ambient && scope && visibleAmbient(plan.registry, context)?.scope !== scope) {
    ambient = { scope, outer: undefined, at: 0 };
  }
  // A constructor further up is done before anything that this one starts can run.
  const outer = context?.frame;
  const isInFactory = !!outer && !outer.done && isFactory(outer.plan.recipe);
  if (!(mayAwait || isInFactory || context?.layers || ambient !== context?.ambient))
    return undefined;
  // This keeps it on to the end of the tick, by when a construction that waits holds it itself.
  holdContext();
  releaseContext();
  const own = copyContext();
  own.ambient = ambient;
  own.frame = frame;
  own.layers = frame.call.layers;
  return own;
}

/** The constructor or the factory of `plan`, as a function to call. */
export function makerOf({ recipe }: Plan): (...args: unknown[]) => unknown {
  const make = recipe.make as Constructor;
  return recipe.kind === 'class' ? (...args) => new make(...args) : make;
}

/** Constructs the class of `plan` from up to three arguments, with no array to hold them. */
export function instantiate(
  { recipe }: Plan,
  count: number,
  a: unknown,
  b: unknown,
  c: unknown,
): unknown {
  const type = recipe.make as Constructor;
  if (count > 1) return count > 2 ? new type(a, b, c) : new type(a, b);
  return count > 0 ? new type(a) : new type();
}

export function invoke({ recipe }: Plan, args: unknown[]): unknown {
  const make = recipe.make as Constructor;
  if (recipe.kind === 'class') return new make(...args);
  return gathers(recipe) ? make(args) : make(...args);
}
