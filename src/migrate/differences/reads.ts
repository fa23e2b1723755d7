import type TS from 'typescript';
import { isMulti } from '../containers/duplicates.js';
import { overlap, providersOf, type Wiring } from '../containers/wiring.js';
import type { KeyUse } from '../keys/model.js';
import { ts } from '../project/compiler.js';
import { findAll } from '../project/syntax.js';

/** How a place that asks for a key will behave differently, if it will. */
export function differenceOfRead(w: Wiring, use: KeyUse): string | undefined {
  const { library } = w.m;
  const { role, qualifier, key, isOptional } = use;
  if (!key || role === 'provide') return undefined;
  const { name } = key;
  const providers = providersOf(w, use);
  const isList = providers.some((each) => isMulti(w, each));
  if (role === 'read' && isList)
    return `${name} is a list, since it is also read as one. Read it with getAll(key) or all(key), and pick the member.`;

  const mayBeList = w.keys.uses.some((other) => !other.key && other.role === 'list');
  if (role === 'pass' && mayBeList && providers.length > 1 && !isList)
    return `If ${name} is read as a list here, give each of its providers multi: true.`;

  const others = w.registrations.filter((each) => each.key.key === key && !overlap(each.key, use));
  if (qualifier && providers.length === 0 && others.some((each) => !each.key.qualifier))
    return `inversify answered this with the binding of ${name} that has no name. Drop qualified(), or register that name.`;

  const ignoredNames = role === 'name' || (role === 'list' && library.major < 7);
  if (!qualifier && ignoredNames && others.some((each) => each.key.qualifier))
    return `This no longer reaches the named providers of ${name}. keyed(token) injects them all.`;

  const neededBinding = library.name === 'inversify' && w.origins.autobinding().length === 0;
  if (isOptional && neededBinding && w.classes.decorated.has(key.declaration!))
    return `${name} is marked, so it is now built even where it is not registered. Remove its @injectable() to keep it optional.`;
  return undefined;
}

/** Whether a test compares something with the string `node`, as a stand-in for a container does. */
function isCompared(node: TS.Node): boolean {
  const { parent } = node;
  if (ts.isBinaryExpression(parent)) return /^[=!]==?$/.test(parent.operatorToken.getText());
  if (ts.isCallExpression(parent)) return /[cC]alled\w*With\w*$/.test(parent.expression.getText());
  return ts.isCaseClause(parent);
}

/** The strings in tests that are compared with a key which the program asks a container for. */
export function comparedKeys({ m, keys }: Wiring): TS.StringLiteral[] {
  const asked = keys.uses.filter(
    ({ isString, role, holder }) => isString && role !== 'provide' && !holder,
  );
  const names = new Set(asked.map(({ key }) => key?.name));
  return m.project.files
    .filter((file) => m.project.isTest(file))
    .flatMap((file) => findAll(file, ts.isStringLiteral))
    .filter((node) => names.has(node.text) && isCompared(node));
}
