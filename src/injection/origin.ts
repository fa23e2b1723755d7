import { Container } from '../container/container.js';
import { isPlanner, type Link } from '../providers/recipe.js';
import { planOf } from '../registry/lookup.js';
import { currentAmbient, decides } from '../resolve/ambient.js';
import { currentFrame, type Requester } from '../resolve/frame.js';
import { request } from '../resolve/request.js';
import { getDefaultContainer } from './default-container.js';

/** Where `inject` resolves: the construction in progress, the ambient scope, or the default. */
export function ambientOrigin(): Requester {
  const caller = currentFrame();
  const ambient = currentAmbient();
  if (decides(caller, ambient)) return { registry: caller.plan.registry, scopeState: undefined };
  return ambient ? (ambient.scope.registry.container as Container) : getDefaultContainer();
}

/** The quickest way to a singleton. On an instance, a subclass or a spy may have replaced it. */
const GET = Container.prototype.get;

export function valueOf(link: Link, from: Requester): unknown {
  const { registry } = from;
  return from === registry.container && !isPlanner(link)
    ? GET.call(from, link)
    : request(from, planOf(link, registry), valueOf);
}
