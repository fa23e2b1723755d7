import { existsSync, readdirSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import type TS from 'typescript';
import { configPath } from '../../analysis/source/project.js';
import { holdsCode, Unreadable } from '../../analysis/source/source.js';
import { ts } from './compiler.js';
import { readText, type Change } from './files.js';

const GENERATED = /^(\..*|node_modules|dist|build|out|coverage)$/;
const TEST =
  /(^|\/)(tests?|specs?|e2e|__tests__|__mocks__)\/|[.-](test|spec)\.|(jest|vitest)[.-]setup|setupTests/;
const OLD_IMPORT = /(?:from|require\(|import\()\s*['"](?:tsyringe|inversify)['"/]/;

const isTypeScript = (path: string): boolean => holdsCode(path) && /\.[cm]?tsx?$/.test(path);
const slashed = (path: string): string => path.replaceAll(sep, '/');

/** The nearest folder around `path` that has a package.json. */
export function packageFolder(path: string): string | undefined {
  const folder = dirname(path);
  if (existsSync(join(folder, 'package.json'))) return folder;
  return folder === path ? undefined : packageFolder(folder);
}

/** The tsconfig at `path`, and all that it refers to. */
function readConfigs(path: string): TS.ParsedCommandLine[] {
  const paths = new Set([path]);
  const configs: TS.ParsedCommandLine[] = [];
  for (const each of paths) {
    const refuse = ({ messageText }: TS.Diagnostic): never => {
      const reason = ts.flattenDiagnosticMessageText(messageText, '\n');
      throw new Unreadable(`${each} is not a valid tsconfig: ${reason}`);
    };
    const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: refuse };
    const config = ts.getParsedCommandLineOfConfigFile(each, undefined, host)!;
    // 18002 and 18003 say that there are no input files, which is usual beside references.
    const error = ts
      .getConfigFileParsingDiagnostics(config)
      .find(({ code }) => code !== 18002 && code !== 18003);
    if (error) refuse(error);
    configs.push(config);
    for (const reference of config.projectReferences ?? []) paths.add(configPath(reference.path));
  }
  return configs;
}

function codeFilesIn(folder: string, outputs: readonly string[]): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = slashed(join(folder, entry.name));
    if (!entry.isDirectory()) return entry.isFile() && holdsCode(path) ? [path] : [];
    return GENERATED.test(entry.name) || outputs.includes(path) ? [] : codeFilesIn(path, outputs);
  });
}

/**
 * The code to migrate: what a tsconfig includes, and the TypeScript files beside it that it
 * excludes. Those are mostly tests, which must move to the new container with the rest.
 */
export class Project {
  readonly folder: string;
  readonly options: TS.CompilerOptions;
  readonly program: TS.Program;
  /** The files that may be changed. */
  readonly files: readonly TS.SourceFile[];
  /** Files that import the old library but are JavaScript, or belong to another project. */
  readonly outsiders: readonly { path: string; line: number }[];
  private readonly rootNames: readonly string[];

  constructor(tsconfig: string) {
    const configs = readConfigs(tsconfig);
    const largest = configs.reduce((a, b) => (b.fileNames.length > a.fileNames.length ? b : a));
    const included = configs.flatMap(({ fileNames }) => fileNames);
    const home = packageFolder(tsconfig);
    const outputs = configs.flatMap(({ options }) => options.outDir ?? []);
    this.folder = dirname(tsconfig);
    const nearby = codeFilesIn(home ?? this.folder, outputs);
    const excluded = nearby.filter(
      (path) =>
        isTypeScript(path) &&
        path.startsWith(`${slashed(this.folder)}/`) &&
        packageFolder(path) === home,
    );
    this.options = largest.options;
    this.rootNames = [...new Set([...included, ...excluded])];
    this.program = this.compile([]);
    const roots = new Set(this.rootNames);
    this.files = this.program
      .getSourceFiles()
      .filter(({ fileName }) => isTypeScript(fileName))
      .filter(
        (file) => roots.has(file.fileName) || !this.program.isSourceFileFromExternalLibrary(file),
      );
    const own = new Set(this.files.map(({ fileName }) => fileName));
    this.outsiders = nearby
      .filter((path) => !own.has(path))
      .flatMap((path) => {
        const lines = readText(path).split('\n');
        const line = lines.findIndex((text) => OLD_IMPORT.test(text)) + 1;
        return line > 0 ? [{ path, line }] : [];
      });
  }

  /** The program as it is with `changes` applied. */
  compile(changes: readonly Change[]): TS.Program {
    const texts = new Map(changes.map(({ path, after }) => [path, after]));
    const host = ts.createCompilerHost(this.options);
    host.fileExists = (path) => texts.has(path) || ts.sys.fileExists(path);
    host.getSourceFile = (path, format) => {
      const known = texts.has(path) ? undefined : this.program?.getSourceFile(path);
      if (known?.isDeclarationFile || !host.fileExists(path)) return known;
      return ts.createSourceFile(path, texts.get(path) ?? readText(path), format, true);
    };
    const rootNames = [...new Set([...this.rootNames, ...texts.keys()])];
    return ts.createProgram({ rootNames, options: this.options, host });
  }

  /** Whether the project has the package `name` installed. */
  has(name: string): boolean {
    const from = resolve(this.folder, 'index.ts');
    const options = { module: ts.ModuleKind.NodeNext };
    return !!ts.resolveModuleName(name, from, options, ts.sys).resolvedModule;
  }

  /** The file of the program that the module path `path` leads to. */
  resolve(path: TS.StringLiteral): TS.SourceFile | undefined {
    const { fileName } = path.getSourceFile();
    const { resolvedModule } = ts.resolveModuleName(path.text, fileName, this.options, ts.sys);
    return resolvedModule && this.program.getSourceFile(resolvedModule.resolvedFileName);
  }

  /** Whether `node` is in a test, going by the usual names of test files and folders. */
  isTest(node: TS.Node): boolean {
    return TEST.test(slashed(relative(this.folder, node.getSourceFile().fileName)));
  }
}
