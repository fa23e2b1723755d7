// The model of the forms of `inject`, and of `unitOfWork`.
import type ts from 'typescript';
import { asUncalled, call, parametersOf } from '../reading/calls.js';
import { awaited } from '../reading/choices.js';
import { escape } from '../reading/escape.js';
import { Turn } from '../reading/machine.js';
import {
  ClassValue,
  Closure,
  itemAt,
  MemberDecorator,
  MORE,
  Native,
  Promised,
  truthOf,
  Unknown,
  UNKNOWN,
  type Mention,
  type Value,
} from '../reading/values.js';
import { emittedDep, markedDep, requiredCount } from './class-deps.js';
import { readDeps, snapshot } from './deps.js';
import { eachHost, Host } from './hosts.js';
import { surroundingsAt, type Model } from './model.js';
import { optionsOf } from './providers.js';

/** Calls `act` with each host that `inject` may resolve from here. */
export type Here = (node: ts.Node, act: (host: Host) => Value) => Value;

/** A function that `follow` models. If nothing calls it, it is followed with unknown arguments. */
function handlerOf(model: Model, site: ts.Node, follow: NonNullable<Native['call']>): Native {
  const { m } = model;
  const code = { name: m.syntax.declaredName(site) ?? '', node: site, wasCalled: false };
  const followAny = (): Value => follow([{ value: MORE, node: site }], site);
  const handler = new Native((args, node) => {
    code.wasCalled = true;
    return follow(args, node);
  });
  handler.onEscape = () => m.later(() => escape(m, followAny(), site), 'callback');
  m.atLast(Turn.Function, () => code.wasCalled || handler.escape || asUncalled(m, code, followAny));
  return handler;
}

/** `inject(deps, fn, options)` or, with `isUnit`, `unitOfWork(deps, fn, options)`. */
export function injectFunction(
  model: Model,
  args: readonly Mention[],
  site: ts.Node,
  here: Here,
  isUnit = false,
): Native {
  const { m } = model;
  const deps = snapshot(model, args[0]) ?? { value: UNKNOWN, node: site };
  const { value: body } = itemAt(args, 1, site);
  const options = optionsOf(model, itemAt(args, 2, site));
  const chosen = options ? options.get('container') : { value: UNKNOWN, node: site };
  const isPlain = body instanceof Closure && !m.syntax.has(body.node, 'AsyncKeyword');
  const isAwaited =
    isUnit || !isPlain || !options || truthOf(options.get('async')?.value) !== false;
  if (body instanceof Closure) body.wasCalled = true;

  const callWith = (host: Host, rest: readonly Mention[], node: ts.Node): Value => {
    const ask = (need: Parameters<Host['ask']>[0]): void =>
      host.ask({ ...need, isDeclared: false });
    const injected = readDeps(model, deps, host.traits.builder, ask, { isAwaited }).map((arg) => {
      const isContainer = arg.value instanceof Host && !host.traits.builder;
      return isContainer
        ? { ...arg, value: new Host(model, 'container', { ...host.traits, scope: undefined }) }
        : arg;
    });
    return call(m, body, [...injected, ...rest], node, UNKNOWN);
  };
  const inUnit = (host: Host, rest: readonly Mention[], node: ts.Node): Value => {
    const unit = host.open('unit', surroundingsAt(m), site);
    return unit.around(() => {
      for (const [name, { value }] of options ?? []) {
        if (name === 'around')
          call(
            m,
            value,
            [UNKNOWN, unit].map((each) => ({ value: each, node })),
            node,
          );
        else if (name !== 'container') escape(m, value, node);
      }
      return new Promised(awaited(m, callWith(unit, rest, node), node));
    });
  };
  return handlerOf(model, site, (rest, node) => {
    const act = (host: Host): Value => (isUnit ? inUnit : callWith)(host, rest, node);
    return chosen?.value ? eachHost(model, chosen, act) : here(node, act);
  });
}

/** `@inject()`, which fills the parameters that a caller leaves undefined. */
function injectMethod(model: Model, method: Closure): void {
  const owner = method.owner!;
  const parameters = parametersOf(method.node);
  const manner = { isAwaited: model.m.syntax.has(method.node, 'AsyncKeyword') };
  method.fillArguments = (args) =>
    parameters.map((parameter, index) => {
      const given = itemAt(args, index, parameter);
      const marked = markedDep(owner, parameter);
      const emitted = index < requiredCount(parameters) && emittedDep(model, owner, parameter);
      const dep = marked ?? (emitted && emitted.value instanceof ClassValue && emitted);
      if (parameter.dotDotDotToken) return { value: MORE, node: parameter };
      if (!dep) return given;
      if (given.value === undefined) return { value: model.inject(dep, manner), node: dep.node };
      // An unknown caller may pass a class's instance itself.
      if (given.value instanceof Unknown && args[0]?.value === MORE) {
        if (marked) model.inject(dep, manner);
        else model.m.as('unbuilt', () => model.inject(dep, manner));
      }
      return given;
    });
}

/** The model of `inject`. */
export function injector(model: Model, here: Here): Native {
  return new Native((args, node) => {
    if (args.length === 0)
      return new MemberDecorator(undefined, (method) => injectMethod(model, method));
    return args.length > 1
      ? injectFunction(model, args, node, here)
      : model.inject(itemAt(args, 0, node));
  });
}
