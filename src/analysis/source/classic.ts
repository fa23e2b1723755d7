import type ts from 'typescript';
import {
  holdsCode,
  requireValidConfig,
  type Compiler,
  type Complaint,
  type Source,
} from './source.js';
import { Syntax } from './syntax.js';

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

  function load(config: ts.ParsedCommandLine): Source {
    // JavaScript that the project imports may register providers too.
    const options = { ...config.options, allowJs: true };
    const cache = api.createModuleResolutionCache(process.cwd(), (path) => path, options);
    const host: ts.CompilerHost = {
      ...api.createCompilerHost(options),
      getSourceFile,
      getModuleResolutionCache: () => cache,
      jsDocParsingMode: api.JSDocParsingMode?.ParseForTypeErrors,
    };
    const resolve = (
      specifier: ts.StringLiteralLike,
      from: ts.SourceFile,
    ): ts.ResolvedModuleWithFailedLookupLocations => {
      const mode = api.getModeForUsageLocation(from, specifier, options);
      const { text } = specifier;
      return api.resolveModuleName(text, from.fileName, options, host, cache, undefined, mode);
    };
    host.resolveModuleNameLiterals = (specifiers, _path, _reference, _options, from) =>
      specifiers.map((specifier) => resolve(specifier, from));
    const program = api.createProgram({ rootNames: config.fileNames, options, host });
    const files = program.getSourceFiles().filter(({ fileName }) => holdsCode(fileName));
    return {
      syntax,
      files,
      emitsMetadata: !!options.emitDecoratorMetadata,
      resolve: (specifier, from) => resolve(specifier, from).resolvedModule?.resolvedFileName,
      typeHas(node, name) {
        const type = program.getTypeChecker().getTypeAtLocation(node);
        return !!type.getNonNullableType().getProperty(name);
      },
      syntaxErrors: () =>
        files.flatMap((file) => program.getSyntacticDiagnostics(file).map(complaintOf)),
      typeErrors: (file) => program.getSemanticDiagnostics(file).map(complaintOf),
    };
  }

  return {
    readConfig(path) {
      const errors: ts.Diagnostic[] = [];
      const config = api.getParsedCommandLineOfConfigFile(path, undefined, {
        ...api.sys,
        onUnRecoverableConfigFileDiagnostic: (error) => errors.push(error),
      });
      if (config) errors.push(...api.getConfigFileParsingDiagnostics(config));
      requireValidConfig(path, errors.map(complaintOf));
      return {
        path,
        files: config!.fileNames,
        references: config!.projectReferences?.map(api.resolveProjectReferencePath) ?? [],
        load: () => load(config!),
      };
    },
    close: () => parsed.clear(),
  };
}
