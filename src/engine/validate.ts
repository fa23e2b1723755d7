import { DIError, ValidationError, type Fault, type Problem } from '../errors/errors.js';
import { explain, reasonOf } from '../errors/wording.js';
import type { Key } from '../keys/key.js';
import { NO_DEPS } from '../providers/recipe.js';
import { captive, circular, failed, missing } from './faults.js';
import { closed, keysOf } from './frame.js';
import { layerFor, layersAt } from './layers.js';
import { currentContext } from '../context/ambient.js';
import { depsOf, isMisread, rankOf, type Plan } from './plan.js';
import type { Registry } from './registry.js';

export interface Survey {
  /** Every declared plan, each after its dependencies. */
  readonly order: readonly Plan[];
  readonly problems: readonly Problem[];
}

interface Visit {
  readonly plan: Plan;
  /** The dependencies that are built with it. */
  deps: readonly Plan[];
  /** The index of the next one to walk. */
  next: number;
  onPath: boolean;
  /** The rank of the shortest-lived scoped instance that holding this one means holding. */
  need: number;
}

/** How many problems the message spells out. */
const SHOWN = 20;

/** Walks the declared graph, without recursion and building nothing. */
export function survey(registry: Registry): Survey {
  const problems: Problem[] = [];
  const reported = new Map<unknown, Set<unknown>>();
  const layers = layersAt({ registry, view: undefined }, currentContext(), undefined);
  const visits = new Map<Plan, Visit>();
  const order: Plan[] = [];
  const path: Visit[] = [];

  /** A problem is its kind of edge, `from` one thing `to` a key. A second sighting is dropped. */
  const report = (from: unknown, to: Plan, fault: () => Fault, plans: () => Plan[]): void => {
    const targets = reported.get(from) ?? new Set();
    if (targets.has(to.key)) return;
    reported.set(from, targets.add(to.key));
    const [code, problem, remedy] = fault();
    const chain = closed(code, keysOf(plans()));
    problems.push({ code, chain, message: explain(problem, remedy, chain) });
  };
  const pathTo = (plan: Plan): Plan[] => [...path.map((visit) => visit.plan), plan];

  const declared = (plan: Plan): readonly Plan[] => {
    try {
      return layers && layerFor(plan, layers) ? NO_DEPS : depsOf(plan);
    } catch (thrown) {
      const chain = keysOf(pathTo(plan));
      const [code, problem, remedy] = failed(plan, reasonOf(thrown));
      const { message } = thrown as Error;
      problems.push(
        thrown instanceof DIError
          ? { code: thrown.code, chain, message }
          : { code, chain, message: explain(problem, remedy, chain) },
      );
      return NO_DEPS;
    }
  };
  const isMissing = (plan: Plan): boolean =>
    plan.recipe.kind === 'missing' && !(layers && layerFor(plan, layers));

  const keys = new Set<Key>([...registry.keys(), ...(registry.decorators?.keys() ?? NO_DEPS)]);
  const roots = [...keys].map((key) => registry.find(key) ?? registry.lookup(key));
  const open = (plan: Plan): void => {
    if (isMissing(plan))
      return report(
        0,
        plan,
        () => missing(plan),
        () => pathTo(plan),
      );
    const { kind, lifetime } = plan.recipe;
    let deps = declared(plan);
    const [target] = deps;
    if (kind === 'lazy' && !isMissing(target!)) {
      roots.push(target!);
      deps = NO_DEPS;
    } else if (kind === 'optional' && isMissing(target!) && !isMisread(target!)) {
      deps = NO_DEPS;
    }
    const need = lifetime === 'scoped' && !(layers && layerFor(plan, layers)) ? rankOf(plan) : -1;
    const visit = { plan, deps, next: 0, onPath: true, need };
    visits.set(plan, visit);
    path.push(visit);
  };

  for (const root of roots) {
    if (!visits.has(root)) open(root);
    for (let top; (top = path.at(-1));) {
      const dep = top.deps[top.next++];
      const visit = dep && visits.get(dep);
      if (!dep) {
        top.onPath = false;
        order.push(path.pop()!.plan);
      } else if (!visit) {
        open(dep);
      } else if (visit.onPath) {
        // A modifier is never met twice on one path before its holder is.
        const from = path.findLast(({ plan }) => plan.key)!.plan.recipe;
        report(
          from,
          dep,
          () => circular(dep),
          () => pathTo(dep).slice(path.indexOf(visit)),
        );
      }
    }
  }

  // A transient passes on its dependencies' needs. One pass settles that, unless they form a cycle.
  for (let changed = true; changed;) {
    changed = false;
    for (const plan of order) {
      const visit = visits.get(plan)!;
      if (plan.recipe.lifetime !== 'transient') continue;
      for (const dep of visit.deps) {
        const need = visits.get(dep)?.need ?? -1;
        if (need > visit.need) [visit.need, changed] = [need, true];
      }
    }
  }

  for (const holder of order) {
    if (holder.recipe.lifetime === 'transient') continue;
    const rank = rankOf(holder);
    const isTooShort = (dep: Plan): boolean => (visits.get(dep)?.need ?? -1) > rank;
    if (!visits.get(holder)!.deps.some(isTooShort)) continue;
    const routes = new Map([[holder, [holder]]]);
    for (const [plan, route] of routes) {
      if (plan !== holder && plan.recipe.lifetime === 'scoped') {
        report(
          holder.key,
          plan,
          () => captive(holder, plan),
          () => route,
        );
        continue;
      }
      for (const dep of visits.get(plan)!.deps) {
        if (isTooShort(dep) && !routes.has(dep)) routes.set(dep, [...route, dep]);
      }
    }
  }
  return { order, problems };
}

/** Throws for all the problems of the declared graph at once. Gives its plans, dependencies first. */
export function validate(registry: Registry): readonly Plan[] {
  const { order, problems } = survey(registry);
  const { length } = problems;
  if (length === 0) return order;
  const lines = problems.slice(0, SHOWN).map(({ message }, i) => `${i + 1}. ${message}`);
  if (length > SHOWN) lines.push(`${length - SHOWN} more are in the problems property.`);
  const heading = `The graph has ${length} problem${length > 1 ? 's' : ''}.`;
  throw new ValidationError('INVALID_GRAPH', [heading, ...lines].join('\n'), problems);
}
