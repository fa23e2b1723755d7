import type TS from 'typescript';
import { requireLifetime, type OldLifetime } from '../classes/classes.js';
import { lazyKey, type OldDecorator } from '../classes/injections.js';
import { mayBe } from '../keys/keys.js';
import { reference } from '../keys/type-text.js';
import { giveUp } from '../migration.js';
import { ts } from '../project/compiler.js';
import { flagOf, propertiesOf } from '../project/syntax.js';
import { convertHas } from './queries.js';
import { aliasSource, classSource, factorySource, valueSource } from './sources.js';
import {
  renameCall,
  type ContainerCall,
  type Registration,
  type Source,
  type Wiring,
} from './wiring.js';

const CACHING: Record<string, OldLifetime> = {
  instanceCachingFactory: 'singleton',
  instancePerContainerCachingFactory: 'per container',
};

const NOT_IN_PLACE =
  'Only a provider and options that are written in place are converted. Write it as register(key, { useClass, lifetime }) or the like.';

function lifetimeIn(w: Wiring, options: TS.Node | undefined): OldLifetime | undefined {
  const lifecycle = (propertiesOf(options as TS.Expression) ?? giveUp(NOT_IN_PLACE)).get(
    'lifecycle',
  );
  return lifecycle && requireLifetime(w.m, lifecycle);
}

/** Reads what `register` takes: a class, or an object such as `{ useValue }`. */
function providerSource(
  w: Wiring,
  provider: TS.Expression,
  lifetime: OldLifetime | undefined,
): Source {
  const { m } = w;
  const fields = propertiesOf(provider);
  if (!fields) {
    const isClass = m.checker.getTypeAtLocation(provider).getConstructSignatures().length > 0;
    return isClass || lazyKey(m, provider) ? classSource(w, provider) : giveUp(NOT_IN_PLACE);
  }
  const [useClass, useValue, useToken, useFactory] = [
    'useClass',
    'useValue',
    'useToken',
    'useFactory',
  ].map((name) => fields.get(name) as TS.Expression | undefined);
  if (useValue) return valueSource(w, useValue);
  if (useToken) return aliasSource(w, useToken, !!lifetime && lifetime !== 'transient');
  if (useClass) return classSource(w, useClass);
  if (!useFactory) giveUp(NOT_IN_PLACE);
  const helper = ts.isCallExpression(useFactory) && m.library.exportAt(useFactory.expression);
  if (!helper) return factorySource(w, useFactory);
  if (!CACHING[helper])
    giveUp('Write a factory that tests the condition and returns resolver.get(Class).');
  return { ...factorySource(w, useFactory.arguments[0]!), lifetime: CACHING[helper] };
}

function sourceOf(
  w: Wiring,
  { method, args }: ContainerCall,
  lifetime: OldLifetime | undefined,
): Source {
  const { checker } = w.m;
  const target = args[1] ?? args[0]!;
  if (method === 'register') return providerSource(w, target, lifetime);
  if (method === 'registerInstance') return valueSource(w, target);
  // `registerType` and `registerSingleton` take a class or another key.
  const isKey = mayBe(
    checker,
    checker.getTypeAtLocation(target),
    ts.TypeFlags.StringLike | ts.TypeFlags.ESSymbolLike,
  );
  return isKey ? aliasSource(w, target, !!lifetime) : classSource(w, target);
}

function readRegistration(w: Wiring, call: ContainerCall): Registration {
  const { node, method, args, receiver, range, container, isRepeatable } = call;
  const lifetime = method === 'registerSingleton' ? 'singleton' : lifetimeIn(w, args[2]);
  const source = sourceOf(w, call, lifetime);
  const key = w.keys.use(args[0]!, {
    role: 'provide',
    typeNode: node.typeArguments?.[0],
    type: source.type,
  });
  return {
    node,
    key,
    source,
    lifetime,
    receiver,
    range,
    container: isRepeatable ? container : undefined,
  };
}

/** Turns `@registry([...])` into calls of `register` after its class. */
export function convertRegistry(w: Wiring, { node, args: [list] }: OldDecorator): void {
  const editor = w.m.editor(node);
  if (list && !ts.isArrayLiteralExpression(list))
    giveUp('Register each of these with getDefaultContainer().register().');
  const container = (): string => `${editor.tenon('getDefaultContainer')}()`;
  const range = { start: node.parent.end, end: node.parent.end };
  const gap = editor.style.newline + editor.marginAt(node.parent.getStart());
  const texts = {
    container,
    prefix: () => `${gap}${container()}.`,
    suffix: () => editor.style.semicolon,
  };
  const registrations = [...(list?.elements ?? [])].map((entry): Registration => {
    const fields = propertiesOf(entry) ?? giveUp(NOT_IN_PLACE);
    const lifetime = lifetimeIn(w, fields.get('options'));
    const source = providerSource(w, entry, lifetime);
    // An entry cannot be left on its own, since the decorator around it goes.
    if ((lifetime ?? source.lifetime)?.startsWith('per '))
      giveUp(
        "Register each of these with getDefaultContainer().register(). For a scoped one, use lifetime: 'scoped' and runInScope().",
      );
    const key = w.keys.use(fields.get('token') as TS.Expression, {
      role: 'provide',
      type: source.type,
    });
    return { node: entry, key, source, lifetime, receiver: undefined, range, ...texts };
  });
  w.registrations.push(...registrations);
  editor.remove(node);
}

/** A child had its own instance of each `ContainerScoped` class, so those are registered in it. */
function convertChild(w: Wiring, call: ContainerCall): void {
  const { m } = w;
  const editor = m.editor(call.node);
  const scoped = [...w.classes.decorated.values()].filter(
    ({ lifetime }) => lifetime === 'per container',
  );
  const names = scoped.flatMap(({ node }) => {
    const name = reference(m, node, editor, false);
    if (!name)
      m.warn(
        call.node,
        `This child no longer has its own ${node.name?.text}. Register that class in it.`,
      );
    return name ?? [];
  });
  w.origins.children.push(call.node);
  editor.replace(
    call.range,
    () => `createChild()${names.map((name) => `.register(${name()})`).join('')}`,
  );
}

/** Converts a call of a method of tsyringe's container. */
export function convertTsyringeCall(w: Wiring, call: ContainerCall): void {
  const { m } = w;
  const { node, method, args, range, receiver } = call;
  if (method.startsWith('register')) w.registrations.push(readRegistration(w, call));
  else if (method === 'createChildContainer') convertChild(w, call);
  else if (method === 'dispose') m.editor(node).replace(range, () => 'dispose()');
  else if (method === 'resolve' || method === 'resolveAll') {
    if (lazyKey(m, args[0]!))
      giveUp('Ask for the class itself where it is needed, or inject lazyProxy(Class).');
    const isList = method === 'resolveAll';
    const result = m.checker.getResolvedSignature(node)?.getReturnType();
    const type = isList ? result?.getNumberIndexType() : result;
    const use = w.keys.use(args[0]!, {
      role: isList ? 'list' : 'read',
      typeNode: node.typeArguments?.[0],
      type,
    });
    renameCall(w, call, isList ? 'getAll' : 'get', use);
  } else if (method === 'isRegistered') {
    convertHas(w, call, flagOf(args[1]) !== true && w.origins.of(receiver) !== 'global');
  } else {
    giveUp(
      "Use decorate(key, (value) => ...), or on('create', listener). Both run when a value is built, not each time it is resolved.",
    );
  }
}
