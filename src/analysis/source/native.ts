import { dirname } from 'node:path';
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
import { scriptsMention } from './workspaces.js';

interface Diagnostic {
  readonly fileName?: string;
  readonly pos: number;
  readonly code: number;
  readonly text: string;
}

interface Project {
  readonly program: {
    getCompilerOptions(): ts.CompilerOptions;
    getSourceFileNames(): readonly string[];
    getSourceFile(path: string): ts.SourceFile | undefined;
    getResolvedModuleFromModuleSpecifier(
      specifier: ts.Node,
      from: string,
    ): ts.ResolvedModule | undefined;
    getSyntacticDiagnostics(paths: readonly string[]): readonly Diagnostic[];
    getSemanticDiagnostics(path: string): readonly Diagnostic[];
    getConfigFileParsingDiagnostics(): readonly Diagnostic[];
  };
  readonly checker: Pick<
    ts.TypeChecker,
    'getTypeAtLocation' | 'getNonNullableType' | 'getPropertyOfType' | 'typeToString'
  >;
}

/** What is used of the class `API` of `typescript/sync`. */
export interface NativeApi {
  parseConfigFile(path: string): {
    readonly fileNames: readonly string[];
    readonly projectReferences?: readonly { readonly path: string }[];
    readonly errors: readonly Diagnostic[];
  };
  createSnapshot(changes: { openProjects: string[] }): {
    getConfiguredProject(path: string): Project;
  };
  close(): void;
}

function complaintsOf(errors: readonly Diagnostic[], project?: Project): Complaint[] {
  return errors.map(({ fileName, pos, code, text }) => ({
    file: fileName ? project?.program.getSourceFile(fileName) : undefined,
    position: pos,
    code,
    text,
  }));
}

/** TypeScript 7, which runs in a process of its own. */
export function nativeCompiler(api: NativeApi, kinds: object): Compiler {
  const syntax = new Syntax(kinds);

  function load(path: string, own: readonly string[], withTests = false): Source {
    const project = api.createSnapshot({ openProjects: [path] }).getConfiguredProject(path);
    const { program, checker } = project;
    requireValidConfig(path, complaintsOf(program.getConfigFileParsingDiagnostics()));
    const isKept = (file: string): boolean =>
      holdsCode(file) && (withTests || !isTestPath(file, path));
    const paths = program.getSourceFileNames().filter(isKept);
    const roots = new Set(own);
    const typeText = (node: ts.Node): string =>
      checker.typeToString(checker.getTypeAtLocation(node));
    return {
      syntax,
      files: paths.map((each) => program.getSourceFile(each)!),
      emitsMetadata: !!program.getCompilerOptions().emitDecoratorMetadata,
      hasLegacyDecorators: !!program.getCompilerOptions().experimentalDecorators,
      isOwn: ({ fileName }) => roots.has(fileName),
      isTest: ({ fileName }) => isTestPath(fileName, path),
      preloads: (pattern) => scriptsMention(dirname(path), pattern),
      resolve: (specifier, from) =>
        program.getResolvedModuleFromModuleSpecifier(specifier, from.fileName)?.resolvedFileName,
      typeHas(node, name) {
        const type = checker.getNonNullableType(checker.getTypeAtLocation(node));
        return (
          !!checker.getPropertyOfType(type, name) || (typeText(node) === 'any' ? undefined : false)
        );
      },
      isPromise: (node) => typeText(node).startsWith('Promise<'),
      literalsOf(node) {
        const members = typeText(node).split(' | ');
        const areLiterals =
          members.length > 1 && members.every((each) => /^("[^"\\]*"|-?\d+)$/.test(each));
        return areLiterals ? members.map((each) => JSON.parse(each) as unknown) : undefined;
      },
      syntaxErrors: () => complaintsOf(program.getSyntacticDiagnostics(paths), project),
      typeErrors: (file) => complaintsOf(program.getSemanticDiagnostics(file.fileName), project),
    };
  }

  return {
    readConfig(path) {
      const { fileNames, projectReferences, errors } = api.parseConfigFile(path);
      requireValidConfig(path, complaintsOf(errors ?? []));
      const references = (projectReferences ?? []).map((reference) =>
        reference.path.endsWith('.json') ? reference.path : `${reference.path}/tsconfig.json`,
      );
      return {
        path,
        files: fileNames ?? [],
        references,
        load: (withTests) => load(path, fileNames ?? [], withTests),
      };
    },
    close: () => api.close(),
  };
}
