// Turns each entry into a real provider that reports what it is given.
import { all, Container, keyed, lazyAsync, optional, Token, type Resolver } from 'tenon-di';
import { isRunningHot } from '../process.js';
import { MOCK, thingsIn, type Judge, type Thing } from './judge.js';
import { KEYS, MULTI, SIBLINGS, type Edge } from './scenario.js';
import type { Entry, Table } from './tables.js';

/** What providers need from the run that they are part of. */
export interface Stage {
  readonly judge: Judge;
  readonly waits: boolean;
  tableOf(container: Container): Table;
  /** Resolves when the scheduler says so. */
  pause(): Promise<unknown>;
  /** Counts `work` as under way until it settles. */
  track<T>(work: Promise<T>): Promise<T>;
}

export class Providers {
  readonly tokens: Token<unknown>[];
  /** The lazy edges that instances hold. */
  readonly held: { holder: Thing; key: number; follow(): Promise<unknown> }[] = [];
  readonly #family = new Token<unknown>('k');

  /** @param root Holds the factories of tokens. */
  constructor(
    readonly stage: Stage,
    root: Table,
  ) {
    this.tokens = KEYS.map((key) => {
      if (SIBLINGS.includes(key)) return this.#family.qualified(`${key}`);
      const entry = () => root.factories.find(({ def }) => def.key === key);
      const factory = (resolver: Resolver) => this.#ask(entry()!, resolver);
      return new Token(
        `k${key}`,
        entry() && { lifetime: entry()!.def.life as 'singleton', factory },
      );
    });
  }

  ask(from: Resolver, { key, mode }: Edge): unknown {
    const token = this.tokens[key]!;
    if (mode === 'optional' && !this.stage.waits) return from.tryGet(token);
    if (mode === 'optional' && !from.has(token)) return undefined;
    if (key === MULTI) return this.stage.waits ? from.getAllAsync(token) : from.getAll(token);
    return this.stage.waits ? from.getAsync(token) : from.get(token);
  }

  #dep({ key, mode }: Edge) {
    const dep = key === MULTI ? all(this.tokens[key]!) : this.tokens[key]!;
    if (mode === 'keyed') return keyed(this.#family);
    if (mode === 'lazy') return lazyAsync<unknown>(dep as never);
    return mode === 'optional' ? optional<unknown>(dep as never) : dep;
  }

  #make(entry: Entry, table: Table, values: readonly unknown[], inner?: Thing): Thing {
    const { judge } = this.stage;
    const { history } = judge;
    const { edges, ends, life: stated } = entry.def;
    const id = `${entry.id}#${judge.things.length}`;
    const held = values.filter((_, i) => edges[i]!.mode !== 'lazy').flatMap(thingsIn);
    const parts = [inner ?? MOCK, ...held].filter((each) => each !== MOCK) as Thing[];
    const life = inner?.life ?? (stated === 'value' ? 'singleton' : stated);
    const expected = ends === 'never' || life === 'transient' ? '' : 'dispose';
    const isUnsure = judge.isUnsteady || judge.mocked.size > 0;
    const thing: Thing = {
      id,
      entry,
      life,
      table,
      inner,
      parts,
      built: history.now(),
      isUnsure,
      ends: [],
      expected,
    };
    history.log(`built ${id} in c${table.index} from [${parts.map((part) => part.id)}]`);
    edges.forEach((edge, i) => {
      if (edge.mode !== 'lazy') judge.given(id, table, edge, values[i]);
      else this.held.push({ holder: thing, key: edge.key, follow: values[i] as never });
    });
    judge.built(thing);
    if (this.#stops(entry) && !inner && !table.factories.some(({ def }) => def === entry.def))
      thing.expected = 'stop,dispose';
    return ends === 'never' ? thing : Object.assign(thing, { dispose: () => this.#dispose(thing) });
  }

  #stops({ def: { ends, life } }: Entry): boolean {
    return ends === 'stops and disposes' && (life === 'singleton' || life === 'value');
  }

  #dispose(thing: Thing): unknown {
    const { history } = this.stage.judge;
    const end = () => (history.log(`disposed ${thing.id}`), (thing.ended = history.now()));
    history.log(`disposing ${thing.id}`);
    thing.ends.push('dispose');
    thing.disposing = history.now();
    return thing.entry.def.ends === 'disposes slowly' ? this.stage.pause().then(end) : end();
  }

  #build(entry: Entry, container: Container, values: unknown[], inner?: Thing): unknown {
    const { stage } = this;
    const make = (settled: unknown[]) =>
      this.#make(entry, stage.tableOf(container), settled, inner);
    const { isSlow, asks } = entry.def;
    stage.judge.history.reach('hot: a compiled graph runs a provider', isRunningHot());
    if (!stage.waits || !(isSlow || asks)) return make(values);
    return stage.track(
      Promise.all([isSlow && stage.pause(), ...values]).then(([, ...rest]) => make(rest)),
    );
  }

  #ask(entry: Entry, resolver: Resolver): unknown {
    const values = entry.def.edges.map((edge) => this.ask(resolver, edge));
    return this.#build(entry, resolver.get(Container), values);
  }

  /** The options for `register` or `given`, and the value if there is one already. */
  optionsOf(entry: Entry): { options: never; value: Thing | undefined } {
    const { key, life, asks, edges } = entry.def;
    const stop = this.#stops(entry) ? (thing: Thing) => thing.ends.push('stop') : undefined;
    const value = life === 'value' ? this.#make(entry, entry.table, []) : undefined;
    const source = value
      ? { useValue: value, dispose: !!value.expected && (() => this.#dispose(value)) }
      : asks
        ? { lifetime: life, useFactory: (resolver: Resolver) => this.#ask(entry, resolver) }
        : {
            lifetime: life,
            deps: [Container, ...edges.map((edge) => this.#dep(edge))],
            useFactory: (container: Container, ...values: unknown[]) =>
              this.#build(entry, container, values),
          };
    return { options: { ...source, stop, multi: key === MULTI } as never, value };
  }

  decorate(container: Container, entry: Entry): void {
    const { key, edges } = entry.def;
    const wrap = (inner: Thing, own: Container, ...values: unknown[]) =>
      this.#build(entry, own, values, inner);
    container.decorate(
      this.tokens[key]!,
      wrap as never,
      [Container, ...edges.map((edge) => this.#dep(edge))] as never,
    );
  }
}
