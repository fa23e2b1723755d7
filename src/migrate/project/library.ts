import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type TS from 'typescript';
import { Unreadable } from '../../analysis/source/source.js';
import { ts } from './compiler.js';
import { packageFolder, type Project } from './project.js';
import type { Symbols } from './symbols.js';
import { isPropertyName } from './syntax.js';

const MAJORS = { tsyringe: [4], inversify: [6, 7, 8] };
type Name = keyof typeof MAJORS;

/** Whether an import path leads into one of the libraries that can be migrated. */
export function isOldPackage(specifier: string): boolean {
  return /^(tsyringe|inversify)(\/|$)/.test(specifier);
}

const manifests = new Map<string, { name?: string; version?: string }>();

function manifestOf(node: TS.Node): { name?: string; version?: string } {
  const { fileName, isDeclarationFile } = node.getSourceFile();
  if (isDeclarationFile && !manifests.has(fileName)) {
    let folder = packageFolder(fileName);
    let manifest: { name?: string } = {};
    // A package may have further package.json files in it that only set "type".
    for (; folder && !manifest.name; folder = packageFolder(folder)) {
      manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8').trim());
    }
    manifests.set(fileName, manifest);
  }
  return manifests.get(fileName) ?? {};
}

/** The container library that the project uses now. It tells the library's names from others. */
export class Library {
  private readonly exports = new Map<TS.Symbol, string>();
  /** For each file, the names that it imports from the library, directly or not. */
  private readonly imports = new Map<TS.SourceFile, Map<string, TS.Identifier>>();

  private constructor(
    readonly name: Name,
    readonly major: number,
    private readonly checker: TS.TypeChecker,
    private readonly symbols: Symbols,
  ) {}

  /** The library that `project` imports, if any. */
  static usedBy(project: Project, symbols: Symbols): Library | undefined {
    const checker = project.program.getTypeChecker();
    const specifiers = project.files
      .flatMap(({ statements }) => [...statements])
      .flatMap((each) => (each as TS.ImportDeclaration).moduleSpecifier ?? [])
      .filter((each): each is TS.StringLiteral => isOldPackage((each as TS.StringLiteral).text));
    const names = [...new Set(specifiers.map(({ text }) => text.split('/')[0] as Name))];
    const [name] = names;
    if (!name) return undefined;
    if (names.length > 1) {
      throw new Unreadable(
        'The project imports both tsyringe and inversify.\nMigrate each part with a tsconfig in its own folder.',
      );
    }
    const modules = specifiers.flatMap((each) => checker.getSymbolAtLocation(each) ?? []);
    const version = modules
      .flatMap(({ declarations = [] }) => declarations.map(manifestOf))
      .find((manifest) => manifest.name === name)?.version;
    if (!version) {
      throw new Unreadable(
        `The types of ${name} were not found, and they tell its calls from others.\nInstall the project's dependencies, and keep ${name} until it is migrated.`,
      );
    }
    const library = new Library(name, parseInt(version), checker, symbols);
    if (!MAJORS[name].includes(library.major)) {
      throw new Unreadable(
        `${name} ${version} cannot be migrated.\nFirst move to version ${MAJORS[name].join(' or ')}.`,
      );
    }
    for (const symbol of new Set(modules.flatMap((each) => checker.getExportsOfModule(each)))) {
      const isAlias = symbol.flags & ts.SymbolFlags.Alias;
      const target = isAlias ? checker.getAliasedSymbol(symbol) : symbol;
      if (symbol.name !== 'default') library.exports.set(target, symbol.name);
    }
    return library;
  }

  /** Whether `symbol` is declared by the library, or by one of the packages that it is made of. */
  declares(symbol: TS.Symbol | undefined): boolean {
    return !!symbol?.declarations?.some((declaration) => {
      const { name = '' } = manifestOf(declaration);
      return name === this.name || /^@inversifyjs\/(common|container|core)$/.test(name);
    });
  }

  private importsOf(file: TS.SourceFile): Map<string, TS.Identifier> {
    if (!this.imports.has(file)) {
      const names = file.statements.filter(ts.isImportDeclaration).flatMap(({ importClause }) => {
        const { name, namedBindings: bindings } = importClause ?? {};
        const named = bindings && ts.isNamedImports(bindings) ? bindings.elements : [bindings];
        return [name, ...named.map((each) => (each as TS.NamespaceImport | undefined)?.name)];
      });
      const own = names.filter((name) => name && this.declares(this.symbols.of(name)));
      this.imports.set(file, new Map(own.map((name) => [name!.text, name!])));
    }
    return this.imports.get(file)!;
  }

  /**
   * The name of the export that `node` refers to, however it was imported. A namespace is `'*'`,
   * and `interfaces.Context` is `'Context'`.
   */
  exportAt(node: TS.Node | undefined): string | undefined {
    if (!node) return undefined;
    if (ts.isPropertyAccessExpression(node))
      return this.exportAt(node.expression) === '*' ? this.member(node.name) : undefined;
    if (ts.isQualifiedName(node))
      return this.exportAt(node.left) === '*' ? this.member(node.right) : undefined;
    if (!ts.isIdentifier(node) || isPropertyName(node)) return undefined;
    const imported = this.importsOf(node.getSourceFile()).get(node.text);
    const symbol = imported && this.symbols.of(imported);
    if (!symbol || this.symbols.of(node) !== symbol) return undefined;
    if (ts.isNamespaceImport(imported.parent)) return '*';
    const name = this.exports.get(symbol) ?? symbol.declarations?.map(nameOf)[0] ?? node.text;
    return name === 'interfaces' ? '*' : name;
  }

  /** The name under which the library exports `symbol`. */
  nameOf(symbol: TS.Symbol | undefined): string | undefined {
    return symbol && this.exports.get(symbol);
  }

  private member({ text }: TS.MemberName): string {
    return text === 'interfaces' ? '*' : text;
  }

  /** The name of the library's type that the annotation `node` refers to. */
  typeAt(node: TS.TypeNode | undefined): string | undefined {
    return node && ts.isTypeReferenceNode(node) ? this.exportAt(node.typeName) : undefined;
  }

  /** The `T` of an expression whose type is the library's type of a key for a `T`. */
  valueTypeOf(keyType: TS.Type): TS.Type | undefined {
    const { aliasSymbol, aliasTypeArguments } = keyType;
    const isKey = this.declares(aliasSymbol) && KEY_TYPES.includes(aliasSymbol!.name);
    return isKey ? (aliasTypeArguments?.[0] ?? this.checker.getAnyType()) : undefined;
  }
}

/** The libraries' names for the type of a key. TypeScript calls tsyringe's `default`. */
export const KEY_TYPES: readonly unknown[] = ['ServiceIdentifier', 'InjectionToken', 'default'];

function nameOf(declaration: TS.Declaration): string | undefined {
  return ts.getNameOfDeclaration(declaration)?.getText();
}
