import type TS from 'typescript';
import { ts } from './compiler.js';
import { isInImportOrExport, unwrap, walk } from './syntax.js';

/** Answers what a name refers to, and where a declaration is used. */
export class Symbols {
  private readonly identifiers = new Map<string, TS.Identifier[]>();
  /** The names under which files import each symbol. */
  private readonly importedAs = new Map<TS.Symbol, Set<string>>();

  constructor(
    private readonly checker: TS.TypeChecker,
    files: readonly TS.SourceFile[],
  ) {
    for (const file of files) walk(file, (node) => ts.isIdentifier(node) && this.index(node));
  }

  private index(node: TS.Identifier): void {
    if (!this.identifiers.has(node.text)) this.identifiers.set(node.text, []);
    this.identifiers.get(node.text)!.push(node);
    const isImport = ts.isImportSpecifier(node.parent) || ts.isImportClause(node.parent);
    const symbol = isImport && this.of(node);
    if (symbol) this.importedAs.set(symbol, new Set(this.importedAs.get(symbol)).add(node.text));
  }

  /** Every identifier in the project that is spelt `name`. */
  named(name: string): readonly TS.Identifier[] {
    return this.identifiers.get(name) ?? [];
  }

  /** The symbol that `node` refers to, at the far end of any imports. */
  of(node: TS.Node): TS.Symbol | undefined {
    const { checker } = this;
    const symbol = ts.isShorthandPropertyAssignment(node.parent)
      ? checker.getShorthandAssignmentValueSymbol(node.parent)
      : checker.getSymbolAtLocation(
          ts.isElementAccessExpression(node) ? node.argumentExpression : node,
        );
    return symbol && symbol.flags & ts.SymbolFlags.Alias
      ? checker.getAliasedSymbol(symbol)
      : symbol;
  }

  /** The declaration of the value that `node` refers to. */
  declarationOf(node: TS.Node): TS.Declaration | undefined {
    const symbol = this.of(node);
    return symbol?.valueDeclaration ?? symbol?.declarations?.[0];
  }

  /** The identifiers that use what `name` declares. Imports and exports are not uses. */
  usesOf(name: TS.Identifier): TS.Identifier[] {
    const symbol = this.of(name);
    const declaration = this.declarationOf(name);
    return [...new Set([name.text, ...((symbol && this.importedAs.get(symbol)) ?? [])])]
      .flatMap((text) => this.named(text))
      .filter((node) => node !== name && !isInImportOrExport(node))
      .filter((node) => this.declarationOf(node) === declaration);
  }

  /** The class that the expression `node` stands for, if it can be only one. */
  classOf(node: TS.Expression): TS.ClassLikeDeclaration | undefined {
    const type = this.checker.getTypeAtLocation(unwrap(node));
    const declaration = type.symbol?.valueDeclaration;
    const isConstructor = !!type.getProperty('prototype');
    return declaration && ts.isClassLike(declaration) && isConstructor ? declaration : undefined;
  }
}
