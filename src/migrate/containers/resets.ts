import type TS from 'typescript';
import { giveUp } from '../migration.js';
import { ts } from '../project/compiler.js';
import { isPromise, scopeOf, statementOf } from '../project/syntax.js';
import type { Editor, Render } from '../text/editor.js';
import type { ContainerCall, Wiring } from './wiring.js';

/** The methods that put a container back to an earlier state. */
export const RESET = /^(reset|clearInstances|snapshot|restore)$/;

export function returnsPromise({ m }: Wiring, { node }: ContainerCall): boolean {
  return isPromise(m.checker.getTypeAtLocation(node));
}

/** An expression that removes every provider, and leaves the container usable. */
export function unregisterAll(w: Wiring, call: ContainerCall): Render {
  const { container, isRepeatable, node } = call;
  if (!isRepeatable)
    giveUp(
      'Call unregister(key) for each of keys(), or dispose() if the container is finished with.',
    );
  const editor = w.m.editor(node);
  const { newline, indent, width } = editor.style;
  return () => {
    const removal = `${container()}.unregister(key)`;
    if (returnsPromise(w, call))
      return `Promise.all(${container()}.keys().map((key) => ${removal}))`;
    const parts = [container(), '.keys()', `.forEach((key) => void ${removal})`];
    const margin = editor.marginAt(node.getStart());
    return parts.join((margin + parts.join('')).length < width ? '' : newline + margin + indent);
  };
}

/** Declares a variable after the imports of a file, and returns its name. */
function declare(w: Wiring, editor: Editor, stem: string, text: (name: string) => string): string {
  const isTaken = (name: string): boolean =>
    w.m.symbols.named(name).some((each) => each.getSourceFile() === editor.file);
  let name = stem;
  for (let n = 2; isTaken(name); n++) name = `${stem}${n}`;
  const { newline, semicolon } = editor.style;
  const last = editor.file.statements.findLast(ts.isImportDeclaration)!;
  const end = last.end + /^.*/.exec(editor.file.text.slice(last.end))![0].length;
  editor.insert(end, () => newline + newline + text(name) + semicolon);
  return name;
}

const checkpointOf = (editor: Editor, container: string): string =>
  `${editor.imports.add({ from: 'tenon-di/testing', name: 'checkpoint', isType: false })}(${container})`;

/** `snapshot()` and `restore()` become a stack of checkpoints. */
function convertSnapshots(w: Wiring, calls: readonly ContainerCall[]): void {
  const editor = w.m.editor(calls[0]!.node);
  const containers = new Set(calls.map(({ receiver }) => receiver!.getText()));
  if (containers.size > 1 || new Set(calls.map(({ method }) => method)).size < 2) {
    for (const { node } of calls)
      w.m.leave(
        node,
        'Keep the handle of checkpoint(container), from tenon-di/testing, and call its restore().',
      );
    return;
  }
  const stack = declare(
    w,
    editor,
    'checkpoints',
    (name) => `const ${name}: ${editor.tenon('Override', true)}[] = []`,
  );
  for (const { node, method, container } of calls) {
    const push = (): string =>
      `${statementOf(node) ? '' : 'void '}${stack}.push(${checkpointOf(editor, container())})`;
    editor.replace(node, method === 'snapshot' ? push : () => `void ${stack}.pop()?.restore()`);
  }
}

/** Whether the code at `node` runs once for a suite, rather than for each test. */
function outlivesTests(node: TS.Node): boolean {
  const { parent } = scopeOf(node);
  return (
    !parent ||
    !ts.isCallExpression(parent) ||
    !/^(beforeEach|it|test)\b/.test(parent.expression.getText())
  );
}

/** `reset()` and `clearInstances()` on the global container go back to a checkpoint at the top of the file. */
function convertGlobalResets(w: Wiring, calls: readonly ContainerCall[]): void {
  const editor = w.m.editor(calls[0]!.node);
  const take = (): string => checkpointOf(editor, `${editor.tenon('getDefaultContainer')}()`);
  const baseline = declare(w, editor, 'baseline', (name) => `const ${name} = ${take()}`);
  const restore = `void ${baseline}.restore()`;
  const isSuite = /[.-](test|spec)\.\w+$/.test(editor.file.fileName);
  const losesMore = w.registrations.some(
    ({ node, source }) =>
      node.getSourceFile() === editor.file && source.kind !== 'value' && outlivesTests(node),
  );
  for (const call of calls) {
    const { node, method } = call;
    if (method === 'clearInstances') {
      editor.replace(node, () => restore);
      if (losesMore || !isSuite)
        w.m.warn(
          node,
          'This now takes back every registration since the checkpoint at the top of the file, not only values. Move the checkpoint after those that must stay.',
        );
      continue;
    }
    // The checkpoint drops the instances of marked classes, and the rest drops the providers.
    const [statement, rest] = [statementOf(node), unregisterAll(w, call)];
    if (statement) editor.insertLine(statement, () => restore + editor.style.semicolon);
    editor.replace(node, statement ? rest : () => `(${restore}, ${rest()})`);
  }
}

/** Converts the calls of one file that put a container back to an earlier state. */
export function convertResets(w: Wiring, calls: readonly ContainerCall[]): void {
  const { m } = w;
  const needCheckpoint = calls.filter((call) => {
    const { node, method, receiver } = call;
    const isGlobal = w.origins.of(receiver) === 'global' && call.isRepeatable;
    const hasImports = node.getSourceFile().statements.some(ts.isImportDeclaration);
    if (m.project.isTest(node) && hasImports && (isGlobal || m.library.name === 'inversify'))
      return true;
    m.attempt(node, () => {
      if (method !== 'reset')
        giveUp(
          'In a test, take checkpoint(container), from tenon-di/testing, and call its restore(). Elsewhere, unregister(key) drops an instance with its provider.',
        );
      m.editor(node).replace(node, unregisterAll(w, call));
      if (isGlobal)
        m.warn(
          node,
          'This no longer drops the instances of @singleton classes. unregister(Class) drops one.',
        );
    });
    return false;
  });
  if (needCheckpoint.length === 0) return;
  (m.library.name === 'inversify' ? convertSnapshots : convertGlobalResets)(w, needCheckpoint);
}
