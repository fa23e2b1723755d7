// What the manual says that each key means after registrations and removals. It builds nothing.
import type { Moment } from '../history.js';
import { KEYS, MULTI, SIBLINGS, type Def, type Edge } from './scenario.js';

/** One registration of a provider or a decorator. */
export interface Entry {
  readonly id: string;
  readonly def: Def;
  readonly table: Table;
  readonly module: number | undefined;
  /** Whether it hides those before it. */
  readonly replaces: boolean;
  removed?: Moment;
}

/** What answers for a key: a provider, or a decorator around one. */
export interface Answer {
  readonly entry: Entry;
  readonly inner?: Answer;
}

export function isSingleton({ entry, inner }: Answer): boolean {
  return inner ? isSingleton(inner) : ['singleton', 'value'].includes(entry.def.life);
}

const ofKey = (entries: readonly Entry[], key: number) => entries.filter((e) => e.def.key === key);

/** One container. */
export class Table {
  /** Each list has the oldest first. */
  registered: Entry[] = [];
  defaults: Entry[] = [];
  decorators: Entry[] = [];
  /** On the root: the factories of tokens. */
  factories: Entry[] = [];
  /** What modules registered, and direct calls have replaced for good. */
  #replaced: Entry[] = [];
  /** For each module, those that installed it. `undefined` stands for a direct call. */
  readonly modules = new Map<number, Set<number | undefined>>();

  constructor(
    readonly index: number,
    readonly parent: Table | undefined,
  ) {}

  has(key: number): boolean {
    return ofKey(this.registered, key).length > 0;
  }

  register(entry: Entry): void {
    if (entry.replaces && entry.module === undefined) {
      this.#replaced.push(...ofKey(this.registered, entry.def.key));
      this.registered = this.registered.filter(({ def }) => def.key !== entry.def.key);
    }
    this.registered.push(entry);
  }

  #remove(matches: (entry: Entry) => boolean): Entry[] {
    const all = [...this.registered, ...this.defaults, ...this.decorators, ...this.#replaced];
    const keep = (entries: Entry[]) => entries.filter((entry) => !matches(entry));
    this.registered = keep(this.registered);
    this.defaults = keep(this.defaults);
    this.decorators = keep(this.decorators);
    this.#replaced = keep(this.#replaced);
    return all.filter(matches);
  }

  /** Gives the entries that are gone. A token's factory stays, as if it were registered anew. */
  unregister(key: number): Entry[] {
    const own = [this.registered, this.defaults].map((entries) => ofKey(entries, key));
    const gone = own.find(({ length }) => length > 0);
    if (gone) return this.#remove((entry) => gone.includes(entry));
    const old = ofKey(this.factories, key);
    this.factories = this.factories.map((entry) => (old.includes(entry) ? { ...entry } : entry));
    return old;
  }

  /** Gives the entries that are gone, with those of the modules that nothing else wants. */
  uninstall(module: number): Entry[] {
    if (!this.modules.delete(module)) return [];
    const isWanted = (each: number | undefined, path: unknown[]): boolean =>
      each === undefined ||
      (!path.includes(each) &&
        [...(this.modules.get(each) ?? [])].some((by) => isWanted(by, [...path, each])));
    const gone = [module, ...[...this.modules.keys()].filter((each) => !isWanted(each, []))];
    for (const each of gone) {
      this.modules.delete(each);
      for (const installers of this.modules.values()) installers.delete(each);
    }
    return this.#remove((entry) => gone.includes(entry.module!));
  }

  #isRegistered(key: number): boolean {
    return this.has(key) || (!!this.parent && this.parent.#isRegistered(key));
  }

  answers(key: number): Answer[] {
    const own = ofKey(this.registered, key);
    const [given] = this.#isRegistered(key) ? [] : ofKey(this.defaults, key);
    let answers =
      this.parent?.answers(key) ?? ofKey(this.factories, key).map((entry) => ({ entry }));
    for (const entry of given ? [given] : own) {
      answers = key === MULTI && !entry.replaces ? [...answers, { entry }] : [{ entry }];
    }
    for (const entry of ofKey(this.decorators, key)) {
      answers = answers.map((inner) => ({ entry, inner }));
    }
    return answers;
  }

  keys(): number[] {
    const inherited = this.parent?.keys() ?? [];
    const own = [...this.registered, ...this.defaults].map(({ def }) => def.key);
    return KEYS.filter((key) => own.includes(key) || inherited.includes(key));
  }

  /** The keys that `edge` leads to from here. */
  targetsOf({ key, mode }: Edge): number[] {
    return mode === 'keyed' ? this.keys().filter((each) => SIBLINGS.includes(each)) : [key];
  }

  /** Where the dependencies of `answer` are looked up, when it is asked for here. */
  viewOf(answer: Answer): Table {
    return isSingleton(answer) ? answer.entry.table : this;
  }
}

/** All that `keys` lead to from `table`, and whether any of it is missing. */
export function reach(
  table: Table,
  keys: readonly number[],
  follows: (edge: Edge, def: Def) => boolean,
  isMocked: (key: number) => boolean,
) {
  const found = { entries: new Set<Entry>(), isMissing: false };
  const visited = new Set<string>();
  const visitAnswer = (from: Table, answer: Answer): void => {
    const view = from.viewOf(answer);
    const { def } = answer.entry;
    found.entries.add(answer.entry);
    if (answer.inner) visitAnswer(view, answer.inner);
    for (const edge of def.edges.filter((each) => follows(each, def))) {
      for (const key of view.targetsOf(edge)) visitKey(view, key, edge.mode === 'optional');
    }
  };
  const visitKey = (from: Table, key: number, isOptional: boolean): void => {
    if (isMocked(key)) return;
    const answers = from.answers(key);
    found.isMissing ||= answers.length === 0 && !isOptional && key !== MULTI;
    const id = `${from.index} ${key}`;
    if (!visited.has(id) && visited.add(id)) answers.forEach((each) => visitAnswer(from, each));
  };
  for (const key of keys) visitKey(table, key, false);
  return found;
}
