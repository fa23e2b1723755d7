import ts from 'typescript';
import { entryPoints } from '../../support/manifest.js';
import type { Project } from '../../support/packed.js';

/** A name in the declarations, with all its overloads. */
export interface Declared {
  readonly name: string;
  /** Whether it can be imported as a value, and not only as a type. */
  readonly isValue: boolean;
  readonly statements: readonly ts.Node[];
}

/** What one entry point offers. */
export interface Entry {
  readonly specifier: string;
  readonly exports: readonly Declared[];
  /** Its `declare module` and `declare global` blocks. */
  readonly augmentations: readonly ts.Node[];
}

/** All that the installed declarations show a user. */
export interface Surface {
  readonly entries: readonly Entry[];
  /** The types that exports mention, and that no entry point exports. */
  readonly unexported: readonly Declared[];
  /** The package's declaration files that the entry points load. */
  readonly files: readonly ts.SourceFile[];
}

/** `node` and everything inside it. */
export function descendants(node: ts.Node): ts.Node[] {
  const found = [node];
  for (const next of found) next.forEachChild((child) => void found.push(child));
  return found;
}

const byName = (a: Declared, b: Declared) => Number(a.name > b.name) - Number(a.name < b.name);
const isOurs = (node: ts.Node) => node.getSourceFile().fileName.includes('/node_modules/tenon-di/');

/** The top-level statements of this package that declare `symbol`. */
function statementsOf(symbol: ts.Symbol): ts.Node[] {
  return (symbol.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent) && isOurs(node))
    .filter((node) => !ts.isModuleDeclaration(node) || !isAugmentation(node));
}

function isAugmentation(node: ts.Node): boolean {
  if (!ts.isModuleDeclaration(node)) return false;
  return ts.isStringLiteral(node.name) || node.name.text === 'global';
}

/** Reads the declarations as a module with the given extension sees them. */
export function readSurface(project: Project, extension: 'mts' | 'cts'): Surface {
  const main = `main.${extension}`;
  project.write({
    [main]: entryPoints.map((entry, index) => `import * as e${index} from '${entry}';`).join('\n'),
  });
  const program = ts.createProgram([project.path(main)], {
    module: ts.ModuleKind.Node16,
    types: [],
  });
  const checker = program.getTypeChecker();
  const target = (symbol: ts.Symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  const isValue = (module: ts.Symbol, name: string) =>
    !!checker.getTypeOfSymbol(module).getProperty(name);

  const seen = new Set<ts.Symbol>();
  const imports = program.getSourceFile(project.path(main))!.statements;
  const entries = entryPoints.map((specifier, index): Entry => {
    const { moduleSpecifier } = imports[index] as ts.ImportDeclaration;
    const module = checker.getSymbolAtLocation(moduleSpecifier);
    if (!module) throw new Error(`${specifier} has no declarations.`);
    const exports = checker.getExportsOfModule(module).map((symbol) => {
      seen.add(target(symbol));
      const { name } = symbol;
      return { name, isValue: isValue(module, name), statements: statementsOf(target(symbol)) };
    });
    const augmentations = module
      .valueDeclaration!.getSourceFile()
      .statements.filter(isAugmentation);
    return { specifier, exports: exports.sort(byName), augmentations };
  });

  const unexported: Declared[] = [];
  const queue = entries.flatMap(({ exports, augmentations }) => [
    ...exports.flatMap(({ statements }) => statements),
    ...augmentations,
  ]);
  for (const statement of queue) {
    for (const identifier of descendants(statement).filter(ts.isIdentifier)) {
      const found = checker.getSymbolAtLocation(identifier);
      const symbol = found && target(found);
      if (!symbol || seen.has(symbol)) continue;
      seen.add(symbol);
      const statements = statementsOf(symbol);
      if (statements.length > 0) unexported.push({ name: symbol.name, isValue: false, statements });
      queue.push(...statements);
    }
  }
  const files = program.getSourceFiles().filter(isOurs);
  return { entries, unexported: unexported.sort(byName), files };
}
