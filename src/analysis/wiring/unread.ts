// Imports of the project's own code that the compiler cannot read, such as a `.vue` file.
import { readFileSync, statSync } from 'node:fs';
import type ts from 'typescript';
import { LIBRARY } from '../reading/imports.js';
import { propertiesOf } from '../reading/slots.js';
import { Store, type Value } from '../reading/values.js';
import { isKeyValue, type KeyValue } from './facts.js';
import { doubt, note, type Model } from './model.js';
import { isWithinReach } from './registering.js';

const REGISTERS = /\b(register|given|install|injectable|provides)\b/;

/** The text of the code at `path`. For declarations, it is that of the JavaScript beside them. */
function codeAt(path: string | undefined): string | undefined {
  const file = path?.replace(/\.d\.([cm]?)ts$/, '.$1js');
  return file && statSync(file, { throwIfNoEntry: false })?.isFile()
    ? readFileSync(file, 'utf8')
    : undefined;
}

/** The names under which the project's files export each key, directly or in an object. */
export function exportedKeys({ m }: Model, exports: Iterable<Value>): Map<KeyValue, Set<string>> {
  const names = new Map<KeyValue, Set<string>>();
  const visit = (value: Value, name: string, depth: number): void => {
    if (isKeyValue(value)) names.set(value, (names.get(value) ?? new Set<string>()).add(name));
    if (!(value instanceof Store) || depth === 0) return;
    for (const [inner, property] of propertiesOf(m, value)) visit(property.value, inner, depth - 1);
  };
  for (const each of exports) visit(each, '', 3);
  return names;
}

/** Records which keys the file that `specifier` names could provide: only those that it can import. */
export function allowForUnread(
  model: Model,
  specifier: ts.StringLiteralLike,
  path: string | undefined,
  exported: () => ReadonlyMap<KeyValue, ReadonlySet<string>>,
): void {
  const { syntax } = model.m;
  const code = codeAt(path);
  const isForEffects =
    syntax.is(specifier.parent, 'ImportDeclaration') && !specifier.parent.importClause;
  const mayRegister =
    code === undefined ? isForEffects : REGISTERS.test(code) && /\bimport\b|require\(/.test(code);
  const reason = `The code of ${specifier.text} cannot be read.`;
  const isNamed = (key: KeyValue): boolean =>
    [...(exported().get(key) ?? [])].some(
      (name) => code === undefined || name === 'default' || code.includes(name),
    );
  if (mayRegister || code?.includes(LIBRARY)) note(model, specifier, reason);
  // It can register in a container that it imports, or in one that it is passed.
  doubt(model, {
    reason,
    covers: (key, { sources }) =>
      (mayRegister || (code === undefined && sources.some(({ isLent }) => isLent))) &&
      (isNamed(key) || isWithinReach(key)),
  });
}
