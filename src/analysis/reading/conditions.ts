// The conditions under which code runs, as formulas over facts that are not known.

/** A value that is compared with constants. It equals at most one of them. */
export interface Subject {
  /** How many values it can have, if that is known. */
  readonly size: (() => number | undefined) | undefined;
}

let count = 0;

/** One fact that the reading does not know, such as `process.env.NODE_ENV === 'test'`. */
export class Atom {
  readonly id = count++;
  /** The truth of a flag or a cache the first time that it is tested, before anything has set it. */
  atFirst: boolean | undefined;

  constructor(readonly subject?: Subject) {}
}

export type Formula = Atom | { readonly not: Formula } | { readonly all: readonly Formula[] };
/** Returns the truth of the facts that are settled. */
export type Knowledge = (atom: Atom) => boolean | undefined;

/** Beyond this many guesses, a formula is taken to be possible. */
const MAX_GUESSES = 2000;

export function not(formula: Formula): Formula {
  return 'not' in formula ? formula.not : { not: formula };
}

export function all(formulas: readonly Formula[]): Formula {
  return formulas.length === 1 ? formulas[0]! : { all: formulas };
}

export function any(formulas: readonly Formula[]): Formula {
  return not(all(formulas.map(not)));
}

export function atomsOf(formula: Formula, found = new Set<Atom>()): Set<Atom> {
  if (formula instanceof Atom) return found.add(formula);
  for (const part of 'not' in formula ? [formula.not] : formula.all) atomsOf(part, found);
  return found;
}

/** Returns the truth of `formula`, or else an atom that it depends on. */
export function decide(formula: Formula, knowledge: Knowledge): boolean | Atom {
  if (formula instanceof Atom) return knowledge(formula) ?? formula;
  if ('not' in formula) {
    const inner = decide(formula.not, knowledge);
    return inner instanceof Atom ? inner : !inner;
  }
  let open: Atom | undefined;
  for (const part of formula.all) {
    const truth = decide(part, knowledge);
    if (truth === false) return false;
    if (truth !== true) open ??= truth;
  }
  return open ?? true;
}

/** Whether `formulas` can all be true at once. */
export function canHold(formulas: readonly Formula[], known: Knowledge = () => undefined): boolean {
  const guesses = new Map<Atom, boolean>();
  const knowledge: Knowledge = (atom) => known(atom) ?? guesses.get(atom);
  const isPossible = ({ subject }: Atom, truth: boolean): boolean => {
    if (!subject) return true;
    const alike = [...guesses].filter(([each, was]) => each.subject === subject && was === truth);
    return truth ? alike.length === 0 : alike.length + 1 !== subject.size?.();
  };
  let left = MAX_GUESSES;
  const search = (): boolean => {
    const atom = decide({ all: formulas }, knowledge);
    if (!(atom instanceof Atom)) return atom;
    if (left-- <= 0) return true;
    return [true, false].some((truth) => {
      if (!isPossible(atom, truth)) return false;
      guesses.set(atom, truth);
      const holds = search();
      guesses.delete(atom);
      return holds;
    });
  };
  return search();
}
