import { transformSync as swc } from '@swc/core';
import { transformSync as esbuild } from 'esbuild';
import ts from 'typescript';

export type Format = 'esm' | 'cjs';

/** A real compiler with one set of decorator options. */
export interface Toolchain {
  readonly name: string;
  readonly legacy: boolean;
  /** Whether it emits the types of parameters. */
  readonly metadata: boolean;
  readonly minified: boolean;
  compile(source: string, format: Format): string;
}

type Flags = Partial<Pick<Toolchain, 'legacy' | 'metadata' | 'minified'>> & {
  /** Assigns fields in the constructor, which gives a class without one a generated constructor. */
  readonly assignFields?: boolean;
};

const compilers = {
  tsc: (source, format, { legacy, metadata, assignFields }) =>
    ts.transpileModule(source, {
      compilerOptions: {
        target: ts.ScriptTarget.ES2022,
        module: format === 'esm' ? ts.ModuleKind.ESNext : ts.ModuleKind.CommonJS,
        experimentalDecorators: legacy,
        emitDecoratorMetadata: metadata,
        useDefineForClassFields: !assignFields,
        strict: true,
      },
    }).outputText,
  swc: (source, format, { legacy, metadata, minified, assignFields }) =>
    swc(source, {
      swcrc: false,
      minify: minified,
      module: { type: format === 'esm' ? 'es6' : 'commonjs' },
      jsc: {
        target: 'es2022',
        parser: { syntax: 'typescript', decorators: true },
        ...(minified && { minify: { compress: true, mangle: { toplevel: true } } }),
        transform: {
          useDefineForClassFields: !assignFields,
          ...(legacy
            ? { legacyDecorator: true, decoratorMetadata: metadata }
            : { decoratorVersion: '2023-11' }),
        },
      },
    }).code,
  esbuild: (source, format, { legacy, minified }) =>
    esbuild(source, {
      loader: 'ts',
      target: 'es2022',
      format,
      minify: minified,
      // It is asked for metadata, as a user's tsconfig.json would, and emits none.
      tsconfigRaw: JSON.stringify({
        compilerOptions: { experimentalDecorators: legacy, emitDecoratorMetadata: legacy },
      }),
    }).code,
} satisfies Record<string, (source: string, format: Format, flags: Flags) => string>;

function toolchain(compiler: keyof typeof compilers, flags: Flags = {}): Toolchain {
  const { legacy = false, metadata = false, minified = false } = flags;
  return {
    name: [compiler, ...(legacy ? [] : ['standard']), ...Object.keys(flags)].join('-'),
    legacy,
    metadata,
    minified,
    compile: (source, format) => compilers[compiler](source, format, flags),
  };
}

export const toolchains = [
  toolchain('tsc'),
  toolchain('tsc', { legacy: true }),
  toolchain('tsc', { legacy: true, metadata: true }),
  toolchain('tsc', { legacy: true, metadata: true, assignFields: true }),
  toolchain('swc'),
  toolchain('swc', { legacy: true, metadata: true }),
  toolchain('swc', { legacy: true, metadata: true, assignFields: true }),
  toolchain('swc', { legacy: true, metadata: true, minified: true }),
  toolchain('esbuild'),
  toolchain('esbuild', { minified: true }),
  toolchain('esbuild', { legacy: true }),
  toolchain('esbuild', { legacy: true, minified: true }),
];
