import type TS from 'typescript';
import type { OldLifetime } from '../classes/classes.js';
import type { KeyUse, Qualifier } from '../keys/model.js';
import { nameQualifier, tagQualifier } from '../keys/qualifiers.js';
import { giveUp } from '../migration.js';
import { ts } from '../project/compiler.js';
import { accessOn, callOf, inlineFunction, isPromise } from '../project/syntax.js';
import { aliasSource, classSource, factorySource, field, valueSource } from './sources.js';
import { isPath, type ContainerCall, type Field, type Source, type Wiring } from './wiring.js';

const SCOPES: Record<string, OldLifetime> = {
  inSingletonScope: 'singleton',
  inTransientScope: 'transient',
  inRequestScope: 'per resolution',
};

/** One call in a chain such as `bind(key).to(Class).inSingletonScope()`. */
interface Step {
  readonly name: string;
  readonly node: TS.CallExpression;
}

/** The calls that follow `node`. In version 7, `rebind` is awaited before the first of them. */
function stepsAfter(node: TS.Node): Step[] {
  const { parent } = node;
  if (ts.isAwaitExpression(parent) || ts.isParenthesizedExpression(parent))
    return stepsAfter(parent);
  const access = accessOn(node);
  const call = access && callOf(access);
  return call ? [{ name: access.name.text, node: call }, ...stepsAfter(call)] : [];
}

/** The whole chain that starts with a call of `bind`. */
export function chainOf({ node }: ContainerCall): TS.CallExpression {
  return stepsAfter(node).at(-1)?.node ?? node;
}

/** inversify awaits a constant that is a promise, which in tenon-di only a factory does. */
function constantSource(w: Wiring, node: TS.Expression): Source {
  const source = valueSource(w, node);
  if (!isPromise(source.type)) return source;
  if (!isPath(node))
    w.m.warn(
      node,
      'This promise is now made when its key is first needed. To start it early, keep it in a constant.',
    );
  const factory: Field = (margin) => `useFactory: () => ${w.m.editor(node).textAt(node, margin)}`;
  const type = w.m.checker.getAwaitedType(source.type!);
  return { kind: 'factory', node, type, fields: [factory], lifetime: 'singleton', isAsync: true };
}

/** `toAutoFactory(key)` and `toAutoNamedFactory(key)`. */
function autoFactorySource(w: Wiring, { name, node }: Step): Source {
  const isNamed = name.includes('Named');
  const qualifier = isNamed ? { value: undefined, render: () => 'name' } : undefined;
  const use = w.keys.use(node.arguments[0]!, {
    role: 'read',
    typeNode: node.typeArguments?.[0],
    qualifier,
  });
  const factory = (): string =>
    `useFactory: (resolver) => (${isNamed ? 'name: string' : ''}) => resolver.get(${w.tokens.text(use)})`;
  return { kind: 'factory', type: undefined, fields: [factory], lifetime: 'singleton' };
}

function resolvedSource(w: Wiring, fn: TS.Expression, list: TS.Expression | undefined): Source {
  const entries = !list ? [] : ts.isArrayLiteralExpression(list) && [...list.elements];
  if (
    !entries ||
    entries.some((each) => ts.isObjectLiteralExpression(each) || ts.isSpreadElement(each))
  )
    giveUp(
      'Use { useFactory, deps }, with all(key) or optional(key) in deps where they are needed.',
    );
  const parameters = inlineFunction(fn)?.parameters;
  const uses = entries.map((each, i) =>
    w.keys.use(each, { role: 'read', typeNode: parameters?.[i]?.type }),
  );
  return factorySource(w, fn, () => `deps: [${uses.map((use) => w.tokens.text(use)).join(', ')}]`);
}

function sourceOf(w: Wiring, key: TS.Expression, step: Step): Source {
  const first = step.node.arguments[0]!;
  switch (step.name) {
    case 'to':
      return classSource(w, first);
    case 'toSelf':
      return classSource(w, key);
    case 'toConstantValue':
    case 'toConstructor':
    case 'toFunction':
      return constantSource(w, first);
    case 'toDynamicValue':
      return factorySource(w, first);
    case 'toFactory':
    case 'toProvider':
      return { ...factorySource(w, first), lifetime: 'singleton' };
    case 'toResolvedValue':
      return resolvedSource(w, first, step.node.arguments[1]);
    case 'toService':
      return aliasSource(w, first);
    default:
      return autoFactorySource(w, step);
  }
}

/** Writes `decorate(key, wrapper)` for an activation handler, whose context comes before its value. */
export function activation(w: Wiring, handler: TS.Expression): (key: KeyUse) => string {
  const editor = w.m.editor(handler);
  const [context, value] = inlineFunction(handler)?.parameters ?? [];
  if (!context || !value || !ts.isIdentifier(context.name))
    giveUp('Use decorate(key, (value) => ...), which may be async too.');
  const needsContext = w.m.symbols.usesOf(context.name).length > 0;
  return (key) => {
    const before = editor.text({ start: handler.getStart(), end: context.getStart() });
    const parameters = editor.text(value) + (needsContext ? `, ${editor.text(context)}` : '');
    const after = editor.text({ start: value.end, end: handler.end });
    const deps = needsContext ? `, [${editor.tenon('Container')}]` : '';
    return `decorate(${w.tokens.text(key)}, ${before}${parameters}${after}${deps})`;
  };
}

/** Reads the chain that starts with `call`, a call of `bind` or `rebind`. */
export function readBinding(w: Wiring, call: ContainerCall): void {
  const { m } = w;
  const { container, receiver, isRepeatable, method, args } = call;
  const [target, ...steps] = stepsAfter(call.node);
  const node = chainOf(call);
  const { parent } = node;
  const isDiscarded =
    ts.isExpressionStatement(parent) || ts.isArrowFunction(parent) || ts.isVoidExpression(parent);
  if (!target?.name.startsWith('to') || !isDiscarded)
    giveUp('This binding is finished elsewhere. Write it as one register(key, provider).');
  let lifetime: OldLifetime | undefined, qualifier: Qualifier | undefined;
  let dispose: Field | undefined, decorate: ((key: KeyUse) => string) | undefined;
  for (const { name, node: step } of steps) {
    const [first, second] = step.arguments;
    if (SCOPES[name]) lifetime = SCOPES[name];
    else if (/^when(Target)?Named$/.test(name)) qualifier = nameQualifier(m, first!);
    else if (/^when(Target)?Tagged$/.test(name)) qualifier = tagQualifier(m, first!, second!);
    else if (name === 'onDeactivation') dispose = field(w, 'dispose', first!);
    else if (name === 'onActivation') decorate = activation(w, first!);
    else if (name !== 'whenDefault' && name !== 'whenTargetIsDefault')
      giveUp(
        `${name} has no counterpart. Inject key.qualified(name) into the classes that need this provider, or choose in a factory with deps: [dependent].`,
      );
  }
  const source = sourceOf(w, args[0]!, target);
  const typeNode = call.node.typeArguments?.[0];
  const key = w.keys.use(args[0]!, { role: 'provide', typeNode, type: source.type, qualifier });
  w.registrations.push({
    node,
    key,
    source,
    lifetime,
    receiver,
    container: isRepeatable ? container : undefined,
    range: { start: node.getStart(), end: node.end },
    prefix: () => container() + (ts.isOptionalChain(call.node) ? '?.' : '.'),
    suffix: decorate && (() => `.${decorate(key)}`),
    isRebind: method.startsWith('rebind'),
    dispose,
  });
}
