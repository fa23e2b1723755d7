// The model of the integrations. They open scopes of a container, and register nothing in it.
import type ts from 'typescript';
import { call } from '../reading/calls.js';
import { awaited, each } from '../reading/choices.js';
import { escape, lose } from '../reading/escape.js';
import {
  itemAt,
  MORE,
  Native,
  Promised,
  UNKNOWN,
  valuesOf,
  type Mention,
  type Value,
} from '../reading/values.js';
import type { ScopeFact, Surroundings } from './facts.js';
import { eachHost, Host } from './hosts.js';
import type { Model, Server } from './model.js';
import { optionsOf, type Options } from './providers.js';

/** What `requestScope` returns. */
export class Adapter extends Native implements Server {
  readonly container: Server['container'];

  readonly isHandler = true;

  constructor(readonly scope: Host) {
    // Called as middleware, it passes the request on to its last argument.
    super((args, node) => {
      const { m } = scope.model;
      return m.within({ server: this, task: undefined, ambient: undefined }, () =>
        call(m, args.at(-1)?.value, [], node),
      );
    });
    this.container = scope.container;
  }

  override get signature(): string {
    return `adapter${this.container?.id}`;
  }
}

/** Opens the scope that an integration gives to each piece of work, and follows its options. */
function openFor(
  model: Model,
  host: Host,
  name: Value,
  outer: Surroundings,
  options: Options | undefined,
  node: ts.Node,
): Host {
  const { m } = model;
  const scope = host.open(name, outer, node, outer === 'ambient');
  Object.assign(scope.traits.scope as ScopeFact, { isAmbient: true, isLost: true });
  for (const [option, given] of options ?? []) {
    const args = [scope, MORE].map((value) => ({ value, node }));
    if (option === 'setup') m.later(() => scope.around(() => call(m, given.value, args, node)));
    else if (option !== 'children') escape(m, given.value, node);
  }
  return scope;
}

/** Calls `act` with the request scope of each container that `given` may be. */
function serve(
  model: Model,
  given: Mention,
  settings: Mention,
  act: (scope: Host) => Value,
): Value {
  return eachHost(model, given, (host) => {
    const options = optionsOf(model, settings);
    if (host.home) host.home.isServed = true;
    const outer = !options || options.has('session') ? 'any' : 'ambient';
    return act(openFor(model, host, 'request', outer, options, given.node));
  });
}

/** Wraps `handler` so that it runs in `scope`, whether the project calls it or a framework does. */
function inScope({ m }: Model, scope: Host, { value: handler, node }: Mention): Native {
  const server = new Adapter(scope);
  const run = (args: readonly Mention[]): Value =>
    m.within(
      { server },
      () =>
        new Promised(
          awaited(
            m,
            scope.around(() => call(m, handler, args, node)),
            node,
          ),
        ),
    );
  m.later(() => escape(m, run([{ value: MORE, node }]), node), 'callback');
  return new Native(run);
}

function nextApp(model: Model, container: Mention, scope: Host): Native {
  const wrap = new Native((args, node) => inScope(model, scope, itemAt(args, 0, node)));
  const get = new Native(
    (args, node) => new Promised(scope.resolve(itemAt(args, 0, node), { isAwaited: true })),
  );
  const members = { render: wrap, route: wrap, action: wrap, get };
  const app = new Native(undefined, {
    ...members,
    container: new Native(() => new Promised(container.value)),
  });
  app.onEscape = (how) => escape(model.m, container.value, container.node, how);
  return app;
}

function pool(model: Model, scope: Host): Native {
  const { m } = model;
  return new Native(undefined, {
    get: new Native(() => new Promised(scope)),
    run: new Native(
      (args, node) => new Promised(awaited(m, scope.run(itemAt(args, 1, node)), node)),
    ),
  });
}

function react(model: Model): Record<string, Value> {
  const { m } = model;
  const component = (render: (props: Options | undefined, node: ts.Node) => unknown): Native =>
    Object.assign(
      new Native((args, node) => {
        render(optionsOf(model, itemAt(args, 0, node)), node);
        return UNKNOWN;
      }),
      { isComponent: true },
    );
  return {
    ContainerProvider: component((props, node) =>
      eachHost(model, props?.get('container') ?? { value: UNKNOWN, node }, ({ home }) => {
        if (home) home.isServed = true;
        return undefined;
      }),
    ),
    ScopeProvider: component((props, node) => {
      if (props?.has('scope')) return escape(m, props.get('scope')!.value, node);
      const name = props ? props.get('name')?.value : UNKNOWN;
      return openFor(model, new Host(model, 'scope'), name, 'any', props, node);
    }),
    useInject: new Native((args, node) =>
      new Host(model, 'scope', { scope: 'any' }).resolve(itemAt(args, 0, node), {
        isAwaited: true,
      }),
    ),
  };
}

export function integrations(model: Model): Record<string, Value> {
  const { m } = model;
  const adapter = new Native((args, node) =>
    serve(model, itemAt(args, 0, node), itemAt(args, 1, node), (scope) => {
      lose(m, valuesOf(args.slice(2)), node);
      return new Adapter(scope);
    }),
  );
  return {
    ...react(model),
    requestScope: adapter,
    createNodeAdapter: adapter,
    createFetchAdapter: adapter,
    traceContainer: new Native(() => UNKNOWN),
    withRequestScope: new Native((args, node) =>
      serve(model, itemAt(args, 0, node), itemAt(args, 2, node), (scope) =>
        inScope(model, scope, itemAt(args, 1, node)),
      ),
    ),
    defineApp: new Native((args, node) => {
      const container = { value: call(m, itemAt(args, 1, node).value, [], node), node };
      return serve(model, container, itemAt(args, 2, node), (scope) =>
        nextApp(model, container, scope),
      );
    }),
    scopePool: new Native((args, node) =>
      eachHost(model, itemAt(args, 0, node), (host) =>
        each(m, itemAt(args, 1, node), ({ value: name }) => {
          const options = optionsOf(model, itemAt(args, 2, node));
          return pool(model, openFor(model, host, name, 'none', options, node));
        }),
      ),
    ),
    runApp: new Native(
      (args, node) =>
        new Promised(eachHost(model, itemAt(args, 0, node), (host) => host.validate(true))),
    ),
    drain: new Native(() => new Promised(undefined)),
  };
}
