import { existsSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import type ts from 'typescript';
import {
  holdsCode,
  requireValidConfig,
  type Compiler,
  type Complaint,
  type Source,
} from './source.js';
import { Syntax } from './syntax.js';
import { isTestPath } from './tests.js';
import { foldersFrom, layoutOf, packagesAround, scriptsMention, Workspaces } from './workspaces.js';

type Resolve = (
  specifier: ts.StringLiteralLike,
  from: ts.SourceFile,
) => ts.ResolvedModuleWithFailedLookupLocations;

/** Gives the text of a file that an editor has not saved. */
export type Unsaved = (path: string) => string | undefined;

/** TypeScript 5 and 6. It parses a file again only when its text has changed. */
export function classicCompiler(api: typeof ts, unsaved?: Unsaved): Compiler {
  const syntax = new Syntax(api.SyntaxKind);
  const parsed = new Map<string, ts.SourceFile>();

  const complaintOf = ({ file, start = 0, code, messageText }: ts.Diagnostic): Complaint => ({
    file,
    position: start,
    code,
    text: api.flattenDiagnosticMessageText(messageText, '\n').split('\n')[0]!,
  });

  const getSourceFile: ts.CompilerHost['getSourceFile'] = (path, format) => {
    const text = unsaved?.(path) ?? api.sys.readFile(path);
    if (text === undefined) return undefined;
    if (parsed.get(path)?.text !== text) {
      parsed.set(path, api.createSourceFile(path, text, format, holdsCode(path)));
    }
    return parsed.get(path);
  };

  function parseConfig(
    path: string,
    errors: ts.Diagnostic[] = [],
  ): ts.ParsedCommandLine | undefined {
    const host = {
      ...api.sys,
      onUnRecoverableConfigFileDiagnostic: (error: ts.Diagnostic) => errors.push(error),
    };
    return api.getParsedCommandLineOfConfigFile(path, undefined, host);
  }

  /** Resolves the imports of a project. Those of another package follow that package's tsconfig. */
  function resolverFor(path: string, config: ts.ParsedCommandLine, host: ts.CompilerHost): Resolve {
    const own = new Set(config.fileNames);
    const packages = new Map<string, ts.CompilerOptions | undefined>();
    const optionsIn = (folder: string): ts.CompilerOptions | undefined => {
      const tsconfig = join(folder, 'tsconfig.json');
      if (!packages.has(folder))
        packages.set(folder, existsSync(tsconfig) ? parseConfig(tsconfig)?.options : undefined);
      return packages.get(folder);
    };
    const projectOf = (file: string): string | undefined =>
      [...foldersFrom(dirname(file))].find(optionsIn);
    const references = (config.projectReferences ?? []).map((each) =>
      dirname(api.resolveProjectReferencePath(each)),
    );
    let siblings: string[] | undefined;
    const workspaces = new Workspaces(
      (folder) => layoutOf(optionsIn(folder)),
      () => (siblings ??= [...references, ...packagesAround(dirname(path))]),
    );
    const caches = new Map<ts.CompilerOptions, ts.ModuleResolutionCache>();
    const cacheFor = (options: ts.CompilerOptions): ts.ModuleResolutionCache =>
      caches.get(options) ??
      caches
        .set(
          options,
          api.createModuleResolutionCache(process.cwd(), (each) => each, options),
        )
        .get(options)!;
    const ownOptions = { ...config.options, allowJs: true };
    host.getModuleResolutionCache = () => cacheFor(ownOptions);

    return (specifier, from) => {
      const { text } = specifier;
      const isDownloaded = from.fileName.includes('/node_modules/');
      const lookUp = (options: ts.CompilerOptions): ts.ResolvedModuleWithFailedLookupLocations => {
        const mode = api.getModeForUsageLocation(from, specifier, options);
        return api.resolveModuleName(
          text,
          from.fileName,
          options,
          host,
          cacheFor(options),
          undefined,
          mode,
        );
      };
      const home = own.has(from.fileName) || isDownloaded ? undefined : projectOf(from.fileName);
      const theirs = home ? lookUp(optionsIn(home)!) : undefined;
      const result = theirs?.resolvedModule ? theirs : lookUp(ownOptions);
      const found = result.resolvedModule?.resolvedFileName;
      const isLibrary = text === 'tenon-di' || text.startsWith('tenon-di/');
      if (
        isLibrary ||
        !holdsCode(from.fileName) ||
        isDownloaded ||
        found?.includes('/node_modules/')
      )
        return result;
      if (found && holdsCode(found) && (own.has(found) || /\.[cm]?tsx?$/.test(found)))
        return result;
      const project = found && projectOf(found);
      const source =
        workspaces.sourceOf(text, from.fileName) ??
        (project && workspaces.sourceBehind(found, project));
      if (source)
        return { resolvedModule: { resolvedFileName: source, extension: extname(source) } };
      // A package of the workspace may be written in JavaScript.
      return found && holdsCode(found)
        ? { resolvedModule: { ...result.resolvedModule!, isExternalLibraryImport: false } }
        : result;
    };
  }

  function load(path: string, config: ts.ParsedCommandLine, withTests = false): Source {
    // JavaScript that the project imports may register providers too. Nothing is emitted, so the
    // source of another package may lie outside the root.
    const options: ts.CompilerOptions = { ...config.options, allowJs: true, composite: false };
    delete options.rootDir;
    const host: ts.CompilerHost = {
      ...api.createCompilerHost(options),
      getSourceFile,
      jsDocParsingMode: api.JSDocParsingMode?.ParseForTypeErrors,
    };
    const resolve = resolverFor(path, config, host);
    host.resolveModuleNameLiterals = (specifiers, _path, _reference, _options, from) =>
      specifiers.map((specifier) => resolve(specifier, from));
    const rootNames = config.fileNames.filter(
      (file) => withTests || !holdsCode(file) || !isTestPath(file, path),
    );
    const roots = new Set(rootNames);
    const program = api.createProgram({ rootNames, options, host });
    const files = program.getSourceFiles().filter(({ fileName }) => holdsCode(fileName));
    const typeOf = (node: ts.Node): ts.Type => program.getTypeChecker().getTypeAtLocation(node);
    return {
      syntax,
      files,
      emitsMetadata: !!options.emitDecoratorMetadata,
      hasLegacyDecorators: !!options.experimentalDecorators,
      isOwn: ({ fileName }) => roots.has(fileName),
      isTest: ({ fileName }) => isTestPath(fileName, path),
      preloads: (pattern) => scriptsMention(dirname(path), pattern),
      resolve: (specifier, from) => resolve(specifier, from).resolvedModule?.resolvedFileName,
      typeHas(node, name) {
        const type = typeOf(node);
        return type.flags & api.TypeFlags.Any
          ? undefined
          : !!type.getNonNullableType().getProperty(name);
      },
      isPromise: (node) => typeOf(node).getSymbol()?.name === 'Promise',
      literalsOf(node) {
        const type = typeOf(node);
        return type.isUnion() && type.types.every((each) => each.isLiteral())
          ? type.types.map((each) => (each as ts.LiteralType).value)
          : undefined;
      },
      syntaxErrors: () =>
        files.flatMap((file) => program.getSyntacticDiagnostics(file).map(complaintOf)),
      typeErrors: (file) => program.getSemanticDiagnostics(file).map(complaintOf),
    };
  }

  return {
    readConfig(path) {
      const errors: ts.Diagnostic[] = [];
      const config = parseConfig(path, errors);
      if (config) errors.push(...api.getConfigFileParsingDiagnostics(config));
      requireValidConfig(path, errors.map(complaintOf));
      return {
        path,
        files: config!.fileNames,
        references: config!.projectReferences?.map(api.resolveProjectReferencePath) ?? [],
        load: (withTests) => load(path, config!, withTests),
      };
    },
    close: () => parsed.clear(),
  };
}
