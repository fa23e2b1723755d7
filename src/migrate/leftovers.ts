import type TS from 'typescript';
import { oldMemberAt } from './containers/calls.js';
import { isImportedDirectly } from './containers/global.js';
import type { Wiring } from './containers/wiring.js';
import { ts } from './project/compiler.js';
import { isOldPackage } from './project/library.js';
import { walk } from './project/syntax.js';

/** Packages that are built on the old libraries, and need their container. */
const ADD_ON = /^(inversify-|tsyringe-|@inversifyjs\/)/;

const MEMBER_ADVICE: Record<string, string> = {
  parent: 'A container gets its parent when it is made. Use parent.createChild().',
  currentRequest: 'To learn what a value is built for, give its factory deps: [dependent].',
};

function adviceFor(w: Wiring, node: TS.Node): string | undefined {
  const { library } = w.m;
  const { parent } = node;
  if (ts.isStringLiteralLike(node)) {
    const isImport = ts.isImportDeclaration(parent);
    const isPath =
      isImport ||
      ts.isExportDeclaration(parent) ||
      ts.isExternalModuleReference(parent) ||
      (ts.isCallExpression(parent) &&
        /^(require|import)$|mock$|Actual$/i.test(parent.expression.getText()));
    if (isPath && ADD_ON.test(node.text))
      return `${node.text} needs the container of ${library.name}. Replace it, for instance with an adapter of tenon-di.`;
    if (!isPath || isImport || !isOldPackage(node.text)) return undefined;
    return ts.isExportDeclaration(parent)
      ? `Remove this export of ${library.name}. Converted code imports from tenon-di itself.`
      : `Only import statements of ${library.name} are converted. To replace a service in a test, use override(key, mock).`;
  }
  const member = oldMemberAt(w, node)?.name.text;
  if (member)
    return (
      MEMBER_ADVICE[member] ??
      `This use of ${library.name}'s ${member} has no counterpart. Rewrite it by hand.`
    );
  const name = ts.findAncestor(node, ts.isImportDeclaration) ? undefined : library.exportAt(node);
  const isPart =
    name === '*' && (ts.isQualifiedName(parent) || ts.isPropertyAccessExpression(parent));
  if (name === 'container' && !isImportedDirectly(w.m, node)) return undefined;
  return name && !isPart
    ? `${node.getText()} of ${library.name} cannot be converted here. Rewrite this by hand.`
    : undefined;
}

/** Lists every use of the old library that is still in the edited text and has no note yet. */
export function listLeftovers(w: Wiring): void {
  const { m } = w;
  for (const file of m.project.files) {
    const editor = m.editor(file);
    walk(file, (node) => {
      const advice = adviceFor(w, node);
      const place = ts.isPropertyAccessExpression(node) ? node.name : node;
      if (advice && editor.keeps(place) && !m.isLeft(node)) m.leave(node, advice);
    });
  }
  for (const { path, line } of m.project.outsiders) {
    const text = `This file uses ${m.library.name}, but is JavaScript or belongs to another project. Migrate that project too, or rewrite the file by hand.`;
    m.notes.push({ kind: 'left', path, line, text });
  }
}
