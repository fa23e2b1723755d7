// Turns each generated spec into a real provider that records what is done with it.
import {
  all,
  inject,
  lazy,
  lazyProxy,
  optional,
  Token,
  type Container,
  type Outcome,
  type Resolver,
} from 'tenon-di';
import { Instance, Planned, show, type History } from './history.js';
import { isShared, scopeNameOf } from './model.js';
import type { Edge, Graph, Spec } from './scenario.js';

/** What providers need from the run that they are part of. */
export interface Stage {
  readonly history: History;
  /** Resolves when the scheduler says so. */
  pause(label: string): Promise<unknown>;
  /** Called as a provider's own code starts. */
  onRun(): void;
  /** Called by a disposer that uses its lazy edges. */
  useLazyEdges(holder: Instance): void;
}

// The graph is made at run time, so the compiler cannot check it.
const injectInto = inject as (deps: unknown[], fn: unknown, options?: object) => () => unknown;

class Holder {
  constructor(readonly held: unknown) {}
}

export class Providers {
  readonly tokens: Token<object>[];
  /** How many runs of each provider are waiting. */
  readonly inFlight = new Map<Spec, number>();
  readonly #assisted = new WeakMap<object, Instance>();

  constructor(
    readonly graph: Graph,
    readonly stage: Stage,
  ) {
    this.tokens = graph.multi.map((_, key) => new Token(`k${key}`));
  }

  /** An assisted provider gives a function. This puts that function's one result in its place. */
  unwrap = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(this.unwrap);
    if (typeof value !== 'function') return value;
    if (!this.#assisted.has(value)) this.#assisted.set(value, value());
    return this.#assisted.get(value);
  };

  dep({ key, mode, via }: Pick<Edge, 'key' | 'mode' | 'via'>) {
    const token = this.tokens[key]!;
    if (this.graph.multi[key]) return all(token);
    if (mode === 'lazy' || via === 'thunk') return lazy(token);
    if (mode === 'proxy') return lazyProxy(token);
    return mode === 'optional' ? optional(token) : token;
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
      const { mode } = spec!.edges[i]!;
      if (mode === 'proxy') return () => (value as Instance).self;
      return mode === 'lazy' ? value : this.unwrap(value);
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

  #endDisposal(instance: Instance): void {
    const { history } = this.stage;
    const { spec } = instance;
    // A transient that built another in its disposer would never let the disposal end.
    if (spec?.disposer.uses && isShared(spec)) this.stage.useLazyEdges(instance);
    instance.disposed = history.now();
    if (!spec?.disposer.fails) return;
    const error = new Planned(`the disposer of ${instance.id} threw`, history.now(), spec);
    history.disposerErrors.push(error);
    throw error;
  }

  #dispose(instance: Instance, outcome?: Outcome): void {
    this.#beginDisposal(instance, outcome);
    this.#endDisposal(instance);
  }

  async #disposeSlowly(instance: Instance, outcome?: Outcome): Promise<void> {
    this.#beginDisposal(instance, outcome);
    await this.stage.pause(`dispose ${instance.id}`);
    this.stage.history.log(`disposed ${instance.id}`);
    this.#endDisposal(instance);
  }

  register(spec: Spec, container: Container): void {
    const { kind, life, disposal, disposer } = spec;
    const options: Record<string, unknown> = this.#source(spec, container);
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
    container.register(this.tokens[spec.key]!, options as never);
  }

  #source(spec: Spec, container: Container): Record<string, unknown> {
    const { edges, timing } = spec;
    const declared = edges.filter(({ via }) => via === 'deps' || via === 'thunk');
    const deps = edges.some(({ via }) => via === 'resolver')
      ? undefined
      : declared.map((edge) => this.dep(edge));
    const { build, buildSlowly } = this.#bodies(spec, declared, container);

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
    return async function* (...args: unknown[]): AsyncGenerator<Instance, void, Outcome> {
      const instance = await buildSlowly(args);
      await disposeSlowly(instance, yield instance);
    };
  }

  /** The code of a constructor or a factory, without and with an `await`. */
  #bodies(spec: Spec, declared: readonly Edge[], container: Container) {
    const { history } = this.stage;
    const { edges } = spec;
    let runs = 0;

    const valueOf = (edge: Edge, args: unknown[]): unknown => {
      const { key, mode, via, waits } = edge;
      history.reach(`edge: ${via}${edge.late ? ', after an await' : ''}`);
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
    const finish = (run: number, values: unknown[]): Instance => {
      if (spec.fails === 'always' || spec.fails === ['first', 'second'][run - 1]) {
        history.log(`${spec.id} throws`);
        throw new Planned(`${spec.id} threw`, history.now(), spec);
      }
      return this.instanceOf(spec, values);
    };
    const count = (by: number) => this.inFlight.set(spec, (this.inFlight.get(spec) ?? 0) + by);

    const build = (args: unknown[]): Instance =>
      finish(
        begin(),
        edges.map((edge) => valueOf(edge, args)),
      );
    const buildSlowly = async (args: unknown[]): Promise<Instance> => {
      const run = begin();
      const values: unknown[] = edges.map(() => undefined);
      const fill = async (edge: Edge, i: number) => {
        const value = valueOf(edge, args);
        values[i] = edge.waits ? await value : value;
      };
      count(1);
      try {
        const early = edges.map((edge, i) => (edge.late ? undefined : fill(edge, i)));
        await Promise.all([...early, this.stage.pause(spec.id)]);
        for (const [i, edge] of edges.entries()) if (edge.late) await fill(edge, i);
        return finish(run, values);
      } finally {
        count(-1);
      }
    };
    return { build, buildSlowly };
  }
}
