// The model of the integrations. They open scopes of a container, and register nothing in it.
import { call } from '../reading/calls.js';
import { escape, lose, valuesOf } from '../reading/heap.js';
import {
  Closure,
  itemAt,
  MORE,
  Native,
  Promised,
  UNKNOWN,
  type Mention,
  type Value,
} from '../reading/values.js';
import { Host } from './hosts.js';
import type { Model } from './model.js';
import { optionsOf } from './providers.js';

/** Gives a scope of `container`, after following the handlers and the options in `rest`. */
function serve(model: Model, container: Mention, rest: readonly Mention[]): Host {
  const { m } = model;
  const { node } = container;
  const host = container.value instanceof Host ? container.value : undefined;
  if (!host) escape(m, container.value, node);
  const scope = new Host(model, 'scope', host?.target ?? 'any');
  for (const argument of rest) {
    const options = argument.value instanceof Closure ? undefined : optionsOf(model, argument);
    if (!options) escape(m, argument.value, node);
    for (const [name, { value }] of options ?? []) {
      const args = [scope, MORE].map((each) => ({ value: each, node }));
      if (name === 'setup') m.later(() => call(m, value, args, node));
      else escape(m, value, node);
    }
  }
  return scope;
}

export function integrations(model: Model): Record<string, Value> {
  const { m, facts } = model;
  const adapter = new Native((args, node) => {
    serve(model, itemAt(args, 0, node), args.slice(1));
    return UNKNOWN;
  });
  const waitingIn = (scope: Host): Native =>
    new Native((args, node) => {
      facts.waits = true;
      return scope.resolve(itemAt(args, 0, node));
    });
  return {
    requestScope: adapter,
    withRequestScope: adapter,
    traceContainer: adapter,
    useInject: waitingIn(new Host(model, 'scope', 'any')),
    defineApp: new Native((args, node) => {
      const value = call(m, itemAt(args, 1, node).value, [], node);
      const wrap = new Native((handlers) => lose(m, valuesOf(handlers), node));
      const app = new Native(undefined, {
        render: wrap,
        route: wrap,
        action: wrap,
        get: waitingIn(serve(model, { value, node }, args.slice(2))),
        container: new Native(() => new Promised(value)),
      });
      app.onEscape = (how) => escape(m, value, node, how);
      return app;
    }),
  };
}
