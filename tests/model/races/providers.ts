// Turns each generated spec into a real provider that records what is done with it.
import {
  all,
  Container,
  defineModule,
  dependent,
  inject,
  keyed,
  lazy,
  lazyAsync,
  lazyProxy,
  optional,
  Token,
  within,
  type Outcome,
  type Resolver,
} from 'tenon-di';
import { before } from '../history.js';
import { Instance, Planned, show, type Ledger } from './instances.js';
import { isHeld, isShared, scopeNameOf } from './model.js';
import type { Edge, Ender, Graph, Spec } from './scenario.js';

/** What providers need from the run that they are part of. */
export interface Stage {
  readonly history: Ledger;
  /** Resolves when the scheduler says so. */
  pause(label: string): Promise<unknown>;
  /** Called as a provider's own code starts. */
  onRun(): void;
  /** Called by a disposer that uses its lazy edges. */
  useLazyEdges(holder: Instance): void;
  /** Called as a `stop` ends. */
  onStopped(): void;
}

// The graph is made at run time, so the compiler cannot check it.
const injectInto = inject as (deps: unknown[], fn: unknown, options?: object) => () => unknown;

const HOLDERS: Record<string, (dep: never) => unknown> = { lazy, lazyAsync, proxy: lazyProxy };
const TOLD = { container: Container, dependent };

class Holder {
  constructor(readonly held: unknown) {}
}

export class Providers {
  /** Each is the one qualified sibling of its family. */
  readonly tokens: Token<object>[];
  readonly #families: Token<object>[];
  readonly #assisted = new WeakMap<object, Instance>();

  constructor(
    readonly graph: Graph,
    readonly stage: Stage,
    readonly containers: readonly Container[],
  ) {
    this.#families = graph.multi.map((_, key) => {
      const spec = graph.specs.find((each) => each.key === key && each.source === 'token');
      const options = spec && { lifetime: spec.life, factory: this.#source(spec).useFactory };
      return new Token(`k${key}`, options as never);
    });
    this.tokens = this.#families.map((family) => family.qualified('q'));
  }

  /** An assisted provider gives a function. This puts that function's one result in its place. */
  unwrap = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(this.unwrap);
    if (value instanceof Map) return this.unwrap(value.get('q'));
    if (typeof value !== 'function') return value;
    if (!this.#assisted.has(value)) this.#assisted.set(value, value());
    return this.#assisted.get(value);
  };

  dep({ key, mode, inner, via }: Pick<Edge, 'key' | 'mode' | 'inner' | 'via'>): never {
    let dep: unknown = this.tokens[key];
    if (this.graph.multi[key]) dep = all(dep as never);
    else if (inner === 'keyed') dep = keyed(this.#families[key]!);
    else if (inner === 'optional' || mode === 'optional') dep = optional(dep as never);
    const hold = HOLDERS[via === 'thunk' ? 'lazy' : mode];
    return (hold ? hold(dep as never) : dep) as never;
  }

  ask(from: Resolver, key: number, isOptional: boolean, waits: boolean): unknown {
    const token = this.tokens[key]!;
    if (this.graph.multi[key]) return waits ? from.getAllAsync(token) : from.getAll(token);
    if (isOptional) return from.tryGet(token);
    return waits ? from.getAsync(token) : from.get(token);
  }

  /** Asks through a function made by `inject`. */
  askInjected(dep: unknown, waits: boolean, container?: Container): unknown {
    return injectInto([dep], (value: unknown) => value, { async: waits, container })();
  }

  /** Asks through a class that `create` builds, with a value given for one key. */
  askCreated(from: Resolver, dep: unknown, waits: boolean, key: number, value: unknown) {
    const options = { deps: [dep], overrides: [[this.tokens[key], value]] } as never;
    return waits
      ? from.createAsync(Holder, options).then(({ held }) => held)
      : from.create(Holder, options).held;
  }

  /** A new instance. Anything but a `none` has a method, which only some may have called. */
  instanceOf(spec: Spec | undefined, values: readonly unknown[] = [], name = spec!.id): Instance {
    const deps = values.map((value, i) => {
      const edge = spec!.edges[i]!;
      if (edge.mode === 'proxy') return () => (value as Instance).self;
      return isHeld(edge) ? value : this.unwrap(value);
    });
    const { history } = this.stage;
    const instance = history.create(name, spec, deps);
    if (spec?.kind !== 'assisted') history.log(`built ${instance.id} from ${show(deps)}`);
    const isGiven = !spec || spec.kind === 'value' || spec.kind === 'supplied';
    instance.owned =
      spec?.disposal === 'option' || (spec?.disposal === 'method' && !isGiven && isShared(spec));
    if (spec?.disposal === 'none') return instance;
    const isAsync = !!spec?.disposer.async;
    const names = isAsync ? [Symbol.asyncDispose, 'dispose'] : [Symbol.dispose, 'dispose'];
    const method = isAsync
      ? async () => this.#disposeSlowly(instance)
      : () => this.#dispose(instance);
    return Object.assign(instance, { [names[(spec?.key ?? 0) % 2]!]: method });
  }

  #beginDisposal(instance: Instance, outcome: Outcome | undefined): void {
    const { history } = this.stage;
    history.log(`disposing ${instance.id}${outcome?.completed ? ', completed' : ''}`);
    instance.disposals++;
    instance.disposing = history.now();
    instance.committed = outcome?.completed;
  }

  #endDisposal(instance: Instance, hasWaited = false): void {
    const { history } = this.stage;
    const { spec } = instance;
    // A transient that built another in its disposer would never let the disposal end.
    if (spec?.disposer.uses && isShared(spec)) this.stage.useLazyEdges(instance);
    instance.disposed = history.now();
    if (!spec?.disposer.fails) return;
    this.#throw('disposer', instance, hasWaited);
  }

  #throw(what: string, { id, spec, built }: Instance, hasWaited: boolean): never {
    const { history } = this.stage;
    const isLate = hasWaited || before(history.cutShort, built);
    const error = new Planned(`the ${what} of ${id} threw`, history.now(), spec, isLate);
    history.disposerErrors.push(error);
    throw error;
  }

  #stopOf({ async, fails, uses }: Ender) {
    const { history } = this.stage;
    const begin = (instance: Instance) => {
      history.log(`stopping ${instance.id}`);
      instance.stops++;
      instance.stopping = history.now();
    };
    const end = (instance: Instance) => {
      if (uses) this.stage.useLazyEdges(instance);
      history.log(`stopped ${instance.id}`);
      instance.stopped = history.now();
      this.stage.onStopped();
      if (fails) this.#throw('stop', instance, async);
    };
    if (!async) return (instance: Instance) => (begin(instance), end(instance));
    return async (instance: Instance) => {
      begin(instance);
      await this.stage.pause(`stop ${instance.id}`);
      end(instance);
    };
  }

  #dispose(instance: Instance, outcome?: Outcome): void {
    this.#beginDisposal(instance, outcome);
    this.#endDisposal(instance);
  }

  async #disposeSlowly(instance: Instance, outcome?: Outcome): Promise<void> {
    this.#beginDisposal(instance, outcome);
    await this.stage.pause(`dispose ${instance.id}`);
    this.stage.history.log(`disposed ${instance.id}`);
    this.#endDisposal(instance, true);
  }

  register(spec: Spec): void {
    const container = this.containers[spec.container]!;
    const setup = (target: Container) => this.#register(spec, target);
    if (spec.source === 'module') container.install(defineModule(spec.id, setup));
    else if (spec.source !== 'token') setup(container);
  }

  #register(spec: Spec, container: Container): void {
    const { kind, life, disposal, disposer } = spec;
    const options: Record<string, unknown> = this.#source(spec);
    if (spec.wraps) {
      const { useFactory, deps } = options as { useFactory: never; deps: [] };
      return void container.decorate(this.tokens[spec.key]!, useFactory, deps.slice(1) as []);
    }
    if (kind !== 'value' && kind !== 'alias') {
      if (scopeNameOf(spec)) options.scope = life;
      else options.lifetime = life;
      if (life === 'singleton' && !spec.eager) options.eager = false;
    }
    if (this.graph.multi[spec.key]) options.multi = true;
    if (disposal === 'borrowed') options.dispose = false;
    if (disposal === 'option' && kind !== 'resource') {
      options.dispose = disposer.async
        ? async (value: Instance, outcome: Outcome) => this.#disposeSlowly(value, outcome)
        : (value: Instance, outcome: Outcome) => this.#dispose(value, outcome);
    }
    if (spec.stop) options.stop = this.#stopOf(spec.stop);
    if (spec.source === 'given') container.given(this.tokens[spec.key]!, options as never);
    else container.register(this.tokens[spec.key]!, options as never);
  }

  #source(spec: Spec): Record<string, unknown> {
    const { edges, timing } = spec;
    const declared = edges.filter(({ via }) => via === 'deps' || via === 'thunk');
    const deps = edges.some(({ via }) => via === 'resolver')
      ? undefined
      : [...declared.map((edge) => this.dep(edge)), ...spec.told.map((what) => TOLD[what])];
    const { build, buildSlowly } = this.#bodies(spec, declared);

    switch (spec.kind) {
      case 'value':
        return { useValue: this.instanceOf(spec) };
      case 'supplied':
        return { supplied: true };
      case 'alias':
        return { useExisting: this.tokens[edges[0]!.key] };
      case 'assisted':
        return { deps, useAssisted: (...args: unknown[]) => this.instanceOf(spec, args) };
      case 'forward':
        return { deps, useFactory: (value: unknown) => this.#forward(spec, value) };
      case 'class':
        return {
          deps,
          useClass: class {
            constructor(...args: unknown[]) {
              return build(args);
            }
          },
        };
      case 'resource':
        return { deps, useResource: this.#resource(spec, build, buildSlowly) };
      case 'factory': {
        let runs = 0;
        const factories = {
          sync: (...args: unknown[]) => build(args),
          async: async (...args: unknown[]) => buildSlowly(args),
          promise: (...args: unknown[]) => buildSlowly(args),
          later: (...args: unknown[]) => (runs++ === 0 ? build(args) : buildSlowly(args)),
        };
        return { deps, useFactory: factories[timing] };
      }
    }
  }

  /** An object's own disposer falls to the first shared provider that gives it. */
  #forward(spec: Spec, value: unknown): unknown {
    if (value instanceof Instance && isShared(spec) && value.spec?.life === 'transient') {
      value.owned ||= value.spec.disposal === 'method';
    }
    return value;
  }

  #resource(
    spec: Spec,
    build: (args: unknown[]) => Instance,
    buildSlowly: (args: unknown[]) => Promise<Instance>,
  ) {
    const dispose = this.#dispose.bind(this);
    const disposeSlowly = this.#disposeSlowly.bind(this);
    if (spec.timing === 'sync') {
      return function* (...args: unknown[]): Generator<Instance, void, Outcome> {
        const instance = build(args);
        dispose(instance, yield instance);
      };
    }
    if (spec.within) {
      return (...args: unknown[]) =>
        within(async (use) => {
          const instance = await buildSlowly(args);
          const work = use(instance);
          const completed = await work.then(
            () => true,
            () => false,
          );
          await disposeSlowly(instance, { completed, error: undefined });
          return work;
        });
    }
    return async function* (...args: unknown[]): AsyncGenerator<Instance, void, Outcome> {
      const instance = await buildSlowly(args);
      await disposeSlowly(instance, yield instance);
    };
  }

  /** The code of a constructor or a factory, without and with an `await`. */
  #bodies(spec: Spec, declared: readonly Edge[]) {
    const container = this.containers[spec.container]!;
    const { history } = this.stage;
    const { edges } = spec;
    let runs = 0;

    const valueOf = (edge: Edge, args: unknown[]): unknown => {
      const { key, mode, via, waits } = edge;
      history.reach(`edge: ${via}${edge.late ? ', after an await' : ''}`);
      history.reach('edge: keyed', edge.inner === 'keyed' && !isHeld(edge));
      if (via === 'deps') return args[declared.indexOf(edge)];
      if (via === 'thunk') return (args[declared.indexOf(edge)] as () => unknown)();
      if (via === 'inject') {
        return waits ? this.askInjected(this.dep(edge), true) : inject<unknown>(this.dep(edge));
      }
      const from = via === 'resolver' ? (args[0] as Resolver) : container;
      return this.ask(from, key, mode === 'optional', waits);
    };
    const begin = (): number => {
      history.log(`running ${spec.id}`);
      this.stage.onRun();
      return ++runs;
    };
    const finish = (run: number, values: unknown[], args: unknown[]): Instance => {
      if (spec.fails === 'always' || spec.fails === ['first', 'second'][run - 1]) {
        history.log(`${spec.id} throws`);
        throw new Planned(`${spec.id} threw`, history.now(), spec);
      }
      const instance = this.instanceOf(spec, values);
      spec.told.forEach((what, i) => {
        const value = args[declared.length + i];
        if (what === 'container')
          instance.told.container = this.containers.indexOf(value as Container);
        else instance.told.dependent = (value as Token<object> | undefined)?.name;
      });
      return instance;
    };

    const build = (args: unknown[]): Instance =>
      finish(
        begin(),
        edges.map((edge) => valueOf(edge, args)),
        args,
      );
    const buildSlowly = async (args: unknown[]): Promise<Instance> => {
      const run = begin();
      const begun = history.now();
      const values: unknown[] = edges.map(() => undefined);
      const fill = async (edge: Edge, i: number) => {
        const value = valueOf(edge, args);
        values[i] = edge.waits ? await value : value;
      };
      const waiting = { spec, begun };
      history.running.add(waiting);
      try {
        const early = edges.map((edge, i) => (edge.late ? undefined : fill(edge, i)));
        await Promise.all([...early, this.stage.pause(spec.id)]);
        for (const [i, edge] of edges.entries()) if (edge.late) await fill(edge, i);
        return Object.assign(finish(run, values, args), { begun });
      } finally {
        history.running.delete(waiting);
      }
    };
    return { build, buildSlowly };
  }
}
