import { basename } from 'node:path';
import type TS from 'typescript';
import { giveUp, type Migration } from '../migration.js';
import { MODULE_FUNCTION } from '../old-types.js';
import { ts } from '../project/compiler.js';
import {
  callOf,
  findAll,
  inlineFunction,
  isPromise,
  isPropertyName,
  scopeOf,
} from '../project/syntax.js';
import type { ContainerCall } from './wiring.js';

/** What a module of inversify 6 is given, in order. */
const POSITIONAL = [
  'bind',
  'unbind',
  'isBound',
  'rebind',
  'unbindAsync',
  'onActivation',
  'onDeactivation',
];

/** `container`, or another name if the function `owner` uses that for something else. */
function containerName(owner: TS.Node): string {
  const taken = findAll(owner, ts.isIdentifier).filter((each) => !isPropertyName(each));
  let name = 'container';
  for (let n = 2; taken.some(({ text }) => text === name); n++) name = `container${n}`;
  return name;
}

/** Points the uses of a function such as `bind` at `container`, and returns those that call it. */
function redirect(
  m: Migration,
  name: TS.BindingName,
  method: string,
  container: string,
): ContainerCall[] {
  if (!ts.isIdentifier(name)) return [];
  return m.symbols.usesOf(name).flatMap((use) => {
    const node = callOf(use);
    if (!node) {
      const label = ts.isShorthandPropertyAssignment(use.parent) ? `${use.text}: ` : '';
      m.editor(use).replace(use, () => label + container);
      return [];
    }
    const range = { start: node.getStart(), end: node.end };
    const texts = { container: () => container, prefix: () => `${container}.` };
    return [
      {
        node,
        method,
        args: node.arguments,
        receiver: undefined,
        isRepeatable: true,
        range,
        ...texts,
      },
    ];
  });
}

/** Replaces `({ bind, rebind })` or `(bind, unbind, isBound)` with `(container)`. */
function mergeParameters(
  m: Migration,
  parameters: readonly TS.ParameterDeclaration[],
): ContainerCall[] {
  const first = parameters[0]!;
  const editor = m.editor(first);
  const container = containerName(first.parent);
  const range = { start: first.getStart(), end: parameters.at(-1)!.end };
  editor.replace(
    range,
    () => container + (first.type ? `: ${editor.tenon('Container', true)}` : ''),
  );
  if (!ts.isObjectBindingPattern(first.name))
    return parameters.flatMap(({ name }, i) => redirect(m, name, POSITIONAL[i]!, container));
  return first.name.elements.flatMap(({ name, propertyName = name }) => {
    return redirect(m, name, propertyName.getText(), container);
  });
}

/** Converts `new ContainerModule(setup)`, and returns the calls of the functions that `setup` is given. */
function convertModule(m: Migration, node: TS.NewExpression): ContainerCall[] {
  const editor = m.editor(node);
  const argument = node.arguments![0]!;
  const setup = inlineFunction(argument);
  const result = m.checker.getTypeAtLocation(argument).getCallSignatures()[0]?.getReturnType();
  const async = setup?.modifiers?.find(({ kind }) => kind === ts.SyntaxKind.AsyncKeyword);
  const waits =
    !!setup && findAll(setup, ts.isAwaitExpression).some((each) => scopeOf(each) === setup);
  if (waits || (isPromise(result) && (!async || setup!.type)))
    giveUp(
      'A module is synchronous. Use defineModule(name, setup), and move the waiting into an async factory.',
    );
  if (async) editor.remove(async);
  const { parent } = node;
  const isNamed = ts.isVariableDeclaration(parent) || ts.isPropertyDeclaration(parent);
  const name = isNamed
    ? parent.name.getText()
    : basename(editor.file.fileName).replace(/\.\w+$/, '');
  const gap = /^\s+/.exec(editor.file.text.slice(argument.pos))?.[0] ?? '';
  editor.replace({ start: node.getStart(), end: argument.pos }, () => {
    return `${editor.tenon('defineModule')}(${gap}${editor.style.string(name)},${gap ? '' : ' '}`;
  });
  const [first] = setup?.parameters ?? [];
  if (!first || (m.library.major > 6 && ts.isIdentifier(first.name))) return [];
  return mergeParameters(m, m.library.major > 6 ? [first] : setup!.parameters);
}

/**
 * Converts inversify's modules, and the functions that take `bind` and its like. Each is given a
 * container instead. It returns the calls of those parameters, as calls on that container.
 */
export function convertModules(m: Migration, file: TS.SourceFile): ContainerCall[] {
  const isModule = (node: TS.Node): node is TS.NewExpression =>
    ts.isNewExpression(node) && !!m.library.exportAt(node.expression)?.endsWith('ContainerModule');
  const calls = findAll(file, isModule).flatMap(
    (node) => m.attempt(node, () => convertModule(m, node)) ?? [],
  );
  const typeOf = ({ type }: TS.ParameterDeclaration): string => m.library.typeAt(type) ?? '';
  for (const parameter of findAll(file, ts.isParameter)) {
    const { name, parent: owner } = parameter;
    const type = typeOf(parameter);
    if (isModule(owner.parent)) continue;
    if (type === 'ContainerModuleLoadOptions' && ts.isObjectBindingPattern(name))
      calls.push(...mergeParameters(m, [parameter]));
    if (!MODULE_FUNCTION.test(type)) continue;
    const isOnly =
      owner.parameters.filter((each) => MODULE_FUNCTION.test(typeOf(each))).length === 1;
    const container =
      isOnly && !ts.isConstructorDeclaration(owner) ? containerName(owner) : name.getText();
    m.editor(name).replace(name, () => container);
    calls.push(...redirect(m, name, type[0]!.toLowerCase() + type.slice(1), container));
  }
  return calls;
}
