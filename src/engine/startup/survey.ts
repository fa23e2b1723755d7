import { currentContext } from '../../context/ambient.js';
import { DIError, type Fault, type Problem } from '../../errors/errors.js';
import { explain, reasonOf } from '../../errors/wording.js';
import { NO_DEPS } from '../../providers/recipe.js';
import { layerFor, layersAt } from '../overrides/layers.js';
import { depsOf, isMisread, type Plan } from '../registry/plan.js';
import type { Registry } from '../registry/registry.js';
import { closed, keysOf } from '../resolve/chain.js';
import { captive, circular, failed, missing } from '../resolve/faults.js';
import { captiveRoutes } from './captives.js';

interface Survey {
  /** Every declared plan, each after its dependencies. */
  readonly order: readonly Plan[];
  readonly problems: readonly Problem[];
}

interface Visit {
  readonly plan: Plan;
  /** The dependencies that are built with it. */
  readonly deps: readonly Plan[];
  /** The index of the next one to walk. */
  next: number;
}

function problemOf([code, problem, remedy]: Fault, route: readonly Plan[]): Problem {
  const chain = closed(code, keysOf(route));
  return { code, chain, message: explain(problem, remedy, chain) };
}

/** The problem of a `deps` function that threw. */
function unreadable(thrown: unknown, route: readonly Plan[]): Problem {
  const problem = problemOf(failed(route.at(-1)!, reasonOf(thrown)), route);
  return thrown instanceof DIError
    ? { ...problem, code: thrown.code, message: thrown.message }
    : problem;
}

/** Walks the declared graph, without recursion and building nothing. */
export function survey(registry: Registry): Survey {
  const layers = layersAt({ registry, view: undefined }, currentContext(), undefined);
  const keys = new Set([...registry.keys(), ...(registry.decorators?.keys() ?? NO_DEPS)]);
  const roots = [...keys].map((key) => registry.find(key) ?? registry.lookup(key));
  const problems: Problem[] = [];
  const reported = new Map<unknown, Set<unknown>>();
  const walked = new Map<Plan, readonly Plan[]>();
  const path: Visit[] = [];
  const placeOnPath = new Map<Plan, number>();

  /** A problem is an edge `from` something to a key. It is reported at its first sighting. */
  const isNew = (from: unknown, { key }: Plan): boolean => {
    const targets = reported.get(from) ?? new Set();
    return !targets.has(key) && !!reported.set(from, targets.add(key));
  };
  const routeTo = (plan: Plan, from = 0): Plan[] => [
    ...path.slice(from).map((visit) => visit.plan),
    plan,
  ];
  const isOverridden = (plan: Plan): boolean => !!layers && !!layerFor(plan, layers);
  const isMissing = (plan: Plan): boolean => plan.recipe.kind === 'missing' && !isOverridden(plan);

  const hardDepsOf = (plan: Plan): readonly Plan[] => {
    const deps = depsOf(plan);
    const { kind } = plan.recipe;
    const target = deps[0]!;
    if (kind === 'optional' && isMissing(target) && !isMisread(target)) return NO_DEPS;
    if (kind !== 'lazy' || isMissing(target)) return deps;
    roots.push(target);
    return NO_DEPS;
  };

  const step = (plan: Plan): void => {
    if (walked.has(plan) || isOverridden(plan)) return;
    const place = placeOnPath.get(plan);
    if (place !== undefined) {
      const from = path.findLast((visit) => visit.plan.key)!.plan.recipe;
      if (isNew(from, plan)) problems.push(problemOf(circular(plan), routeTo(plan, place)));
    } else if (isMissing(plan)) {
      if (isNew(undefined, plan)) problems.push(problemOf(missing(plan), routeTo(plan)));
    } else {
      let deps: readonly Plan[] = NO_DEPS;
      try {
        deps = hardDepsOf(plan);
      } catch (thrown) {
        problems.push(unreadable(thrown, routeTo(plan)));
      }
      placeOnPath.set(plan, path.push({ plan, deps, next: 0 }) - 1);
    }
  };

  for (const root of roots) {
    step(root);
    for (let top; (top = path.at(-1));) {
      if (top.next < top.deps.length) {
        step(top.deps[top.next++]!);
      } else {
        path.pop();
        placeOnPath.delete(top.plan);
        walked.set(top.plan, top.deps);
      }
    }
  }

  for (const route of captiveRoutes(walked)) {
    const [holder, held] = [route[0]!, route.at(-1)!];
    if (isNew(holder.key, held)) problems.push(problemOf(captive(holder, held), route));
  }
  return { order: [...walked.keys()], problems };
}
