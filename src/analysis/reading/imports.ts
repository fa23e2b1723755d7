import { existsSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import type ts from 'typescript';
import type { Source } from '../source/source.js';
import { walk } from '../source/syntax.js';

export const LIBRARY = 'tenon-di';

/** What an import leads to. Code that is `unseen` belongs to the project, but cannot be read. */
export type Target =
  | { readonly kind: 'file'; readonly file: ts.SourceFile }
  | { readonly kind: 'package'; readonly id: string; readonly mayWire: boolean }
  | { readonly kind: 'library' | 'unseen' | 'unresolved' | 'asset' };

const TYPES = [
  'TypeReference',
  'TypeQuery',
  'TypeLiteral',
  'InterfaceDeclaration',
  'TypeAliasDeclaration',
] as const;
const ASSET = /\.(json|s?css|less|svg|png|jpe?g|gif|webp|avif|ico|woff2?|txt|html|sql|wasm)$|\?/;
const TEST = /\.(test|spec)\.|\/(tests?|__tests__)\//;

/** Whether the package that holds the declarations at `path` names the library. */
function knowsLibrary(path: string): boolean {
  const folder = /^.*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0];
  const files = [path, `${folder}/package.json`].filter((file) => existsSync(file));
  return files.some((file) => readFileSync(file, 'utf8').includes(LIBRARY));
}

/** Which file imports which. It holds for every reading of a program. */
export class Imports {
  readonly #byPath: Map<string, ts.SourceFile>;
  readonly #targets = new Map<ts.Node, Target>();
  readonly #packages = new Map<string, Target>();
  /** The imports that run before each file. One that gives only types does not. */
  readonly #eager = new Map<ts.SourceFile, ts.StringLiteral[]>();
  readonly #dynamic = new Set<ts.SourceFile>();

  constructor(private readonly source: Source) {
    this.#byPath = new Map(source.files.map((file) => [file.fileName, file]));
  }

  targetOf(specifier: ts.StringLiteralLike): Target {
    let target = this.#targets.get(specifier);
    if (!target) this.#targets.set(specifier, (target = this.#resolve(specifier)));
    return target;
  }

  eagerIn(file: ts.SourceFile): ts.StringLiteral[] {
    if (!this.#eager.has(file)) this.#eager.set(file, this.#scan(file));
    return this.#eager.get(file)!;
  }

  filesBefore(file: ts.SourceFile): ts.SourceFile[] {
    return this.eagerIn(file).flatMap((specifier) => {
      const target = this.targetOf(specifier);
      return target.kind === 'file' ? target.file : [];
    });
  }

  /** The project's files, those first that are most likely to be where the program starts. */
  startingOrder(): ts.SourceFile[] {
    const own = this.source.files.filter(({ fileName }) => !fileName.includes('/node_modules/'));
    const imported = new Set(own.flatMap((file) => this.filesBefore(file)));
    const entries = own.filter((file) => !imported.has(file) && !this.#dynamic.has(file));
    const weights = new Map(
      entries.map((entry) => {
        const reached = new Set([entry]);
        if (TEST.test(entry.fileName)) return [entry, 0];
        for (const file of reached) for (const each of this.filesBefore(file)) reached.add(each);
        return [entry, reached.size];
      }),
    );
    return [...entries.sort((a, b) => weights.get(b)! - weights.get(a)!), ...own.toReversed()];
  }

  #resolve(specifier: ts.StringLiteralLike): Target {
    const { text } = specifier;
    if (text === LIBRARY || text.startsWith(`${LIBRARY}/`)) return { kind: 'library' };
    const path = this.source.resolve(specifier, specifier.getSourceFile());
    const file = path && this.#byPath.get(path);
    if (file) return { kind: 'file', file };
    if (ASSET.test(text)) return { kind: 'asset' };
    if (!path && isBuiltin(text)) {
      return { kind: 'package', id: text.replace(/^node:/, ''), mayWire: false };
    }
    if (!path?.includes('/node_modules/')) {
      return { kind: /^[.#~/]|^@\//.test(text) ? 'unseen' : 'unresolved' };
    }
    if (!this.#packages.has(path)) {
      this.#packages.set(path, { kind: 'package', id: path, mayWire: knowsLibrary(path) });
    }
    return this.#packages.get(path)!;
  }

  #scan(file: ts.SourceFile): ts.StringLiteral[] {
    const { syntax } = this.source;
    const used = new Set<string>();
    walk(file, (node) => {
      if (syntax.is(node, 'Identifier')) used.add(node.text);
      if (syntax.is(node, 'ImportKeyword') && syntax.is(node.parent, 'CallExpression')) {
        const [specifier] = node.parent.arguments;
        const target = syntax.is(specifier, 'StringLiteral') && this.targetOf(specifier);
        if (target && target.kind === 'file') this.#dynamic.add(target.file);
      }
      return !syntax.is(node, 'ImportDeclaration', ...TYPES);
    });
    return [...file.statements].flatMap((node) => {
      if (!syntax.is(node, 'ImportDeclaration', 'ExportDeclaration')) return [];
      const runs = syntax.is(node, 'ExportDeclaration')
        ? !node.isTypeOnly
        : !node.importClause || this.bindingsOf(node).some(([local]) => used.has(local.text));
      return runs && syntax.is(node.moduleSpecifier, 'StringLiteral') ? node.moduleSpecifier : [];
    });
  }

  /** Each variable that an import declares, and its export. A namespace has none. */
  bindingsOf({ importClause }: ts.ImportDeclaration): [ts.Identifier, string | undefined][] {
    const { name, namedBindings: named } = importClause ?? {};
    const bindings: [ts.Identifier, string | undefined][] = name ? [[name, 'default']] : [];
    if (this.source.syntax.is(named, 'NamedImports')) {
      for (const each of named.elements) {
        bindings.push([each.name, (each.propertyName ?? each.name).text]);
      }
    } else if (named) {
      bindings.push([named.name, undefined]);
    }
    return bindings;
  }
}
