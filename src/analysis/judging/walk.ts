import { canHold, not, type Formula } from '../reading/conditions.js';
import type { Ask, KeyValue, Need, Provider } from '../wiring/facts.js';
import { type Candidate, type Table } from './table.js';

/** One need on a path from something that the program asks for. */
export interface Step {
  readonly need: Need;
  /** The table that the key is looked up in. */
  readonly table: Table;
  /** The use that the path begins with, unless it begins with a registration. */
  readonly ask?: Ask | undefined;
  /** The step before it, and the provider of that step's key which has this need. */
  readonly from?: Step | undefined;
  readonly holder?: Candidate | undefined;
  /** What is known to be true on the path, as far as it bears on the providers. */
  readonly facts: readonly Formula[];
  /** Why a failure on the path does no harm. */
  readonly excuse?: string | undefined;
  /** Whether the path goes through one of several targets of a call, which may not be the one. */
  readonly isUnsure: boolean;
}

/** A provider is walked under at most this many sets of facts. */
const MAX_VISITS = 6;
const ids = new WeakMap<Formula, number>();
let count = 0;

function idOf(formula: Formula): number {
  if (!ids.has(formula)) ids.set(formula, count++);
  return ids.get(formula)!;
}

/** Whether `need` is made in code that only some of the targets of an indirect call lead to. */
export function isUnsure({ region }: Need): boolean {
  if (!region.isIn('dispatch')) return false;
  const regions = region.since();
  const outermost = regions.findLast(({ kind }) => kind === 'dispatch');
  if (!outermost) return false;
  return region.conditions(outermost).some((formula) => canHold([not(formula)]));
}

export function excuseOf({ region }: Need): string | undefined {
  if (region.isCaught) return 'Its failure is caught.';
  return region.isIn('dormant') ? 'It is called only under a condition that is false.' : undefined;
}

/** The step for `need`, which begins a path or, with `from`, goes on from that step. */
export function stepFor(
  need: Need,
  table: Table,
  ask?: Ask,
  from?: Step,
  holder?: Candidate,
): Step {
  const before = [...(from?.facts ?? []), ...(holder?.conditions ?? []), ...(holder?.unless ?? [])];
  const own = need.region.facts().filter((fact) => table.dependsOn(fact));
  // A variable may have changed between two tests of it, which makes them seem to contradict.
  const facts = [...new Set([...before, ...(own.length > 0 && canHold(own) ? own : [])])];
  return {
    need,
    table,
    ask,
    from,
    holder,
    facts,
    excuse: from?.excuse ?? excuseOf(need),
    isUnsure: !!from?.isUnsure || isUnsure(need),
  };
}

/** The providers that may be the one for the key of `step`. */
export function candidatesAt({ need, table, facts }: Step): Candidate[] {
  return table.candidatesOf(need.key).filter(({ conditions, unless }) => {
    return conditions.length + unless.length === 0 || canHold([...facts, ...conditions, ...unless]);
  });
}

export function pathOf(last: Step): Step[] {
  const path: Step[] = [];
  for (let step: Step | undefined = last; step; step = step.from) path.push(step);
  return path.reverse();
}

export function chainOf(last: Step): KeyValue[] {
  return pathOf(last).map(({ need }) => need.key);
}

/** Whether a call of `create` on the path gives the key of `step` a value. */
function isOverridden(step: Step): boolean {
  return !!step.ask?.need.overridden?.includes(step.need.key);
}

/** Goes from some needs to all that they lead to, in the order in which the engine would. */
export class Walk {
  /** The providers that have been reached, each with the first step that did so. */
  readonly reached = new Map<Provider, Step>();
  readonly #visits = new Map<Provider, Set<string>>();

  constructor(
    /** Looks at a step, and returns the providers whose needs are to be walked. */
    private readonly visit: (step: Step, candidates: Candidate[]) => readonly Candidate[],
    private readonly follows: (need: Need) => boolean = () => true,
  ) {}

  from(roots: readonly Step[]): this {
    const pending = [
      ...roots.filter(({ excuse }) => !excuse),
      ...roots.filter(({ excuse }) => excuse),
    ].reverse();
    for (let step; (step = pending.pop());) {
      if (isOverridden(step)) continue;
      const chosen = this.visit(step, candidatesAt(step));
      const wrappers = chosen.length > 0 ? step.table.wrappersOf(step.need.key) : [];
      for (const holder of [...wrappers, ...chosen]) {
        const { provider } = holder;
        const isSingleton = step.table.lifetimeOf(provider).lifetime === 'singleton';
        const table = isSingleton ? holder.table : step.table;
        if (!this.#isNew(provider, table, step)) continue;
        for (const need of table.needsOf(provider).toReversed()) {
          if (this.follows(need)) pending.push(stepFor(need, table, step.ask, step, holder));
        }
      }
    }
    return this;
  }

  #isNew(provider: Provider, table: Table, step: Step): boolean {
    const { facts, excuse, isUnsure, ask } = step;
    const visits = this.#visits.get(provider) ?? new Set();
    const plain = `${table.id}`;
    const marks = [
      ...facts.map(idOf).sort(),
      excuse && 'x',
      isUnsure && '?',
      !!ask?.need.overridden?.length && `@${ask.step}`,
    ];
    const id = [plain, ...marks.filter((mark) => mark || mark === 0)].join();
    if (visits.has(plain) || visits.has(id) || (id !== plain && visits.size >= MAX_VISITS))
      return false;
    this.#visits.set(provider, visits.add(id));
    if (!this.reached.has(provider)) this.reached.set(provider, { ...step, table });
    return true;
  }
}
