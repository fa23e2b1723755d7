import type TS from 'typescript';
import { lazyKey } from '../classes/injections.js';
import { giveUp } from '../migration.js';
import { ts } from '../project/compiler.js';
import { accessOn, inlineFunction, isPromise } from '../project/syntax.js';
import type { Field, Source, Wiring } from './wiring.js';

/** `name: value`, with the value as it is written at `node`. */
export function field({ m }: Wiring, name: string, node: TS.Node): Field {
  return (margin) => {
    const text = m.editor(node).textAt(node, margin);
    return ts.isMethodDeclaration(node) || text === name ? text : `${name}: ${text}`;
  };
}

export function classSource(w: Wiring, node: TS.Expression): Source {
  const { checker, symbols } = w.m;
  if (lazyKey(w.m, node)) return aliasSource(w, node);
  const [type, declaration] = [checker.getTypeAtLocation(node), symbols.classOf(node)];
  const instance = declaration
    ? checker.getTypeOfSymbol(type.getProperty('prototype') ?? type.symbol)
    : type.getConstructSignatures()[0]?.getReturnType();
  return { kind: 'class', node, declaration, type: instance, fields: [field(w, 'useClass', node)] };
}

export function valueSource(w: Wiring, node: TS.Node): Source {
  const type = w.m.checker.getTypeAtLocation(node);
  return { kind: 'value', node, type, fields: [field(w, 'useValue', node)] };
}

/** Another key's value. With `isCached`, the first one is kept, which an alias does not do. */
export function aliasSource(w: Wiring, node: TS.Expression, isCached = false): Source {
  const deferred = lazyKey(w.m, node);
  const use = w.keys.use(deferred ?? node, { role: 'read' });
  const key = (): string => w.tokens.text(use);
  const type = use.key?.declaration && w.m.checker.getTypeAtLocation(use.key.declaration);
  if (!deferred && !isCached)
    return { kind: 'alias', type, fields: [() => `useExisting: ${key()}`] };
  const deps = (): string =>
    deferred
      ? `deps: () => [${w.m.editor(node).tenon('lazyProxy')}(${key()})]`
      : `deps: [${key()}]`;
  return { kind: 'factory', type, fields: [deps, () => 'useFactory: (value) => value'] };
}

/** Whether a tsyringe factory needs the container itself, because a resolver's methods are not enough. */
function needsContainer({ m }: Wiring, node: TS.Node): boolean {
  const inline = inlineFunction(node);
  if (!inline)
    return m.checker.getTypeAtLocation(node).getCallSignatures()[0]?.parameters.length !== 0;
  const [parameter] = inline.parameters;
  if (!parameter) return false;
  if (parameter.type || !ts.isIdentifier(parameter.name)) return true;
  const methods = m.symbols.usesOf(parameter.name).map((use) => accessOn(use)?.name.text);
  return !methods.every((name) => name === 'resolve' || name === 'resolveAll');
}

/** Turns the `({ container }) => ...` of inversify 6 into `(container) => ...`, if it is that. */
function takesContainerPattern({ m }: Wiring, node: TS.Node): boolean {
  const [parameter] = inlineFunction(node)?.parameters ?? [];
  if (m.library.major !== 6 || !parameter || !ts.isObjectBindingPattern(parameter.name))
    return false;
  const [only, ...more] = parameter.name.elements;
  if ((only?.propertyName ?? only?.name)?.getText() !== 'container' || more.length > 0)
    giveUp('List what this factory needs in deps. deps: [dependent] tells what it is built for.');
  m.editor(node).replace(parameter, () => only!.name.getText());
  return true;
}

/** A function that the old library called with its container or context, or else with `deps`. */
export function factorySource(w: Wiring, node: TS.Node, deps?: Field): Source {
  const { checker, library } = w.m;
  if (!deps && (library.name === 'tsyringe' ? needsContainer : takesContainerPattern)(w, node))
    deps = () => `deps: [${w.m.editor(node).tenon('Container')}]`;
  const result = checker.getTypeAtLocation(node).getCallSignatures()[0]?.getReturnType();
  const isAsync = isPromise(result);
  const fields = [...(deps ? [deps] : []), field(w, 'useFactory', node)];
  return {
    kind: 'factory',
    node,
    type: isAsync ? checker.getAwaitedType(result!) : result,
    fields,
    isAsync,
  };
}
