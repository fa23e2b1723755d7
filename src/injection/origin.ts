import { currentContext } from '../context/ambient.js';
import { planOf } from '../engine/registry/plan.js';
import { currentFrame } from '../engine/resolve/frame.js';
import { isJustRead, request, type Origin } from '../engine/resolve/request.js';
import { decides } from '../engine/resolve/view.js';
import type { Link } from '../providers/recipe.js';
import { getDefaultContainer } from './default-container.js';

/** Where `inject` resolves: the construction in progress, the ambient scope, or the default. */
export function ambientOrigin(): Origin {
  const context = currentContext();
  const caller = currentFrame(context);
  const ambient = context?.ambient;
  if (decides(caller, ambient)) return { registry: caller.plan.registry, view: undefined };
  return ambient ? ambient.scope.registry.front : getDefaultContainer();
}

export function valueOf(link: Link, origin: Origin): unknown {
  const plan = planOf(link, origin.registry);
  return isJustRead(origin, plan) ? plan.value : request(origin, plan);
}
