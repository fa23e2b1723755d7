import { posix } from 'node:path';
import type TS from 'typescript';
import { ts } from '../project/compiler.js';
import { isOldPackage } from '../project/library.js';
import { findAll, isPropertyName } from '../project/syntax.js';
import type { Style } from './style.js';

/** Something to import. `name` is an export's name, `'default'` or `'*'`. */
export interface Wanted {
  readonly from: string;
  readonly name: string;
  readonly isType: boolean;
  /** The preferred local name, if it is not `name`. */
  readonly as?: string;
}

/**
 * Ends a provisional name. Which names are free is known only once all edits are made, because an
 * old import such as `Container` may or may not remain. It is a letter, so the text still parses.
 */
const MARK = 'ǂ';
const PROVISIONAL = /[\p{ID_Continue}$]+?ǂ\d+/gu;

/** The length that `text` will have once its provisional names are final. */
export function lengthOf(text: string): number {
  return text.replace(/ǂ\d+/g, '').length;
}

/** The names that a file uses or declares outside its imports. */
function namesIn(file: TS.SourceFile): Set<string> {
  const names = file.statements
    .filter((each) => !ts.isImportDeclaration(each))
    .filter((each) => !(ts.isExportDeclaration(each) && each.moduleSpecifier))
    .flatMap((each) => findAll(each, ts.isIdentifier));
  return new Set(names.filter((name) => !isPropertyName(name)).map(({ text }) => text));
}

function isUsedAsValue(file: TS.SourceFile, name: string): boolean {
  const isErased = (node: TS.Node): boolean => ts.isImportDeclaration(node) || ts.isTypeNode(node);
  return findAll(file, ts.isIdentifier).some(
    (node) => node.text === name && !isPropertyName(node) && !ts.findAncestor(node, isErased),
  );
}

type Binding = TS.ImportClause | TS.NamespaceImport | TS.ImportSpecifier;

function bindingsOf({ importClause: clause }: TS.ImportDeclaration): Binding[] {
  const { namedBindings: named } = clause ?? {};
  const others = !named ? [] : ts.isNamedImports(named) ? named.elements : [named];
  return [...(clause?.name ? [clause] : []), ...others];
}

const pathOf = (node: TS.ImportDeclaration): string =>
  (node.moduleSpecifier as TS.StringLiteral).text;

/** Adds the imports that a file's edits need, and removes those that the edits have left unused. */
export class Imports {
  private readonly wanted = new Map<string, Wanted>();

  constructor(
    private readonly file: TS.SourceFile,
    private readonly style: Style,
  ) {}

  /** Returns a provisional name for the import, to use in the text of an edit. */
  add(wanted: Wanted): string {
    const [name, known] = [...this.wanted].find(
      ([, { from, name }]) => from === wanted.from && name === wanted.name,
    ) ?? [`${wanted.as ?? wanted.name}${MARK}${this.wanted.size}`, wanted];
    this.wanted.set(name, { ...known, isType: known.isType && wanted.isType });
    return name;
  }

  /** The relative import path of the source file `path`, written as this file writes them. */
  pathTo(path: string): string {
    const relative = posix.relative(posix.dirname(this.file.fileName), path);
    const written = relative.replace(
      /(?:\.d)?\.([cm]?)ts(x?)$/,
      (_all, kind: string, x: string) => {
        if (this.style.extension === '.ts') return `.${kind}ts${x}`;
        return kind || this.style.extension ? `.${kind}js` : '';
      },
    );
    return written.startsWith('../') ? written : `./${written}`;
  }

  /** `text`, the edited file, with its imports brought up to date and its names made final. */
  update(text: string): string {
    const edited = ts.createSourceFile(this.file.fileName, text, ts.ScriptTarget.Latest, true);
    const [usedBefore, used] = [namesIn(this.file), namesIn(edited)];
    const declarations = edited.statements.filter(ts.isImportDeclaration);
    // `export { container }` has become a variable with the name of the old import.
    const variables = edited.statements
      .filter(ts.isVariableStatement)
      .flatMap(({ declarationList }) =>
        declarationList.declarations.map(({ name }) => name.getText()),
      );
    const stays = (declaration: TS.ImportDeclaration, { name }: Binding): boolean =>
      (used.has(name!.text) &&
        !(isOldPackage(pathOf(declaration)) && variables.includes(name!.text))) ||
      !(usedBefore.has(name!.text) || isOldPackage(pathOf(declaration)));
    const kept = declarations.map((each) => bindingsOf(each).filter((one) => stays(each, one)));

    const taken = new Set([...used, ...kept.flat().map(({ name }) => name!.text)]);
    const finalNames = new Map<string, string>();
    const missing: Wanted[] = [];
    for (const [provisional, wanted] of this.wanted) {
      if (!used.has(provisional)) continue;
      const existing = kept.flat().find((binding) => provides(binding, wanted))?.name!.text;
      const name = existing ?? freeName(wanted, taken);
      taken.add(name);
      finalNames.set(provisional, name);
      if (!existing) missing.push({ ...wanted, as: name });
    }

    const isOwn = ({ from }: Wanted): boolean => from.startsWith('tenon-di');
    const old = declarations.find((each) => isOldPackage(pathOf(each)));
    const splices = declarations.map((declaration, i) => {
      const own = this.statements(missing.filter(isOwn));
      const others = this.statements(missing.filter((each) => !isOwn(each)));
      const lines = [
        ...this.pruned(declaration, kept[i]!),
        ...(declaration === (old ?? declarations.at(-1)) ? own : []),
        ...(declaration === declarations.at(-1) ? others : []),
      ];
      return { declaration, lines };
    });
    for (const { declaration, lines } of splices.reverse()) {
      const after = text.slice(declaration.end);
      const rest = lines.length > 0 ? after : after.replace(/^[ \t]*(\r\n?|\n)?/, '');
      text = text.slice(0, declaration.getStart()) + lines.join(this.style.newline) + rest;
    }
    if (declarations.length === 0) text = this.atTop(edited, this.statements(missing));
    else if (!/^[\r\n]/.test(this.file.text)) text = text.replace(/^[\r\n]+/, '');
    return text.replace(PROVISIONAL, (name) => finalNames.get(name) ?? name);
  }

  /** The text of a file that had no import, with `lines` after its header. */
  private atTop(file: TS.SourceFile, lines: readonly string[]): string {
    const { text } = file;
    const { newline } = this.style;
    if (lines.length === 0) return text;
    const first = file.statements.find(
      (each) => !(ts.isExpressionStatement(each) && ts.isStringLiteral(each.expression)),
    )!;
    // Comments that a blank line sets apart are the file's. The rest belong to its first statement.
    const trivia = text.slice(first.pos, first.getStart());
    const comments = ts.getLeadingCommentRanges(text, first.pos) ?? [];
    const header = comments.findLast(({ end }) => /^[ \t]*\r?\n\s*\n/.test(text.slice(end)));
    const from = header?.end ?? first.pos + (/^#!.*/.exec(trivia)?.[0].length ?? 0);
    const at = from + /^\s*/.exec(text.slice(from))![0].length;
    return text.slice(0, at) + lines.join(newline) + newline + newline + text.slice(at);
  }

  /** The statement `declaration` with only the bindings `kept`. With none it is gone. */
  private pruned(declaration: TS.ImportDeclaration, kept: readonly Binding[]): string[] {
    const dropped = bindingsOf(declaration).filter((each) => !kept.includes(each));
    if (dropped.length > 0 && kept.length === 0) {
      // The module may register something, so it is still loaded if it was before.
      const wasLoaded =
        !isOldPackage(pathOf(declaration)) &&
        dropped.some(({ name }) => isUsedAsValue(this.file, name!.text));
      return wasLoaded
        ? [`import ${declaration.moduleSpecifier.getText()}${this.style.semicolon}`]
        : [];
    }
    const start = declaration.getStart();
    let text = declaration.getText();
    for (const binding of dropped.reverse()) {
      const node = ts.isImportClause(binding) ? binding.name! : binding;
      const [before, after] = [
        text.slice(0, node.getStart() - start),
        text.slice(node.end - start),
      ];
      text = /^\s*,/.test(after)
        ? before + after.replace(/^\s*,\s*(?=[^\s}])|^\s*,/, '')
        : before.replace(/,\s*$/, '') + after;
    }
    if (dropped.length === 0) return [text];
    return [text.replace(/,\s*\{\s*\}/, '').replace(/(\r?\n)[ \t]+\r?\n/g, '$1')];
  }

  private statements(wanted: readonly Wanted[]): string[] {
    const { style } = this;
    const rank = (path: string): string => `${Number(!path.startsWith('tenon-di'))}${path}`;
    const paths = [...new Set(wanted.map(({ from }) => from))];
    return paths
      .sort((a, b) => (rank(a) < rank(b) ? -1 : 1))
      .flatMap((from) => {
        const statement = (isType: boolean, what: string): string =>
          `import ${isType ? 'type ' : ''}${what} from ${style.string(from)}${style.semicolon}`;
        const all = wanted.filter((each) => each.from === from);
        const named = all.filter(({ name }) => name !== 'default' && name !== '*');
        const lines = all
          .filter((each) => !named.includes(each))
          .map(({ name, as, isType }) => statement(isType, name === '*' ? `* as ${as}` : as!));
        if (named.length === 0) return lines;
        const onlyTypes = named.every(({ isType }) => isType);
        const entries = named
          .sort((a, b) => (a.name < b.name ? -1 : 1))
          .map(({ name, as, isType }) => {
            return `${isType && !onlyTypes ? 'type ' : ''}${name}${as === name ? '' : ` as ${as}`}`;
          });
        const line = statement(onlyTypes, `{ ${entries.join(', ')} }`);
        const fits = line.length <= style.width || entries.length === 1;
        return [...lines, fits ? line : statement(onlyTypes, style.block(entries, ''))];
      });
  }
}

/** Whether an import that the file already has will do for `wanted`. */
function provides(binding: Binding, { from, name, isType }: Wanted): boolean {
  const declaration = ts.findAncestor(binding, ts.isImportDeclaration)!;
  const exported = ts.isImportSpecifier(binding)
    ? (binding.propertyName ?? binding.name).text
    : ts.isImportClause(binding)
      ? 'default'
      : '*';
  const isUsable = isType || !ts.isTypeOnlyImportDeclaration(binding);
  return pathOf(declaration) === from && exported === name && isUsable;
}

function freeName({ from, name, as = name }: Wanted, taken: ReadonlySet<string>): string {
  if (!taken.has(as)) return as;
  const stem = from.startsWith('tenon-di')
    ? `${/^[A-Z]/.test(as) ? 'Tenon' : 'tenon'}${as[0]!.toUpperCase()}${as.slice(1)}`
    : as;
  let free = stem;
  for (let n = 2; taken.has(free); n++) free = `${stem}${n}`;
  return free;
}
