import type TS from 'typescript';
import type { Migration } from './migration.js';
import { ts } from './project/compiler.js';
import type { Editor } from './text/editor.js';

/** The functions that an inversify module is given. Each is a method of the container. */
export const MODULE_FUNCTION =
  /^(Bind|IsBound|(Rebind|Unbind)(Sync|Async)?|On(Activation|Deactivation))$/;

const RENAMED: Record<string, string> = {
  Container: 'Container',
  DependencyContainer: 'Container',
  ContainerModuleLoadOptions: 'Container',
  ContainerModule: 'Module',
  AsyncContainerModule: 'Module',
  Context: 'Resolver',
  ResolutionContext: 'Resolver',
};

type Spelling = (args: readonly string[], editor: Editor) => string;

const key =
  (fallback?: string): Spelling =>
  ([value = fallback], editor) =>
    editor.tenon('Key', true) + (value ? `<${value}>` : '');
const newable: Spelling = ([value = 'unknown', args = 'any[]']) =>
  `new (...args: ${args}) => ${value}`;
const factory: Spelling = ([value, args = 'any[]']) => `(...args: ${args}) => ${value}`;
const creator: Spelling = ([value], editor) =>
  `(resolver: ${editor.tenon('Resolver', true)}) => ${value}`;

const SPELT_OUT: Record<string, Spelling> = {
  ServiceIdentifier: key(),
  InjectionToken: key('any'),
  Newable: newable,
  constructor: newable,
  AbstractNewable: (args, editor) => `abstract ${newable(args, editor)}`,
  Factory: factory,
  SimpleFactory: factory,
  AutoFactory: ([value]) => `() => ${value}`,
  AutoNamedFactory: ([value]) => `(name: string) => ${value}`,
  Provider: ([value, args = 'any[]']) => `(...args: ${args}) => Promise<${value}>`,
  FactoryCreator: (args, editor) => creator([factory(args, editor)], editor),
  Disposable: () => '{ dispose(): Promise<void> | void }',
};

/** How to write, without the old library, the type of that library that `node` refers to. */
export function spellingOf(m: Migration, node: TS.TypeReferenceNode): Spelling | undefined {
  const name = m.library.typeAt(node) ?? '';
  const renamed = MODULE_FUNCTION.test(name) ? 'Container' : RENAMED[name];
  if (typeof renamed === 'string') return (_args, editor) => editor.tenon(renamed, true);
  // tsyringe's Provider is the object that `register` takes.
  if (!Object.hasOwn(SPELT_OUT, name) || (name === 'Provider' && m.library.name === 'tsyringe'))
    return undefined;
  const { parent } = node;
  const bindsTighter =
    ts.isArrayTypeNode(parent) || ts.isUnionTypeNode(parent) || ts.isIntersectionTypeNode(parent);
  return (args, editor) => {
    const text = SPELT_OUT[name]!(args, editor);
    return bindsTighter && /^(\(|new |abstract )/.test(text) ? `(${text})` : text;
  };
}

/** Rewrites a reference to one of the old library's types, if tenon-di can express that type. */
export function convertType(m: Migration, node: TS.TypeReferenceNode): void {
  const [editor, spell] = [m.editor(node), spellingOf(m, node)];
  if (!spell) return;
  const { parent } = node;
  // `{ bind: Bind }` describes anything that takes registrations.
  if (m.library.typeAt(node) === 'Bind' && ts.isPropertySignature(parent)) {
    const method = editor.style.string('register');
    editor.replace(parent.name, () => 'register');
    editor.replace(node, () => `${spell([], editor)}[${method}]`);
    return;
  }
  editor.replace(node, () => spell(node.typeArguments?.map((t) => editor.text(t)) ?? [], editor));
}

/** Drops `implements Disposable`: tenon-di finds a `dispose` method without an interface. */
export function convertHeritage(m: Migration, clause: TS.HeritageClause): void {
  const others = clause.types.filter((t) => m.library.exportAt(t.expression) !== 'Disposable');
  if (others.length === clause.types.length || clause.token !== ts.SyntaxKind.ImplementsKeyword)
    return;
  const editor = m.editor(clause);
  if (others.length === 0) editor.remove(clause);
  else editor.replace(clause, () => `implements ${others.map((t) => editor.text(t)).join(', ')}`);
}
