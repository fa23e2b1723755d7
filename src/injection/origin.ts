import { Container } from '../container/container.js';
import { currentContext } from '../context/ambient.js';
import { planOf } from '../engine/registry/plan.js';
import { currentFrame } from '../engine/resolve/frame.js';
import { request, type Origin } from '../engine/resolve/request.js';
import { decides } from '../engine/resolve/view.js';
import { isPlanner } from '../keys/deps.js';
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

/** The quickest way to a singleton. On an instance, a subclass or a spy may have replaced it. */
const GET = Container.prototype.get;

export function valueOf(link: Link, origin: Origin): unknown {
  const { registry } = origin;
  return origin === registry.front && !isPlanner(link)
    ? GET.call(origin, link)
    : request(origin, planOf(link, registry));
}
