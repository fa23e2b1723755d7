import type TS from 'typescript';
import type { Qualifier } from '../keys/model.js';
import { nameQualifier, qualifierIn, tagQualifier } from '../keys/qualifiers.js';
import { giveUp } from '../migration.js';
import { ts } from '../project/compiler.js';
import { flagOf, propertiesOf } from '../project/syntax.js';
import { renameCall, type ContainerCall, type Wiring } from './wiring.js';

/** inversify's many ways to ask for a value. */
export const GETTER = /^(try)?[gG]et(All)?(Named|Tagged)?(Async)?$/;

const NOT_IN_PLACE =
  'Only constant options are converted. Use tryGet(key) for an optional key, and key.qualified(name) for a name.';

function optionsOf({ method, args }: ContainerCall): Map<string, TS.Node> {
  if (/Named|Tagged|isRegistered/.test(method)) return new Map();
  return propertiesOf(args[1]) ?? giveUp(NOT_IN_PLACE);
}

function qualifierOf({ m }: Wiring, call: ContainerCall): Qualifier | undefined {
  const { method, args } = call;
  if (method.includes('Named')) return nameQualifier(m, args[1]!);
  if (method.includes('Tagged')) return tagQualifier(m, args[1]!, args[2]!);
  return qualifierIn(m, optionsOf(call));
}

/** Converts `isBound` and `isRegistered`. With `isLocal`, the old call ignored the parent. */
export function convertHas(w: Wiring, call: ContainerCall, isLocal: boolean): void {
  const { m, origins } = w;
  const use = w.keys.use(call.args[0]!, { role: 'name', qualifier: qualifierOf(w, call) });
  const type = use.key?.declaration;
  const isSelfRegistered =
    m.library.name === 'tsyringe' && w.classes.decorated.get(type!)?.lifetime;
  // `has` is true for a marked class, whether it is registered or not.
  renameCall(w, call, type && !isSelfRegistered ? 'keys().includes' : 'has', use);
  const mayHaveChildren =
    m.library.name === 'inversify' || m.symbols.named('createChildContainer').length > 0;
  if (isLocal && mayHaveChildren && (origins.isChild(call.receiver) || !origins.of(call.receiver)))
    m.warn(call.node, 'This is now true for a key of a parent container too.');
}

/** The type of one value that the call `node` gives, without its promise, array or `undefined`. */
function valueTypeAt(
  { m }: Wiring,
  node: TS.CallExpression,
  isList: boolean,
  isOptional: boolean,
): TS.Type | undefined {
  const result = m.checker.getResolvedSignature(node)?.getReturnType();
  const type = result && m.checker.getAwaitedType(result);
  if (isList) return type?.getNumberIndexType();
  return type && isOptional && !(type.flags & ts.TypeFlags.Unknown)
    ? type.getNonNullableType()
    : type;
}

/** Converts one of inversify's getters, or the `resolve` of version 6. */
export function convertGet(w: Wiring, call: ContainerCall): void {
  const { node, method, args, container } = call;
  const [, tries, all = '', , async = ''] = GETTER.exec(method) ?? [];
  const isOptional = !!tries || (flagOf(optionsOf(call).get('optional')) ?? giveUp(NOT_IN_PLACE));
  const needsTest = isOptional && !!async && !all;
  if (needsTest && !call.isRepeatable) giveUp('Test has(key) before getAsync(key).');
  const use = w.keys.use(args[0]!, {
    role: all ? 'list' : 'read',
    typeNode: node.typeArguments?.[0],
    type: valueTypeAt(w, node, !!all, isOptional),
    qualifier: qualifierOf(w, call),
    isOptional,
  });
  if (!needsTest)
    return renameCall(w, call, isOptional && !all ? 'tryGet' : `get${all}${async}`, use);
  w.m.editor(node).replace(node, () => {
    const key = w.tokens.text(use);
    return `Promise.resolve(${container()}.has(${key}) ? ${container()}.getAsync(${key}) : undefined)`;
  });
}
