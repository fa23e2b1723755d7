import type ts from 'typescript';
import type { Formula } from './conditions.js';

/** A set of programs, with one bit for each file at which the project can be started. */
export type Programs = bigint;

/** What must be true for a region to run. */
export interface Guard {
  readonly formula: Formula;
  /** Whether the region runs sooner or later: the other way throws, or is for later calls only. */
  isInevitable: boolean;
}

/**
 * - `file`: the top level of a file.
 * - `branch`: code that runs under a condition.
 * - `dispatch`: code that is reached through a service, a collection or a variable that is set late.
 * - `repeated`: a loop whose rounds are not known, or the listener of an event that recurs.
 * - `caught`: a `try` whose `catch` recovers.
 * - `expected`: code that a test expects to fail.
 * - `later`: code that runs at an unknown time, such as a factory or a timer.
 * - `callback`: a function that is passed to code that is not followed.
 * - `uncalled`: a function that nothing in the project calls.
 * - `dormant`: a function that is named only in code that cannot run.
 * - `unbuilt`: the constructor of a class that nothing in the project builds.
 */
export type RegionKind =
  | 'file'
  | 'branch'
  | 'dispatch'
  | 'repeated'
  | 'caught'
  | 'expected'
  | 'later'
  | 'callback'
  | 'uncalled'
  | 'dormant'
  | 'unbuilt';

/** A function that had not been called when its turn came. */
export interface Uncalled {
  readonly name: string;
  readonly node: ts.Node;
  readonly wasCalled: boolean;
}

interface Details {
  readonly guard?: Guard | undefined;
  readonly programs?: Programs;
  readonly sharedWith?: Programs;
  /** The function of an `uncalled` region. */
  readonly code?: Uncalled;
}

const DEFERRED: readonly RegionKind[] = ['later', 'callback', 'uncalled', 'dormant'];

/** A stretch of code that runs as a whole or not at all, with what it takes to get there. */
export class Region {
  readonly guard: Guard | undefined;
  readonly code: Details['code'];
  /** The programs in which it runs. */
  readonly programs: Programs;
  /** Other programs that would run it too, had the reading not taken it for done already. */
  readonly sharedWith: Programs;
  /** Whether a failure here is recovered from, or is expected by a test. */
  readonly isCaught: boolean;
  /** The nearest `uncalled` region around it. */
  readonly uncalled: Region | undefined;
  readonly depth: number;
  readonly #kinds: readonly RegionKind[];
  #facts: readonly Formula[] | undefined;

  constructor(
    readonly kind: RegionKind,
    readonly parent?: Region,
    { guard, programs, sharedWith = 0n, code }: Details = {},
  ) {
    const kinds = parent ? parent.#kinds : [];
    this.#kinds = kinds.includes(kind) ? kinds : [...kinds, kind];
    this.depth = parent ? parent.depth + 1 : 0;
    this.guard = guard;
    this.code = code;
    this.programs = programs ?? parent?.programs ?? 0n;
    this.sharedWith = sharedWith | (parent?.sharedWith ?? 0n);
    this.uncalled = kind === 'uncalled' ? this : parent?.uncalled;
    this.isCaught = DEFERRED.includes(kind)
      ? !!parent?.isIn('expected')
      : kind === 'caught' || kind === 'expected' || !!parent?.isCaught;
  }

  /** Whether it is a reading with unknown arguments of a function whose real calls were seen later. */
  get isSuperseded(): boolean {
    return !!this.uncalled?.code?.wasCalled;
  }

  /** This region and those around it, the innermost first. It stops at any that is around `start`. */
  since(start?: Region): Region[] {
    return regionsBetween(this, start);
  }

  isIn(...kinds: RegionKind[]): boolean {
    return kinds.some((kind) => this.#kinds.includes(kind));
  }

  /** Whether this has run whenever `other` runs, provided that it comes first. */
  holds(other: Region): boolean {
    return this === other || !this.since(other).some(({ guard }) => guard && !guard.isInevitable);
  }

  /** All that is known to be true here, less what is known at `start`. */
  facts(start?: Region): readonly Formula[] {
    if (start) return this.since(start).flatMap(({ guard }) => guard?.formula ?? []);
    const outer = (): readonly Formula[] => this.parent?.facts() ?? [];
    return (this.#facts ??= this.guard ? [this.guard.formula, ...outer()] : outer());
  }

  /** What has to be true to get here from `start`, and may not be. */
  conditions(start?: Region): Formula[] {
    const given = new Set(start?.facts());
    return this.since(start).flatMap(({ guard }) =>
      guard && !guard.isInevitable && !given.has(guard.formula) ? guard.formula : [],
    );
  }

  /** This region, under the conditions of `other` too. With `asFacts`, they are only known there. */
  under(other: Region | undefined, asFacts = false): Region {
    if (!other || other === this) return this;
    const given = this.facts();
    return other.since(this).reduceRight((region: Region, { guard }) => {
      if (!guard || given.includes(guard.formula)) return region;
      return new Region('branch', region, {
        guard: asFacts ? { ...guard, isInevitable: true } : guard,
      });
    }, this);
  }
}

function regionsBetween(inner: Region | undefined, start: Region | undefined): Region[] {
  const regions: Region[] = [];
  for (; inner; inner = inner.parent) {
    while (start && start.depth > inner.depth) start = start.parent;
    if (start === inner) break;
    regions.push(inner);
  }
  return regions;
}
