// Holds what callers and providers were given, and what was disposed, against the tables.
import { before, codeOf, inEarlierTurn, type History, type Moment } from '../history.js';
import type { Edge } from './scenario.js';
import { reach, type Answer, type Entry, type Table } from './tables.js';

/** What every generated provider gives. */
export interface Thing {
  readonly id: string;
  readonly entry: Entry;
  readonly life: 'singleton' | 'transient' | 'scoped';
  /** The container that it was built in. */
  readonly table: Table;
  readonly inner: Thing | undefined;
  /** What it holds, by any edge but a lazy one. */
  readonly parts: readonly Thing[];
  readonly built: Moment;
  /** Whether an override or a change was under way, so that it may not have been kept. */
  readonly isUnsure: boolean;
  /** What has been done to it, in order. */
  readonly ends: string[];
  /** What must have been, in the end. */
  expected: string;
  disposing?: Moment;
  ended?: Moment;
}

export const MOCK = Symbol('mock');

/** `thing` and all that it was built from. */
function partsOf(thing: Thing): Set<Thing> {
  const all = new Set([thing]);
  for (const { parts } of all) parts.forEach((part) => all.add(part));
  return all;
}

/** When the first of the providers that `thing` was built from was removed. */
function staleSince(thing: Thing): Moment | undefined {
  const moments = [...partsOf(thing)].flatMap(({ entry }) => entry.removed ?? []);
  return moments.sort((a, b) => a.tick - b.tick)[0];
}

function isFrom(thing: Thing | undefined, answer: Answer | undefined): boolean {
  if (!thing || !answer) return !thing && !answer;
  return thing.entry === answer.entry && isFrom(thing.inner, answer.inner);
}

export const thingsIn = (value: unknown): unknown[] =>
  [value instanceof Map ? [...value.values()] : (value ?? [])].flat();

export class Judge {
  readonly things: Thing[] = [];
  /** The keys that are overridden. */
  readonly mocked = new Set<number>();
  /** When the root's own disposal began. */
  closing: Moment | undefined;
  /** Whether something may be under way that began before the last change. */
  isUnsteady = false;
  /** Whether such a change removed something, or ended an override. */
  mayCancel = false;

  /** When something was removed while instances that were built for an override were about. */
  readonly looseRemovals: Moment[] = [];
  /** What a module registered before it threw. Its values go when that module is next uninstalled. */
  readonly takenBack = new Set<Entry>();

  constructor(readonly history: History) {}

  /** Whether a removal may have taken `thing` by then. An original can go with a mocked twin. */
  #isAffected(thing: Thing, by: Moment): boolean {
    const isBetween = (moment: Moment) => before(thing.built, moment) && before(moment, by);
    return (
      thing.life === 'singleton' &&
      (before(staleSince(thing), by) || this.looseRemovals.some(isBetween))
    );
  }

  /** Judges a value that was given for `edge` in `table`. */
  given(to: string, table: Table, edge: Edge, value: unknown): void {
    if (this.isUnsteady) return;
    const keys = table.targetsOf(edge);
    const things = thingsIn(value) as (Thing | typeof MOCK)[];
    const answers = keys.flatMap((key): (Answer | typeof MOCK)[] =>
      this.mocked.has(key) ? [MOCK] : table.answers(key),
    );
    const fits = (thing: Thing | typeof MOCK, answer: Answer | typeof MOCK) =>
      thing === MOCK || answer === MOCK
        ? thing === answer
        : isFrom(thing, answer) && thing.table === table.viewOf(answer);
    let isRight =
      things.length === answers.length && things.every((thing, i) => fits(thing, answers[i]!));
    if (value instanceof Map) {
      this.history.reach('keyed: of two siblings', value.size > 1);
      isRight =
        value.size === keys.length &&
        keys.every((key, i) => value.has(`${key}`) && fits(value.get(`${key}`), answers[i]!));
    }
    const detail = `${to} got [${things.map((each) => (each === MOCK ? 'a mock' : each.id))}] for k${edge.key}`;
    this.history.require(isRight, 'the right provider answers', detail);
    this.history.require(
      answers.length > 0 || edge.mode !== 'one',
      'MISSING_PROVIDER is reported',
      detail,
    );
  }

  /** Judges a new instance. */
  built(thing: Thing): void {
    const { history } = this;
    const isSame = (a: Thing | undefined, b: Thing | undefined): boolean =>
      a?.entry === b?.entry && (!a || isSame(a.inner, b!.inner));
    for (const other of this.things) {
      if (thing.life === 'transient' || !isSame(thing, other) || thing.table !== other.table)
        continue;
      if (thing.isUnsure || other.isUnsure) continue;
      const isStale = this.#isAffected(other, thing.built);
      history.reach('removal: a dependent is built afresh', isStale);
      history.require(
        isStale,
        'what a removal does not affect stays',
        `${other.id}, then ${thing.id}`,
      );
    }
    this.things.push(thing);
  }

  /** Judges a call that gave `value`. */
  answered(id: string, began: Moment, value: unknown): void {
    const { history } = this;
    for (const thing of thingsIn(value).filter((each) => each !== MOCK) as Thing[]) {
      const since = staleSince(thing);
      history.reach('removal: a scoped instance stays', since && thing.life === 'scoped');
      if (thing.life === 'scoped') continue;
      // A list that began earlier may have taken a member while it waited for the others.
      const isLate =
        thing.life === 'singleton' && !Array.isArray(value) && inEarlierTurn(since, history.now());
      history.require(
        !isLate && !before(since, began),
        'nothing removed is handed out',
        `${id} got ${thing.id}`,
      );
    }
  }

  /** Judges a call that failed. */
  refused(id: string, table: Table, key: number, error: unknown): void {
    const code = codeOf(error);
    const { isMissing } = reach(
      table,
      [key],
      ({ mode }) => mode !== 'lazy',
      (each) => this.mocked.has(each),
    );
    const allowed = { MISSING_PROVIDER: isMissing || this.isUnsteady, DISPOSED: this.mayCancel }[
      code
    ];
    this.history.reach(`error: ${code}`);
    this.history.require(allowed, `no ${code} without cause`, id);
  }

  /** Judges `validate()`. */
  validated(table: Table, error: unknown): void {
    const keys = [...table.keys(), ...table.decorators.map(({ def }) => def.key)];
    const { isMissing } = reach(
      table,
      keys,
      (_, { asks }) => !asks,
      (key) => this.mocked.has(key),
    );
    const isBare = table.decorators.some(
      ({ def: { key } }) => !this.mocked.has(key) && table.answers(key).length === 0,
    );
    const expected = isMissing || isBare ? 'INVALID_GRAPH' : 'undefined';
    this.history.reach(error ? 'validation: fails' : 'validation: passes');
    this.history.require(
      codeOf(error) === expected,
      'validation is exact',
      `c${table.index}: ${error}`,
    );
  }

  /** Judges a removal that began at `began`, as it settles. */
  removed(began: Moment): void {
    const { history } = this;
    for (const thing of this.things) {
      if (thing.life !== 'singleton' || !thing.expected || staleSince(thing) !== began) continue;
      history.reach('removal: disposes a dependent', thing.entry.removed !== began);
      history.reach(
        "removal: reaches a child's singleton",
        thing.table.index > 0 && !thing.entry.removed,
      );
      history.reach('removal: disposes what was being built', before(began, thing.built));
      history.require(thing.ended, 'a removal disposes all that was built from it', thing.id);
    }
  }

  /** Judges the whole run, once everything has been disposed. */
  finished(): void {
    const { history } = this;
    for (const thing of this.things) {
      const { id, life, ends, expected, disposing, ended, isUnsure } = thing;
      history.require(
        ends.join() === expected,
        'what is owned is stopped, then disposed, once',
        `${id}: [${ends}]`,
      );
      if (!disposing) continue;
      const isDue =
        before(this.closing, disposing) ||
        isUnsure ||
        this.takenBack.has(thing.entry) ||
        this.#isAffected(thing, disposing);
      history.require(isDue, 'what a removal does not affect stays', `${id} was disposed`);
      if (life !== 'singleton') continue;
      for (const part of partsOf(thing)) {
        if (part === thing || !part.ended) continue;
        // A second removal does not wait for a construction that the first has cancelled.
        const since = staleSince(thing);
        if (before(since, thing.built) && staleSince(part) && staleSince(part) !== since) continue;
        history.require(
          before(ended, part.disposing),
          'dependents are disposed first',
          `${id}, then ${part.id}`,
        );
      }
    }
  }
}
