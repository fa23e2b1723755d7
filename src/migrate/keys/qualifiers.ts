import type TS from 'typescript';
import { giveUp, type Migration } from '../migration.js';
import { ts } from '../project/compiler.js';
import { propertiesOf } from '../project/syntax.js';
import { isString } from './keys.js';
import type { Qualifier } from './model.js';

/** The qualifier for the name of an inversify binding. */
export function nameQualifier(m: Migration, name: TS.Node): Qualifier {
  const [editor, type] = [m.editor(name), m.checker.getTypeAtLocation(name)];
  if (type.flags & ts.TypeFlags.ESSymbolLike)
    giveUp('A qualifier is a string. Make this name one, and use token.qualified(name).');
  const isText = isString(m.checker, type);
  return {
    value: type.isLiteral() ? String(type.value) : undefined,
    render: () => (isText ? editor.text(name) : `String(${editor.text(name)})`),
  };
}

/** The qualifier for a tag, such as `'size=large'`. */
export function tagQualifier(m: Migration, tag: TS.Node, value: TS.Node): Qualifier {
  const parts = [tag, value].map((node) => {
    const type = m.checker.getTypeAtLocation(node);
    if (type.isLiteral()) return String(type.value);
    if (type.flags & ts.TypeFlags.BooleanLiteral) return m.checker.typeToString(type);
    return giveUp(
      'This tag is not a literal. Use token.qualified(name) with a name for each value.',
    );
  });
  return { value: parts.join('='), render: () => m.editor(tag).style.string(parts.join('=')) };
}

/** The qualifier in options such as `{ name }` or `{ tag: { key, value } }`. */
export function qualifierIn(m: Migration, options: Map<string, TS.Node>): Qualifier | undefined {
  const [name, tag] = [options.get('name'), options.get('tag')];
  if (!tag) return name && nameQualifier(m, name);
  const fields = name ? undefined : propertiesOf(tag as TS.Expression);
  if (!fields) giveUp('Use token.qualified(name), with one name for this combination.');
  return tagQualifier(m, fields.get('key')!, fields.get('value')!);
}
