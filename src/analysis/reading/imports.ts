import { existsSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import type ts from 'typescript';
import type { Source } from '../source/source.js';
import type { Programs } from './region.js';
import { scan, type Scan } from './scan.js';
import { Variables, type Store } from './values.js';

export const LIBRARY = 'tenon-di';

/** What an import leads to. Code that is `unread` belongs to the project, but cannot be read. */
export type Target =
  | { readonly kind: 'file'; readonly file: ts.SourceFile }
  | {
      readonly kind: 'package';
      readonly id: string;
      readonly mayWire: boolean;
      readonly manifest?: string;
    }
  | { readonly kind: 'unread'; readonly path: string | undefined }
  | { readonly kind: 'library' | 'asset' };

const ASSET =
  /\.(json|s?css|less|svg|png|jpe?g|gif|webp|avif|ico|woff2?|txt|html|sql|wasm|graphql|gql|ya?ml|md|proto)$|\?/;
/** Ways to load files that no import names. */
const AUTOLOADS = /autoload|import\.meta\.glob|require\.context|require-(dir|all)|loadFilesSync/;

function textOf(path: string): string {
  return existsSync(path) ? readFileSync(path, 'utf8') : '';
}

/** Which file imports which, and so which files make up each program of the project. */
export class Imports {
  /** The files at which a program starts, since nothing imports them. The largest is first. */
  readonly entries: ts.SourceFile[] = [];
  readonly #byPath: Map<string, ts.SourceFile>;
  readonly #targets = new Map<ts.Node, Target>();
  readonly #packages = new Map<string, Target>();
  readonly #scans = new Map<ts.SourceFile, Scan>();
  readonly #programs = new Map<ts.SourceFile, Programs>();
  readonly #importers = new Map<ts.SourceFile, number>();
  readonly #names = new Map<string, number>();
  readonly #assignedProperties = new Set<string>();

  constructor(private readonly source: Source) {
    const { files, syntax, emitsMetadata } = source;
    this.#byPath = new Map(files.map((file) => [file.fileName, file]));
    for (const file of files) {
      const found = scan(syntax, file, emitsMetadata);
      this.#scans.set(file, found);
      for (const [name, count] of found.names)
        this.#names.set(name, (this.#names.get(name) ?? 0) + count);
      for (const name of found.assignedProperties) this.#assignedProperties.add(name);
    }
    this.#findPrograms();
  }

  targetOf(specifier: ts.StringLiteralLike): Target {
    let target = this.#targets.get(specifier);
    if (!target) this.#targets.set(specifier, (target = this.#resolve(specifier)));
    return target;
  }

  /** The files that an import of `specifier` may load. For a template, all that match it. */
  filesOf(specifier: ts.Node): ts.SourceFile[] {
    const { syntax, files } = this.source;
    if (syntax.is(specifier, 'StringLiteral', 'NoSubstitutionTemplateLiteral')) {
      const target = this.targetOf(specifier);
      return target.kind === 'file' ? [target.file] : [];
    }
    if (!syntax.is(specifier, 'TemplateExpression') || !/^\.\.?\/./.test(specifier.head.text))
      return [];
    const from = specifier.getSourceFile();
    const start = posix.join(posix.dirname(from.fileName), specifier.head.text);
    const end = specifier.templateSpans.at(-1)!.literal.text.replace(/\.[cm]?[jt]sx?$/, '');
    return files.filter(({ fileName }) => {
      const stem = fileName.replace(/\.[cm]?[jt]sx?$/, '');
      return fileName !== from.fileName && stem.startsWith(start) && stem.endsWith(end);
    });
  }

  eagerIn(file: ts.SourceFile): ts.StringLiteral[] {
    return this.#scans.get(file)!.eager;
  }

  /** The programs that load `file`. */
  programsOf(file: ts.SourceFile): Programs {
    return this.#programs.get(file) ?? 0n;
  }

  /** Whether several imports name `file`. */
  isShared(file: ts.SourceFile): boolean {
    return (this.#importers.get(file) ?? 0) > 1;
  }

  /** Whether `name` occurs in the project other than where it is declared. */
  isMentioned(name: string): boolean {
    return (this.#names.get(name) ?? 0) > 1;
  }

  /** Whether `node` is in a file that nothing imports, so that only outside code can call it. */
  isEntryExport(node: ts.Node): boolean {
    const { syntax } = this.source;
    const statement = syntax.is(node.parent, 'VariableDeclaration')
      ? node.parent.parent.parent
      : node;
    return syntax.has(statement, 'ExportKeyword') && !this.#importers.has(node.getSourceFile());
  }

  /** Whether the project assigns a property called `name`. */
  assigns(name: string): boolean {
    return this.#assignedProperties.has(name);
  }

  /** Whether code that may run at any time assigns the slot `name` of `store`. */
  maySet(store: Store, name: string): boolean {
    return store instanceof Variables
      ? !!this.#scans.get(store.site.getSourceFile())?.sharedVariables.has(name)
      : this.assigns(name);
  }

  /** Every import of the project, of packages too. */
  *specifiers(): Generator<ts.StringLiteralLike> {
    for (const { eager, dynamic } of this.#scans.values()) {
      yield* eager;
      yield* dynamic.filter((each) => this.source.syntax.is(each, 'StringLiteral'));
    }
  }

  #findPrograms(): void {
    const { syntax, files } = this.source;
    const own = files.filter(({ fileName }) => !fileName.includes('/node_modules/'));
    const edges = new Map(
      [...this.#scans].map(([file, { eager, dynamic }]) => [
        file,
        [...eager, ...dynamic].flatMap((specifier) => this.filesOf(specifier)),
      ]),
    );
    for (const file of [...edges.values()].flat()) {
      this.#importers.set(file, (this.#importers.get(file) ?? 0) + 1);
    }
    const closureOf = (entry: ts.SourceFile): Set<ts.SourceFile> => {
      const reached = new Set([entry]);
      for (const file of reached) for (const each of edges.get(file)!) reached.add(each);
      return reached;
    };
    const add = (entry: ts.SourceFile, closure: Set<ts.SourceFile>): void => {
      const bit = 1n << BigInt(this.entries.push(entry) - 1);
      for (const file of closure) this.#programs.set(file, this.programsOf(file) | bit);
    };
    const roots = own.filter((file) => !this.#importers.has(file) && this.source.isOwn(file));
    const closures = new Map(roots.map((entry) => [entry, closureOf(entry)]));
    const sizeOf = (entry: ts.SourceFile): number => closures.get(entry)!.size;
    for (const entry of roots.sort((a, b) => sizeOf(b) - sizeOf(a)))
      add(entry, closures.get(entry)!);
    // These import one another in a circle.
    for (const file of own.toReversed()) {
      if (!this.#programs.has(file) && this.source.isOwn(file)) add(file, closureOf(file));
    }

    // A program that loads files by computed names may load any that nothing imports.
    const isComputed = (specifier: ts.Node): boolean =>
      !syntax.is(specifier, 'StringLiteral', 'NoSubstitutionTemplateLiteral') &&
      this.filesOf(specifier).length === 0;
    const loaders = own
      .filter(
        (file) => this.#scans.get(file)!.dynamic.some(isComputed) || AUTOLOADS.test(file.text),
      )
      .reduce((programs, file) => programs | this.programsOf(file), 0n);
    // One that makes a container of its own is no part of another.
    const apart = own
      .filter((file) => !(this.programsOf(file) & loaders) && /\bnew Container\(/.test(file.text))
      .reduce((programs, file) => programs | this.programsOf(file), 0n);
    for (const [file, programs] of loaders ? this.#programs : []) {
      if (!(programs & loaders) && programs & ~apart) this.#programs.set(file, programs | loaders);
    }
  }

  #resolve(specifier: ts.StringLiteralLike): Target {
    const { text } = specifier;
    if (text === LIBRARY || text.startsWith(`${LIBRARY}/`)) return { kind: 'library' };
    const from = specifier.getSourceFile();
    const path = this.source.resolve(specifier, from);
    const file = path && this.#byPath.get(path);
    if (file) return { kind: 'file', file };
    if (ASSET.test(text)) return { kind: 'asset' };
    if (isBuiltin(text)) return { kind: 'package', id: text.replace(/^node:/, ''), mayWire: false };
    const isLocal = /^[.#~/]|^@\//.test(text);
    if (!path && !isLocal) return { kind: 'package', id: text, mayWire: /tenon/.test(text) };
    if (!path?.includes('/node_modules/')) {
      const beside = text.startsWith('.')
        ? posix.join(posix.dirname(from.fileName), text)
        : undefined;
      return { kind: 'unread', path: path ?? beside };
    }
    if (!this.#packages.has(path)) {
      const manifest = textOf(
        `${/^.*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(path)![0]}/package.json`,
      );
      const mayWire = manifest.includes(LIBRARY) || textOf(path).includes(LIBRARY);
      this.#packages.set(path, { kind: 'package', id: path, mayWire, manifest });
    }
    return this.#packages.get(path)!;
  }
}
