// Tests spy on the container and stand in for it. No compiler checks those against the new one.
import type TS from 'typescript';
import type { Migration } from '../migration.js';
import { ts } from '../project/compiler.js';
import { findAll, unwrap } from '../project/syntax.js';

/** The methods that take a key and give its value, under their new names. */
export const RENAMED = new Map(
  Object.entries({
    resolve: 'get',
    resolveAll: 'getAll',
    isRegistered: 'has',
    isBound: 'has',
    get: 'get',
    getAsync: 'getAsync',
    getAll: 'getAll',
    dispose: 'dispose',
  }),
);

const isGone = (name: string): string =>
  `${name} is gone, or takes other arguments. Assert on has(key) or get(key).`;

/** Renames the method in `jest.spyOn(container, 'resolve')`. */
function convertSpy(m: Migration, target: TS.Expression, name: TS.StringLiteral): void {
  if (!m.library.declares(m.checker.getTypeAtLocation(target).getProperty(name.text))) return;
  const [editor, renamed] = [m.editor(name), RENAMED.get(name.text)];
  if (renamed) editor.replace(name, () => editor.style.string(renamed));
  else m.leave(name, isGone(name.text));
}

/** Renames the methods of `value`, which stands in for a container of the type `type`. */
function convertDouble(m: Migration, value: TS.Expression, type: TS.Type): void {
  const literal = unwrap(value);
  if (!ts.isObjectLiteralExpression(literal)) {
    m.warn(
      value,
      'This stands in for the container. Give it the methods of the new one, such as get.',
    );
    return;
  }
  for (const property of literal.properties) {
    const name = property.name?.getText() ?? '';
    if (!m.library.declares(type.getProperty(name)) || RENAMED.get(name) === name) continue;
    const tail = ts.isShorthandPropertyAssignment(property) ? `: ${name}` : '';
    if (RENAMED.has(name)) m.editor(value).replace(property.name!, () => RENAMED.get(name)! + tail);
    else if (name !== 'register') m.leave(property, isGone(name));
  }
}

/** Converts the stand-ins in `vi.mock(path, () => ({ container }))`, where `path` exports a container. */
function convertModuleMock(m: Migration, path: TS.StringLiteral, factory: TS.Expression): void {
  const { checker, library, project } = m;
  const file = project.resolve(path);
  const module = file && m.owns(file) ? checker.getSymbolAtLocation(file) : undefined;
  const exports = module ? checker.getExportsOfModule(module) : [];
  const isProperty = (
    node: TS.Node,
  ): node is TS.PropertyAssignment | TS.ShorthandPropertyAssignment =>
    ts.isPropertyAssignment(node) || ts.isShorthandPropertyAssignment(node);
  for (const property of findAll(factory, isProperty)) {
    const exported = exports.find(({ name }) => name === property.name.getText());
    const type = exported && checker.getTypeOfSymbol(exported);
    if (!type || !library.declares(type.getProperty('isRegistered') ?? type.getProperty('isBound')))
      continue;
    convertDouble(
      m,
      ts.isPropertyAssignment(property) ? property.initializer : property.name,
      type,
    );
  }
}

/** Converts `call` if it spies on a container, or mocks a module that exports one. */
export function convertTestCall(m: Migration, call: TS.CallExpression): void {
  const [first, second] = call.arguments;
  if (!first || !second) return;
  if (ts.isStringLiteral(second) && /(spyOn|stub|spy|method)$/.test(call.expression.getText()))
    convertSpy(m, first, second);
  else if (
    ts.isStringLiteral(first) &&
    /\.(mock|doMock|unstable_mockModule)$/.test(call.expression.getText())
  )
    convertModuleMock(m, first, second);
}
