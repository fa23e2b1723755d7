import { DIError, type Fault, type Problem } from '../errors/errors.js';
import { explain, reasonOf } from '../errors/wording.js';
import { NO_DEPS } from '../providers/definition.js';
import { captiveRoutes, type Vertex } from './captives.js';
import { depsOf } from './edges.js';
import { captive, chainOf, circular, failed, missing } from './faults.js';
import { declaredBindings } from './lookup.js';
import type { Binding, Registry } from './registry.js';

export interface GraphAnalysis {
  /** Every declared binding, each after its dependencies. */
  readonly order: readonly Binding[];
  readonly problems: readonly Problem[];
}

interface Visit extends Vertex {
  /** The dependencies that are built along with it, which leaves out lazy ones. */
  readonly bindings: readonly Binding[];
  /** The index in `bindings` of the next dependency to visit. */
  next: number;
  /** Its index in the current path, or -1 once all its dependencies have been visited. */
  place: number;
}

/** A suggestion takes a search of all keys, so only the first problems get one. */
const MAX_SUGGESTIONS = 50;

function problemOf([code, problem, remedy]: Fault, route: readonly Binding[]): Problem {
  const chain = chainOf(code, route);
  return { code, chain, message: explain(problem, remedy, chain) };
}

/** Returns the problem to report for a `deps` function that threw. */
function unreadable(thrown: unknown, route: readonly Binding[]): Problem {
  const problem = problemOf(failed(route.at(-1)!, reasonOf(thrown)), route);
  return thrown instanceof DIError
    ? { ...problem, code: thrown.code, message: thrown.message }
    : problem;
}

/**
 * Finds the problems of the declared graph. It builds nothing, and uses no recursion, as graphs can
 * be deep.
 */
export function analyzeGraph(
  registry: Registry,
  isOverridden: (binding: Binding) => boolean,
): GraphAnalysis {
  const roots = declaredBindings(registry);
  const problems: Problem[] = [];
  const reported = new Map<unknown, Set<unknown>>();
  const visits = new Map<Binding, Visit>();
  const walked: Visit[] = [];
  const path: Visit[] = [];

  /**
   * Whether the faulty edge from `from` to this key has yet to be reported. Each is reported once.
   */
  const isNew = (from: unknown, { key }: Binding): boolean => {
    const targets = reported.get(from) ?? new Set();
    return !targets.has(key) && !!reported.set(from, targets.add(key));
  };
  const routeTo = (binding: Binding, from = 0): Binding[] => [
    ...path.slice(from).map((visit) => visit.binding),
    binding,
  ];
  const isMissing = (binding: Binding): boolean =>
    binding.definition.kind === 'missing' && !isOverridden(binding);

  const hardDepsOf = (binding: Binding): readonly Binding[] => {
    const deps = depsOf(binding);
    const { kind } = binding.definition;
    const target = deps[0]!;
    if (kind === 'optional') {
      const wanted = target.definition.kind === 'lazy' ? depsOf(target)[0]! : target;
      if (isMissing(wanted) && wanted.definition.role !== 'misread') return NO_DEPS;
    }
    if (kind !== 'lazy' || isMissing(target)) return deps;
    roots.push(target);
    return NO_DEPS;
  };

  const step = (binding: Binding): Visit | undefined => {
    let visit = visits.get(binding);
    if (visit) {
      if (visit.place < 0) return visit;
      const from = path.findLast((each) => each.binding.key)!.binding.definition;
      if (isNew(from, binding))
        problems.push(problemOf(circular(binding), routeTo(binding, visit.place)));
    } else if (isMissing(binding)) {
      if (isNew(undefined, binding))
        problems.push(
          problemOf(missing(binding, problems.length < MAX_SUGGESTIONS), routeTo(binding)),
        );
    } else if (!isOverridden(binding)) {
      let bindings: readonly Binding[] = NO_DEPS;
      try {
        bindings = hardDepsOf(binding);
      } catch (thrown) {
        problems.push(unreadable(thrown, routeTo(binding)));
      }
      const deps = new Array<Vertex | undefined>(bindings.length);
      visit = { binding, bindings, deps, next: 0, place: path.length, need: -1 };
      visits.set(binding, visit);
      path.push(visit);
    }
    return visit;
  };

  for (const root of roots) {
    step(root);
    while (path.length > 0) {
      const top = path[path.length - 1]!;
      if (top.next < top.bindings.length) {
        const index = top.next++;
        top.deps[index] = step(top.bindings[index]!);
      } else {
        top.place = -1;
        walked.push(path.pop()!);
      }
    }
  }

  for (const route of captiveRoutes(walked)) {
    const [consumer, held] = [route[0]!, route.at(-1)!];
    if (isNew(consumer.key, held)) problems.push(problemOf(captive(consumer, held), route));
  }
  return { order: walked.map(({ binding }) => binding), problems };
}
