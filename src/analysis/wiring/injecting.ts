// The model of the forms of `inject`.
import type ts from 'typescript';
import { call, parametersOf } from '../reading/calls.js';
import { escape } from '../reading/heap.js';
import { Region } from '../reading/region.js';
import {
  ClassValue,
  Closure,
  itemAt,
  MemberDecorator,
  MORE,
  Native,
  UNKNOWN,
  type Mention,
  type Value,
} from '../reading/values.js';
import { emittedDep, markedDep, requiredCount } from './class-deps.js';
import { readDeps, snapshot } from './deps.js';
import { Host } from './hosts.js';
import type { Model } from './model.js';
import { optionsOf } from './providers.js';

/** `inject(deps, fn, options)`. It is checked at each call that is seen, or else in every container. */
function injectFunction(
  model: Model,
  args: readonly Mention[],
  site: ts.Node,
  here: () => Host,
): Native {
  const { m, facts } = model;
  const deps = snapshot(args[0]) ?? { value: UNKNOWN, node: site };
  const { value: body } = itemAt(args, 1, site);
  const options = optionsOf(model, itemAt(args, 2, site));
  const chosen = options ? options.get('container')?.value : UNKNOWN;
  const isPlain = body instanceof Closure && !m.syntax.has(body.node, 'AsyncKeyword');
  if (!isPlain || !options || options.has('async')) facts.waits = true;
  const { region } = m.at;
  let wasCalled = false;
  const follow = (rest: readonly Mention[], node: ts.Node): Value => {
    wasCalled = true;
    const host =
      chosen instanceof Host ? chosen : chosen ? new Host(model, 'scope', 'any') : here();
    const injected = readDeps(model, deps, host.builder, (need) =>
      host.ask({ ...need, isDeclared: false }),
    );
    if (injected.some(({ value }) => value instanceof Host)) facts.haveAllEscaped = true;
    return call(m, body, [...injected, ...rest], node, UNKNOWN);
  };
  const followAny = (): void => escape(m, follow([{ value: MORE, node: site }], site), site);
  const handler = new Native(follow);
  handler.onEscape = () =>
    m.later(followAny, m.at.region.isGuardedFrom(region) ? new Region('branch', region) : region);
  m.later(() => wasCalled || followAny(), region, m.leftovers);
  return handler;
}

/** `@inject()`, which fills the parameters that a caller leaves undefined. */
function injectMethod(model: Model, method: Closure): void {
  const owner = method.owner!;
  const parameters = parametersOf(method.node);
  model.facts.waits = true;
  method.fillArguments = (args) =>
    parameters.map((parameter, index) => {
      const given = itemAt(args, index, parameter);
      const marked = markedDep(owner, parameter);
      const emitted = index < requiredCount(parameters) && emittedDep(model, owner, parameter);
      const dep = marked ?? (emitted && emitted.value instanceof ClassValue && emitted);
      if (parameter.dotDotDotToken) return { value: MORE, node: parameter };
      if (!dep) return given;
      if (given.value === undefined) return { value: model.inject(dep), node: dep.node };
      // An unknown caller may pass a class's instance itself.
      if (given.value === UNKNOWN && marked && args[0]?.value === MORE) model.inject(dep);
      else if (given.value === UNKNOWN) model.m.maybe(() => model.inject(dep));
      return given;
    });
}

/** The model of `inject`. `here` gives what it resolves from. */
export function injector(model: Model, here: () => Host): Native {
  return new Native((args, node) => {
    if (args.length === 0)
      return new MemberDecorator(undefined, (method) => injectMethod(model, method));
    return args.length > 1
      ? injectFunction(model, args, node, here)
      : model.inject(itemAt(args, 0, node));
  });
}
