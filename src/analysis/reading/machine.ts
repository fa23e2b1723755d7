import type ts from 'typescript';
import type { Source } from '../source/source.js';
import { walk, type Syntax } from '../source/syntax.js';
import { all, Atom, decide, not, type Formula } from './conditions.js';
import type { Imports } from './imports.js';
import { Region, type RegionKind } from './region.js';
import type { Birth, ClassValue, Closure, Mention, Value, Variables } from './values.js';

/** One call of a function. */
export class Frame {
  readonly results: Mention[] = [];
  /** The regions in which a `return`, or a jump to a label, was passed. */
  readonly exits: Region[] = [];
  /** The regions in which a `break` or a `continue` was passed, in the loops that are running. */
  readonly jumps: Region[] = [];

  /** `isDetached` says that its caller goes on when it next awaits. */
  constructor(public isDetached = false) {}
}

/** What reading a function has shown about it. */
export class Summary {
  /** The steps of its longest reading. */
  cost = 0;
  /** The steps of all its readings. */
  spent = 0;
  readings = 0;
  /** Whether it has returned a key, a container or a function. */
  givesWiring = false;
  /** The most that it, or what it calls, has done to the wiring. */
  effect = Effect.None;
  /** The outcome for each signature that it has been called with. */
  readonly outcomes = new Map<string, { result: Value; constants?: string; count: number }>();
}

/** What code does to the wiring. Each includes those before it. */
export const Effect = { None: 0 as number, Asks: 1, Creates: 2, MakesContainer: 3 } as const;

/** A call that is being read, or that has led to the code that is being read. */
export interface Call {
  readonly node: ts.Node;
  readonly summary: Summary;
  readonly signature: () => string;
  /** Its arguments, or nothing if they stand for any constants. */
  readonly args: readonly Mention[] | undefined;
  readonly caller: Call | undefined;
  result?: Value;
  effect?: number;
}

/** Code that runs in the order in which it is read. */
export class Timeline {
  /** Counts the `await`s that it has passed. */
  awaits = 0;
  readonly #parent: Timeline | undefined;
  readonly #start: number;

  /** With `parent`, it is the rest of an async function that `parent` has not waited for. */
  constructor(parent?: Timeline) {
    this.#parent = parent;
    this.#start = parent?.awaits ?? 0;
  }

  /** Whether all of it comes after the point at which `other` had passed `awaits`. */
  follows(other: Timeline, awaits: number): boolean {
    return this.#parent === other ? awaits <= this.#start : !!this.#parent?.follows(other, awaits);
  }
}

export interface Context extends Birth {
  readonly call: Call | undefined;
  readonly frame: Frame;
  readonly timeline: Timeline;
  /** What the model of the library passes down a call chain. It is absent where that is unknown. */
  readonly ambient: { readonly signature: string } | undefined;
  /** Like `ambient`, but it ends when the function that began it has returned its result. */
  readonly task: { readonly signature: string } | undefined;
  /** The server that calls this code. Callbacks that are made here inherit it. */
  readonly server: { readonly signature: string } | undefined;
}

/** Whether the statement that follows can be reached, and if not, why. */
export type Completion = 'normal' | 'break' | 'continue' | 'return' | 'throw';

/** The order in which code that nothing calls is read, so that callers come before their callees. */
export const Turn = { Entry: 0, Function: 1, Method: 2, Class: 3, Last: 4 } as const;

/** The rounds that any loop may take, and those that all longer loops share. */
const FREE_ROUNDS = 50;
const SPARE_ROUNDS = 12_000;

/**
 * The state of the reading of a program. It follows the code as far as values are known, and takes
 * every way where they are not. Nothing of the program runs.
 */
export abstract class Machine {
  readonly syntax: Syntax;
  at: Context;
  steps = 0;

  /** How deeply the reading itself is nested. */
  depth = 0;
  /** Counts the keys and the providers, less the containers, which are costly to judge. */
  growth = 0;
  /** Counts the times that a slot has gained an object as a further value. */
  changes = 0;
  /** The names in code that a known condition rules out. */
  readonly dormant = new Set<string>();
  /** The names of the methods that are called on unknown values. */
  readonly calledBlindly = new Set<string>();
  /** The member whose decorators are being applied. It collects those that are modelled. */
  decorating: Value[] | undefined;
  readonly #summaries = new Map<ts.Node, Summary>();
  readonly #skipped = new Set<ts.Node>();
  readonly #due: (() => void)[] = [];
  readonly #leftovers = Object.values(Turn).map((): (() => void)[] => []);
  #spareRounds = SPARE_ROUNDS;

  constructor(
    readonly source: Source,
    readonly imports: Imports,
  ) {
    this.syntax = source.syntax;
    this.at = this.contextIn(new Region('file'));
  }

  abstract evaluate(node: ts.Node, variables: Variables): Value;
  /** Like `evaluate`, and looks through parameters for the place that names the value. */
  abstract mention(node: ts.Node, variables: Variables): Mention;
  abstract execute(node: ts.Node, variables: Variables): Completion;
  /** Follows a call of `code` that unknown code might make, with unknown arguments. */
  abstract visit(code: Closure | ClassValue, self: Value, isOutside: boolean): Value;
  /** The module that an `import()` or a `require()` of `specifier` gives. */
  abstract import(specifier: ts.Node, isRequire?: boolean): Value;
  /** Follows a call of the method `name` of an unknown value, if the model can tell what it does. */
  abstract recognise(call: BlindCall): { readonly result: Value } | undefined;
  /** Returns what a repeated call gives in place of the `result` of an earlier one. */
  abstract repeat(result: Value): Value;
  /** Is told of each class that is defined, and of what each function that nothing calls returns. */
  abstract onClass(type: ClassValue): void;
  abstract expose(value: Value): void;
  /** Lists `node` as not checked. */
  abstract note(node: ts.Node, reason: string): void;

  summaryOf(node: ts.Node): Summary {
    let summary = this.#summaries.get(node);
    if (!summary) this.#summaries.set(node, (summary = new Summary()));
    return summary;
  }

  /** Whether a call of the function `node` has led here. */
  isInside(node: ts.Node): boolean {
    let { call } = this.at;
    while (call && call.node !== node) call = call.caller;
    return !!call;
  }

  /** Records that the calls that lead here have `effect`. */
  affect(effect: number): void {
    for (let { call } = this.at; call && (call.effect ?? 0) < effect; call = call.caller) {
      call.effect = effect;
      call.summary.effect = Math.max(call.summary.effect, effect);
    }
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

  /** The region, inside the present one, that runs if `formula` is true. */
  branch(formula: Formula = new Atom(), isInevitable = false): Region {
    const { region, call } = this.at;
    const isFirstTime = decide(formula, ({ atFirst }) => atFirst) === true;
    return new Region('branch', region, {
      guard: { formula, isInevitable: isInevitable || isFirstTime },
      sharedWith: isFirstTime && call ? this.imports.programsOf(call.node.getSourceFile()) : 0n,
    });
  }

  /** Follows code in `inner`. The code after it runs only if this has not returned or jumped. */
  enter<T>(inner: Region, act: () => T): T {
    const { frame, region } = this.at;
    const [exits, jumps] = [frame.exits.length, frame.jumps.length];
    this.at = { ...this.at, region: inner };
    const result = act();
    this.at = { ...this.at, region };
    this.goOnUnless([...frame.exits.slice(exits), ...frame.jumps.slice(jumps)]);
    return result;
  }

  /** Goes on under the condition that none of `regions` was reached. */
  goOnUnless(regions: readonly Region[]): void {
    const { region } = this.at;
    for (const each of regions) {
      const facts = each.facts(region);
      if (facts.length > 0) this.at = { ...this.at, region: this.branch(not(all(facts))) };
    }
  }

  /** Follows code that runs only if `formula` is true. */
  maybe<T>(act: () => T, formula?: Formula): T {
    return this.enter(this.branch(formula), act);
  }

  /** Follows code in a region of `kind`. */
  as<T>(kind: RegionKind, act: () => T): T {
    return this.enter(new Region(kind, this.at.region), act);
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

  /** A context for code that runs in `region` at an unknown time, because of the present code. */
  contextIn(region: Region): Context {
    const { call, server } = this.at ?? {};
    const fresh = { run: {}, timeline: new Timeline(), frame: new Frame() };
    return { region, call, server, ...fresh, ambient: undefined, task: undefined };
  }

  /** Has `act` followed as a call that is made at an unknown time. */
  later(act: () => void, kind?: RegionKind, changes?: Partial<Context>): void {
    this.postpone(act, kind, changes);
  }

  /** Like `later`. It returns a function that follows `act` at once, if that is still to be done. */
  postpone(act: () => void, kind: RegionKind = 'later', changes?: Partial<Context>): () => void {
    const context = { ...this.contextIn(new Region(kind, this.at.region)), ...changes };
    let isDone = false;
    const start = (): void => {
      if (isDone) return;
      isDone = true;
      this.within(context, act);
    };
    this.#due.push(start);
    return start;
  }

  /** Has `act` followed as more of the code that ran in `context`, now that more is known. */
  resume(context: Context, act: () => void): void {
    const region = new Region('dispatch', context.region);
    const resumed = { ...context, region, run: {}, timeline: new Timeline(), frame: new Frame() };
    this.#due.push(() => this.within(resumed, act));
  }

  /** Has `act`, which follows no code, run after what is due. */
  defer(act: () => void): void {
    this.#due.push(act);
  }

  /** Has `act` followed once nothing else is due, and nothing of an earlier turn is left. */
  atLast(turn: number, act: () => void): void {
    const { at } = this;
    this.#leftovers[turn]!.push(() => this.within(at, act));
  }

  /** Follows all that is due. Leftovers go last first, since callers tend to follow their callees. */
  settle(): void {
    for (;;) {
      for (let next = 0; next < this.#due.length; next++) this.#due[next]!();
      this.#due.length = 0;
      const act = this.#leftovers.find(({ length }) => length > 0)?.pop();
      if (!act) return;
      act();
    }
  }
}

/** A call of a method of an unknown value. */
export interface BlindCall {
  readonly receiver: Mention;
  readonly name: string;
  readonly args: readonly Mention[];
  readonly node: ts.Node;
}
