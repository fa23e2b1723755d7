import type TS from 'typescript';
import { oldDecorators } from '../classes/injections.js';
import { convertHeritage, convertType } from '../old-types.js';
import { ts } from '../project/compiler.js';
import { callOf, walk } from '../project/syntax.js';
import { chainOf } from './bindings.js';
import { convertTestCall, RENAMED } from './doubles.js';
import {
  convertContextContainer,
  convertCreation,
  convertDecorateCall,
  convertInversifyCall,
} from './inversify.js';
import { convertModules } from './modules.js';
import { GETTER } from './queries.js';
import { RESET } from './resets.js';
import { convertRegistry, convertTsyringeCall } from './tsyringe.js';
import { isPath, type ContainerCall, type Wiring } from './wiring.js';

/** What the members of the old containers are called. The checker is slow, and is asked only about these. */
const MEMBER_NAMES = [
  GETTER,
  RESET,
  /^(register|resolve|isRegistered|createChild|(before|after)Resolution)/,
  /^((re|un)?bind|is(Current)?Bound|(un)?load|on(Dea|A)ctivation|apply[CM]|inspectCurrent)/,
  /^(dispose|container|currentRequest|getActivations|plan|parent|options|merge)$/,
];

/** `node`, if it is a member of one of the library's objects, or the `bind` of a `{ bind: Bind }`. */
export function oldMemberAt({ m }: Wiring, node: TS.Node): TS.PropertyAccessExpression | undefined {
  if (!ts.isPropertyAccessExpression(node) || m.library.exportAt(node)) return undefined;
  if (!MEMBER_NAMES.some((pattern) => pattern.test(node.name.text))) return undefined;
  const symbol = m.symbols.of(node.name);
  const declaration = symbol?.valueDeclaration;
  const isBind =
    declaration &&
    ts.isPropertySignature(declaration) &&
    m.library.typeAt(declaration.type) === 'Bind';
  // tsyringe's `Disposable` declares a `dispose` too.
  const isDisposable =
    (declaration?.parent as TS.InterfaceDeclaration)?.name?.text === 'Disposable';
  return isBind || (m.library.declares(symbol) && !isDisposable) ? node : undefined;
}

/** Converts a member that is not called. For a call of a container's method, it returns that call. */
function readMember(w: Wiring, access: TS.PropertyAccessExpression): ContainerCall[] {
  const { expression: receiver, name } = access;
  const [editor, node, method] = [w.m.editor(access), callOf(access), name.text];
  if (method === 'container') convertContextContainer(w, access);
  else if (!node && RENAMED.has(method)) editor.replace(name, () => RENAMED.get(method)!);
  const isInBinding = method.startsWith('on') && ts.isCallExpression(receiver);
  if (!node || isInBinding) return [];
  const texts = { container: () => editor.text(receiver), prefix: () => '' };
  const range = { start: name.getStart(), end: node.end };
  return [
    {
      node,
      method,
      args: node.arguments,
      receiver,
      isRepeatable: isPath(receiver),
      range,
      ...texts,
    },
  ];
}

/** Converts all that one file does with containers. Registrations and resets are only collected. */
export function convertFile(w: Wiring, file: TS.SourceFile): void {
  const { m } = w;
  const isInversify = m.library.name === 'inversify';
  const calls = isInversify ? convertModules(m, file) : [];
  const isInLeftModule = (node: TS.Node): boolean =>
    m.isLeft(node) && !!ts.findAncestor(node, ts.isNewExpression);
  walk(file, (node) => {
    const member = oldMemberAt(w, node);
    if (member && !isInLeftModule(node)) calls.push(...readMember(w, member));
    else if (ts.isTypeReferenceNode(node) && !isInLeftModule(node)) convertType(m, node);
    else if (ts.isHeritageClause(node)) convertHeritage(m, node);
    else if (ts.isNewExpression(node) && w.origins.creations.includes(node))
      m.attempt(node, () => convertCreation(w, node));
    else if (ts.isClassDeclaration(node)) {
      const registries = oldDecorators(m, node).filter(({ name }) => name === 'registry');
      for (const each of registries) m.attempt(each.node, () => convertRegistry(w, each));
    } else if (ts.isCallExpression(node)) {
      if (m.library.exportAt(node.expression) === 'decorate')
        m.attempt(node, () => convertDecorateCall(w, node));
      else convertTestCall(m, node);
    }
  });
  w.calls.push(...calls);
  for (const call of calls.sort((a, b) => a.range.start - b.range.start)) {
    if (RESET.test(call.method)) continue;
    const whole = /^(re)?bind/.test(call.method) ? chainOf(call) : call.node;
    m.attempt(whole, () => (isInversify ? convertInversifyCall : convertTsyringeCall)(w, call));
  }
}
