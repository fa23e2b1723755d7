// Makes each change to real containers and to the tables alike, while callers come and go.
import type fc from 'fast-check';
import { Container, defineModule, type Module, type Override, type Scope } from 'tenon-di';
import { codeOf, History } from '../history.js';
import { Judge, MOCK, thingsIn, type Thing } from './judge.js';
import { Providers, type Stage } from './providers.js';
import {
  describeDef,
  KEYS,
  MULTI,
  PARENTS,
  type Addition,
  type Def,
  type Scenario,
  type Step,
} from './scenario.js';
import { isSingleton, Table, type Entry } from './tables.js';

/** The module whose setup is running. With `replace`, it lists the keys that it has replaced. */
interface Installing {
  readonly module: number;
  readonly replaced: Set<number> | undefined;
}

export class Run implements Stage {
  readonly history = new History();
  readonly judge = new Judge(this.history);
  readonly waits: boolean;
  readonly #tables: Table[] = [];
  readonly #containers: Container[] = [];
  readonly #scopes: Scope[];
  readonly #modules: Module[];
  readonly #providers: Providers;
  readonly #overrides = new Map<number, Override>();
  /** The values that were given as defaults, and have not been in force yet. */
  readonly #spares = new Map<Thing, string>();
  /** The modules that took a `multi` provider with them, each as `container module`. */
  readonly #unlisted = new Set<string>();
  #installing: Installing | undefined;
  #entries = 0;
  #calls = 0;
  #restoring = 0;
  #unsettled = 0;
  /** Whether a construction may be under way. */
  #isBusy = false;
  #building = 0;

  constructor(
    readonly scenario: Scenario,
    readonly scheduler: fc.Scheduler,
  ) {
    this.waits = scenario.waits;
    PARENTS.forEach((parent, index) => {
      this.#tables.push(new Table(index, this.#tables[parent!]));
      this.#containers.push(this.#containers[parent!]?.createChild() ?? new Container());
    });
    const root = this.#tables[0]!;
    root.factories = scenario.factories.map((def) => this.#entry('factory', def, root, false));
    this.#providers = new Providers(this, root);
    this.#scopes = this.#containers.map((container) => container.createScope());
    this.#modules = scenario.modules.map((additions, i) =>
      defineModule(`m${i}`, (container) => {
        for (const addition of additions) this.#add(addition, this.tableOf(container));
      }),
    );
  }

  tableOf(container: Container): Table {
    return this.#tables[this.#containers.indexOf(container)]!;
  }

  pause(): Promise<unknown> {
    return this.scheduler.schedule(Promise.resolve());
  }

  track<T>(work: Promise<T>): Promise<T> {
    const done = () => this.#building--;
    this.#building++;
    this.#isBusy = true;
    work.then(done, done);
    return work;
  }

  async play(): Promise<History> {
    const atRest = () => {
      if (this.#building === 0) this.#isBusy = this.judge.isUnsteady = this.judge.mayCancel = false;
    };
    this.#await('the steps', this.#steps());
    await this.history.runDry(this.scheduler, atRest);
    this.judge.closing = this.history.now();
    this.#await('dispose()', this.#containers[0]!.dispose());
    await this.history.runDry(this.scheduler);
    this.history.require(this.#unsettled === 0, 'every call settles', `${this.#unsettled} do not`);
    this.judge.finished();
    return this.history;
  }

  /** For what must neither fail nor hang. */
  #await(label: string, promise: Promise<unknown>): void {
    this.#unsettled++;
    void promise
      .catch((error: Error) => this.history.require(false, `no failure of ${label}`, error.stack!))
      .then(() => this.#unsettled--);
  }

  async #steps(): Promise<void> {
    let last: unknown;
    for (const step of this.scenario.steps) {
      if (step.when === 'settled') await last;
      if (step.when !== 'at once') await this.pause();
      last = this.#step(step, this.#tables[step.container]!);
      this.#await('a step', Promise.resolve(last));
    }
  }

  #step(step: Step, table: Table): unknown {
    const container = this.#containers[table.index]!;
    const { tokens, held } = this.#providers;
    switch (step.type) {
      case 'get':
        return this.#get(table, step.key);
      case 'get all':
        return Promise.all(KEYS.map((key) => this.#get(table, key)));
      case 'follow': {
        const edge = held[step.holder % held.length];
        this.history.reach('lazy: followed after a removal', edge?.holder.entry.removed);
        return (
          edge && this.#call(`${edge.holder.id}.lazy`, edge.holder.table, edge.key, edge.follow)
        );
      }
      case 'inspect':
        return this.#inspect(table);
      case 'unregister':
        return this.#remove(
          `c${table.index}.unregister(k${step.key})`,
          table.unregister(step.key),
          () => container.unregister(tokens[step.key]!),
        );
      case 'uninstall': {
        const count = table.modules.size;
        const gone = table.uninstall(step.module);
        for (const { def, module } of gone)
          if (def.key === MULTI) this.#unlisted.add(`${table.index} ${module}`);
        this.history.reach('module: takes another with it', table.modules.size < count - 1);
        this.history.reach(
          'module: what it replaced comes back',
          gone.some(({ replaces, def }) => replaces && table.has(def.key)),
        );
        return this.#remove(`c${table.index}.uninstall(m${step.module})`, gone, () =>
          container.uninstall(this.#modules[step.module]!),
        );
      }
      case 'override':
        return this.#override(step.key);
      case 'restore':
        return this.#restore();
      default:
        try {
          return this.#add(step, table);
        } catch (error) {
          if (codeOf(error) !== 'DUPLICATE_PROVIDER') throw error;
          return this.history.log('refused');
        } finally {
          this.#changed(false);
        }
    }
  }

  #changed(cancels: boolean): void {
    this.judge.isUnsteady ||= this.#isBusy;
    this.judge.mayCancel ||= this.#isBusy && cancels;
    for (const [value, expected] of this.#spares) {
      const { table, def } = value.entry;
      const first = table.defaults.find((each) => each.def.key === def.key);
      if (first !== value.entry) continue;
      this.#spares.delete(value);
      value.expected = expected;
    }
  }

  #entry(type: string, def: Def, table: Table, replaces: boolean): Entry {
    const id = `p${this.#entries++}`;
    this.history.log(
      `${id} = c${table.index}.${type}(${describeDef(def)}${replaces ? ', replace' : ''})`,
    );
    return { id, def, table, module: this.#installing?.module, replaces };
  }

  #add(addition: Addition, table: Table): void {
    if (addition.type === 'install') return this.#install(addition, table);
    const { type, def, replace } = addition;
    const container = this.#containers[table.index]!;
    const token = this.#providers.tokens[def.key]!;
    const replaced = type === 'register' ? this.#installing?.replaced : undefined;
    const entry = this.#entry(type, def, table, replace || (!!replaced && !replaced.has(def.key)));
    const isDuplicate =
      type === 'register' && def.key !== MULTI && table.has(def.key) && !entry.replaces;
    const { options, value } = type === 'decorate' ? {} : this.#providers.optionsOf(entry);
    try {
      if (type === 'decorate') this.#providers.decorate(container, entry);
      else container[type](token, { ...(options! as object), replace } as never);
    } catch (error) {
      if (value) value.expected = '';
      const isBuilt =
        table.answers(def.key).some(isSingleton) &&
        (this.#isBusy ||
          this.judge.things.some(
            (each) =>
              each.entry.def.key === def.key &&
              each.table === table &&
              !each.entry.removed &&
              each !== value,
          ));
      this.history.reach('error: DUPLICATE_PROVIDER');
      this.history.require(
        isDuplicate || isBuilt,
        'no registration is refused without cause',
        entry.id,
      );
      throw error;
    }
    this.history.require(!isDuplicate, 'a second provider is refused', entry.id);
    replaced?.add(def.key);
    if (type === 'register') table.register(entry);
    else (type === 'given' ? table.defaults : table.decorators).push(entry);
    if (
      value &&
      type === 'given' &&
      table.defaults.find((each) => each.def.key === def.key) !== entry
    ) {
      this.#spares.set(value, value.expected);
      value.expected = '';
    }
  }

  #install({ module, replace }: Extract<Addition, { type: 'install' }>, table: Table): void {
    const outer = this.#installing;
    const installers = table.modules.get(module) ?? new Set();
    table.modules.set(module, installers.add(outer?.module));
    this.history.log(`c${table.index}.install(m${module}${replace ? ', replace' : ''})`);
    this.#installing = { module, replaced: replace ? new Set() : outer?.replaced };
    try {
      this.#containers[table.index]!.install(this.#modules[module]!, { replace });
      // The singletons that had lost its members are rebuilt.
      if (this.#unlisted.delete(`${table.index} ${module}`)) {
        this.judge.looseRemovals.push(this.history.now());
        this.#changed(true);
      }
    } catch (error) {
      const gone = table.uninstall(module);
      for (const entry of gone) this.judge.takenBack.add(entry);
      this.history.reach('module: is taken back', gone.length);
      throw error;
    } finally {
      this.#installing = outer;
      this.history.log(`the end of m${module}`);
    }
  }

  async #remove(label: string, gone: readonly Entry[], remove: () => Promise<void>): Promise<void> {
    const began = this.history.now();
    this.history.log(`${label} removes [${gone.map(({ id }) => id)}]`);
    for (const entry of gone) entry.removed = began;
    this.history.reach('removal: under an override', gone.length && this.#overrides.size);
    if (gone.length && this.#overrides.size + this.#restoring) this.judge.looseRemovals.push(began);
    this.#changed(gone.length > 0);
    await remove();
    this.history.log(`${label} is done`);
    this.judge.removed(began);
  }

  #get(table: Table, key: number): Promise<void> {
    const from = key === 0 ? this.#scopes[table.index]! : this.#containers[table.index]!;
    return this.#call(`c${table.index}.get`, table, key, () =>
      this.#providers.ask(from, { key, mode: 'one' }),
    );
  }

  async #call(label: string, table: Table, key: number, ask: () => unknown): Promise<void> {
    const { history, judge } = this;
    const id = `(${++this.#calls}) ${label}(k${key})`;
    const began = history.now();
    history.log(id);
    try {
      let value = ask();
      if (value instanceof Promise) value = await this.track(value);
      history.log(`${id} => [${thingsIn(value).map((each) => (each as Thing).id ?? 'a mock')}]`);
      judge.given(id, table, { key, mode: key === MULTI ? 'all' : 'one' }, value);
      judge.answered(id, began, value);
    } catch (error) {
      history.log(`${id} => ${JSON.stringify((error as Error).message)}`);
      judge.refused(id, table, key, error);
    }
  }

  #inspect(table: Table): void {
    const container = this.#containers[table.index]!;
    const keys = container.keys().map((key) => this.#providers.tokens.indexOf(key as never));
    this.history.reach('keys: of a child', table.parent && keys.length);
    this.history.require(
      keys.sort().join() === table.keys().join(),
      'keys() lists each key once',
      `c${table.index}: ${keys}`,
    );
    let error: unknown;
    try {
      container.validate();
    } catch (thrown) {
      error = thrown;
    }
    this.history.log(`c${table.index}.validate()`);
    this.judge.validated(table, error);
  }

  #override(key: number): void {
    if (this.#overrides.has(key)) return;
    this.history.log(`c0.override(k${key})`);
    this.#overrides.set(
      key,
      this.#containers[0]!.override(this.#providers.tokens[key]!, key === MULTI ? [MOCK] : MOCK),
    );
    this.judge.mocked.add(key);
    this.#changed(false);
  }

  #restore(): Promise<void> {
    this.history.log('c0.clearOverrides()');
    this.#changed(this.#overrides.size > 0);
    this.#overrides.clear();
    this.judge.mocked.clear();
    this.#restoring++;
    return this.#containers[0]!.clearOverrides().finally(() => this.#restoring--);
  }
}
