import { DIError, type Fault, type Problem } from '../errors/errors.js';
import { explain, reasonOf } from '../errors/wording.js';
import { NO_DEPS } from '../providers/recipe.js';
import { captiveRoutes, type Vertex } from './captives.js';
import { depsOf } from './edges.js';
import { captive, chainOf, circular, failed, missing } from './faults.js';
import { declaredPlans } from './lookup.js';
import type { Plan, Registry } from './registry.js';

export interface Survey {
  /** Every declared plan, each after its dependencies. */
  readonly order: readonly Plan[];
  readonly problems: readonly Problem[];
}

interface Visit extends Vertex {
  /** The plans that are built with it. */
  readonly plans: readonly Plan[];
  /** The index of the next one to walk. */
  next: number;
  /** Its index on the path, or -1 once it has been walked. */
  place: number;
}

function problemOf([code, problem, remedy]: Fault, route: readonly Plan[]): Problem {
  const chain = chainOf(code, route);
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
export function survey(registry: Registry, isOverridden: (plan: Plan) => boolean): Survey {
  const roots = declaredPlans(registry);
  const problems: Problem[] = [];
  const reported = new Map<unknown, Set<unknown>>();
  const visits = new Map<Plan, Visit>();
  const walked: Visit[] = [];
  const path: Visit[] = [];

  /** A problem is an edge `from` something to a key. It is reported at its first sighting. */
  const isNew = (from: unknown, { key }: Plan): boolean => {
    const targets = reported.get(from) ?? new Set();
    return !targets.has(key) && !!reported.set(from, targets.add(key));
  };
  const routeTo = (plan: Plan, from = 0): Plan[] => [
    ...path.slice(from).map((visit) => visit.plan),
    plan,
  ];
  const isMissing = (plan: Plan): boolean => plan.recipe.kind === 'missing' && !isOverridden(plan);

  const hardDepsOf = (plan: Plan): readonly Plan[] => {
    const deps = depsOf(plan);
    const { kind } = plan.recipe;
    const target = deps[0]!;
    if (kind === 'optional') {
      const wanted = target.recipe.kind === 'lazy' ? depsOf(target)[0]! : target;
      if (isMissing(wanted) && wanted.recipe.role !== 'misread') return NO_DEPS;
    }
    if (kind !== 'lazy' || isMissing(target)) return deps;
    roots.push(target);
    return NO_DEPS;
  };

  const step = (plan: Plan): Visit | undefined => {
    let visit = visits.get(plan);
    if (visit) {
      if (visit.place < 0) return visit;
      const from = path.findLast((each) => each.plan.key)!.plan.recipe;
      if (isNew(from, plan)) problems.push(problemOf(circular(plan), routeTo(plan, visit.place)));
    } else if (isMissing(plan)) {
      if (isNew(undefined, plan)) problems.push(problemOf(missing(plan), routeTo(plan)));
    } else if (!isOverridden(plan)) {
      let plans: readonly Plan[] = NO_DEPS;
      try {
        plans = hardDepsOf(plan);
      } catch (thrown) {
        problems.push(unreadable(thrown, routeTo(plan)));
      }
      const deps = new Array<Vertex | undefined>(plans.length);
      visit = { plan, plans, deps, next: 0, place: path.length, need: -1 };
      visits.set(plan, visit);
      path.push(visit);
    }
    return visit;
  };

  for (const root of roots) {
    step(root);
    while (path.length > 0) {
      const top = path[path.length - 1]!;
      if (top.next < top.plans.length) {
        const index = top.next++;
        top.deps[index] = step(top.plans[index]!);
      } else {
        top.place = -1;
        walked.push(path.pop()!);
      }
    }
  }

  for (const route of captiveRoutes(walked)) {
    const [holder, held] = [route[0]!, route.at(-1)!];
    if (isNew(holder.key, held)) problems.push(problemOf(captive(holder, held), route));
  }
  return { order: walked.map(({ plan }) => plan), problems };
}
