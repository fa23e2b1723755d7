import type { Container } from '../container/container.js';
import type { Called } from '../errors/stack.js';
import { isPlanner, type Link } from '../providers/recipe.js';
import { lookupOften, planOf, recentPlan } from '../registry/lookup.js';
import { currentAmbient, decides } from '../resolve/ambient.js';
import { currentFrame, isUnobserved, type Requester } from '../resolve/frame.js';
import { request } from '../resolve/request.js';
import { getDefaultContainer } from './default-container.js';

/** Where `inject` resolves: the construction in progress, the ambient scope, or the default. */
export function ambientOrigin(): Requester {
  const caller = currentFrame();
  const ambient = currentAmbient();
  if (decides(caller, ambient)) return { registry: caller.plan.registry, scopeState: undefined };
  return ambient ? (ambient.scope.registry.container as Container) : getDefaultContainer();
}

/** The value of one dependency. `called` is the public function that the user has called. */
export function valueOf(link: Link, from: Requester, called: Called = valueOf): unknown {
  const { registry } = from;
  if (isPlanner(link)) return request(from, planOf(link, registry), called);
  const plan = recentPlan(registry, link);
  if (plan?.built && isUnobserved()) return plan.value;
  return request(from, plan ?? lookupOften(registry, link), called);
}
