import type ts from 'typescript';
import type { Syntax } from './syntax.js';

/** A range of a file. Lines and columns count from 1. */
export interface Place {
  readonly path: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

/** An error of the compiler. */
export interface Complaint {
  readonly file: ts.SourceFile | undefined;
  readonly position: number;
  readonly code: number;
  readonly text: string;
}

/** A program, as any version of the compiler shows it. */
export interface Source {
  readonly syntax: Syntax;
  /** Every file that holds code, which leaves out declarations. */
  readonly files: readonly ts.SourceFile[];
  readonly emitsMetadata: boolean;
  readonly hasLegacyDecorators: boolean;
  /** Whether the tsconfig includes `file`, rather than only a file that imports it. */
  isOwn(file: ts.SourceFile): boolean;
  isTest(file: ts.SourceFile): boolean;
  /** Whether a script of the package names a module that matches `pattern`, as `node -r` does. */
  preloads(pattern: RegExp): boolean;
  /** The path of the file that an import leads to. */
  resolve(specifier: ts.StringLiteralLike, from: ts.SourceFile): string | undefined;
  /**
   * Whether the type of `node` has the property `name`, or nothing if that type is `any`. It starts
   * the type checker, which is slow.
   */
  typeHas(node: ts.Node, name: string): boolean | undefined;
  /** Whether the type of `node` is a native promise. It is as slow. */
  isPromise(node: ts.Node): boolean;
  /** The values that the type of `node` allows, if it is a union of literals. It is as slow. */
  literalsOf(node: ts.Node): readonly unknown[] | undefined;
  syntaxErrors(): Complaint[];
  typeErrors(file: ts.SourceFile): Complaint[];
}

/** What a tsconfig.json names. Paths are absolute. */
export interface Config {
  readonly path: string;
  readonly files: readonly string[];
  readonly references: readonly string[];
  /** Reads the project. Without `withTests`, its tests are not even parsed. */
  load(withTests?: boolean): Source;
}

export interface Compiler {
  readConfig(path: string): Config;
  close(): void;
}

/** The project cannot be read. The message says why, and what to do. */
export class Unreadable extends Error {}

/** "No inputs were found" and "The files list is empty", which finding no provider says better. */
const NO_INPUTS = [18002, 18003];

export function requireValidConfig(path: string, errors: readonly Complaint[]): void {
  const error = errors.find(({ code }) => !NO_INPUTS.includes(code));
  if (error) throw new Unreadable(`${path} is not a valid tsconfig: ${error.text}`);
}

export function holdsCode(path: string): boolean {
  return /\.[cm]?[jt]sx?$/.test(path) && !/\.d\.([^./]+\.)?[cm]?ts$/.test(path);
}

export function placeIn(file: ts.SourceFile, start: number, end = start): Place {
  const from = file.getLineAndCharacterOfPosition(start);
  const to = file.getLineAndCharacterOfPosition(end);
  return {
    path: file.fileName,
    line: from.line + 1,
    column: from.character + 1,
    endLine: to.line + 1,
    endColumn: to.character + 1,
  };
}

export function placeOf(node: ts.Node): Place {
  const file = node.getSourceFile();
  return placeIn(file, node.getStart(file), node.end);
}
