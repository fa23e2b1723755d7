import type ts from 'typescript';
import type { Source } from '../source/source.js';
import { walk, type Syntax } from '../source/syntax.js';
import { Region } from './region.js';
import {
  UNKNOWN,
  type Birth,
  type ClassValue,
  type Closure,
  type Mention,
  type Value,
  type Variables,
} from './values.js';

/** One call of a function. */
export class Frame {
  readonly results: Value[] = [];
  /** How often a `return`, or a jump to a label, was passed. */
  exits = 0;
  /** How often a `break` or a `continue` was passed, in the loops that are still running. */
  jumps = 0;

  constructor(
    /** Whether its caller goes on when it awaits. */
    readonly isDetached = false,
  ) {}
}

export interface Context extends Birth {
  readonly frame: Frame;
  /** What the model of the library passes down a call chain. It is absent where that is unknown. */
  readonly ambient: object | undefined;
  /** Likewise, but it ends when the function that began it has given its result. */
  readonly task: object | undefined;
}

/** Whether the statement that follows can be reached, and if not, why. */
export type Completion = 'normal' | 'break' | 'continue' | 'exit';

/** What earlier readings found out too late to act on. */
export class Lessons {
  /** The names of the slots that change at unknown times, by where their store is made. */
  readonly volatile = new Map<ts.Node, Set<string>>();
  /** The functions that touch the wiring and are called under a condition. */
  readonly guarded = new Set<ts.Node>();
}

/** The program takes too many steps to follow. */
export class Exhausted extends Error {}

const BASE_STEPS = 3_000_000;
const STEPS_PER_CHARACTER = 20;
/** The rounds that any loop may take, and those that all longer loops share. */
const FREE_ROUNDS = 50;
const SPARE_ROUNDS = 12_000;

/**
 * The state of one reading of a program. It follows the code as far as values are known, and
 * takes both ways where they are not. Nothing of the program runs.
 */
export abstract class Machine {
  readonly syntax: Syntax;
  readonly program = new Region('program');
  at: Context;
  steps = 0;
  /** Counts what the model of the library has seen, to tell the code that matters to it. */
  effects = 0;
  /** Counts the keys and the providers among those, less the containers, which are costly to judge. */
  growth = 0;
  /** Counts the times that a slot has become unknown. */
  losses = 0;
  /** Whether `lessons` has grown, so that this reading may have relied on something untrue. */
  isStale = false;
  /** The steps that each function has taken without an effect. */
  readonly idleSteps = new Map<ts.Node, number>();
  readonly stack: ts.Node[] = [];
  /** The names in code that a known condition rules out. A function of such a name may not run. */
  readonly dormant = new Set<string>();
  readonly #maxSteps: number;
  #spareRounds = SPARE_ROUNDS;
  readonly #skipped = new Set<ts.Node>();
  /** Calls that are due, at some unknown time. */
  readonly due: (() => void)[] = [];
  /** Reads code that nothing has called, once nothing else is due. */
  readonly leftovers: (() => void)[] = [];

  constructor(
    readonly source: Source,
    readonly lessons: Lessons,
  ) {
    this.syntax = source.syntax;
    this.#maxSteps = source.files.reduce(
      (sum, { end }) => sum + end * STEPS_PER_CHARACTER,
      BASE_STEPS,
    );
    this.at = this.#contextIn(this.program);
  }

  abstract evaluate(node: ts.Node, variables: Variables): Value;
  /** Like `evaluate`, and looks through parameters for the place that names the value. */
  abstract mention(node: ts.Node, variables: Variables): Mention;
  abstract execute(node: ts.Node, variables: Variables): Completion;
  /** Follows a call of `code`, with arguments of which nothing is known but that they are `each`. */
  abstract visit(code: Closure | ClassValue, self: Value, each: Value): Value;
  abstract import(specifier: ts.StringLiteralLike): Value;
  /** What stands in for `receiver`, an unknown value, in a call of its method `name`. */
  abstract recognise(receiver: ts.Node, name: string, args: readonly Mention[]): Value;

  step(): void {
    if (++this.steps > this.#maxSteps) throw new Exhausted();
  }

  /** Whether a loop may be followed for `count` more rounds, after `done`, one by one. */
  affords(done: number, count = 1): boolean {
    if (done + count <= FREE_ROUNDS) return true;
    if (count > this.#spareRounds) return false;
    this.#spareRounds -= count;
    return true;
  }

  within<T>(changes: Partial<Context>, act: () => T): T {
    const before = this.at;
    this.at = { ...before, ...changes };
    const result = act();
    this.at = before;
    return result;
  }

  /** Follows code that may not run. If it may leave early, what comes after it may not run either. */
  maybe<T>(act: () => T, kind: Region['kind'] = 'branch'): T {
    const { frame, region } = this.at;
    const before = frame.exits + frame.jumps;
    this.at = { ...this.at, region: new Region(kind, region) };
    const result = act();
    const mayHaveLeft = frame.exits + frame.jumps > before;
    this.at = { ...this.at, region: mayHaveLeft ? new Region('branch', region) : region };
    return result;
  }

  /** Passes over code that is known not to run. */
  skip(code: ts.Node | undefined): void {
    if (!code || this.#skipped.has(code)) return;
    this.#skipped.add(code);
    walk(code, (node) => {
      if (this.syntax.is(node, 'Identifier', 'PrivateIdentifier')) this.dormant.add(node.text);
      return true;
    });
  }

  /** Follows `act` as a call that is made at an unknown time, if `region` has run. */
  later(act: () => void, region = this.at.region, queue = this.due): void {
    queue.push(() => this.within(this.#contextIn(new Region('later', region)), act));
  }

  /** Has `code` read at the end, unless something calls it. */
  remember(code: Closure | ClassValue, each: Value): void {
    const visit = (): unknown => code.wasCalled || code.escape || this.visit(code, UNKNOWN, each);
    this.later(visit, this.at.region, this.leftovers);
  }

  /** Follows all that is due. Leftovers go last first, since callers tend to follow their callees. */
  settle(): void {
    for (let next = 0; ;) {
      const act = next < this.due.length ? this.due[next++] : this.leftovers.pop();
      if (!act) return;
      act();
    }
  }

  #contextIn(region: Region): Context {
    return { region, run: {}, frame: new Frame(), ambient: undefined, task: undefined };
  }
}
