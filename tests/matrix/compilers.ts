import assert from 'node:assert/strict';
import { entryPoints, frameworks } from '../support/manifest.js';
import type { Project } from '../support/packed.js';
import { here, packedCheck, releaseOnly, versionOf, type Check } from './check.js';
import { compileSmoke, tscArguments } from './compile.js';
import { checkSmoke } from './expected.js';

/** The package type, and the compiler options, of each way to find the declarations. */
const RESOLUTIONS = {
  'nodenext as ESM': ['module', {}],
  'nodenext as CommonJS': ['commonjs', {}],
  bundler: ['module', { module: 'esnext', moduleResolution: 'bundler' }],
  node10: ['commonjs', { module: 'commonjs', moduleResolution: 'node10' }],
} as const;

/** The strictest settings, with neither the DOM's types nor Node's. */
const LIBRARY = {
  lib: ['es2022'],
  declaration: true,
  exactOptionalPropertyTypes: true,
  noUncheckedIndexedAccess: true,
};

function underCompiler(compiler: string): Check[] {
  const version = versionOf(compiler);
  const check = (name: string, run: (project: Project) => void, link?: readonly string[]) =>
    packedCheck(`TypeScript ${version}, ${name}`, (p) => run(p.copy(here('consumer'))), link);
  const compile = (project: Project, file: string, options: object) =>
    project.node(...tscArguments(project, compiler, [file], options));

  // TypeScript 6 deprecates node10, which before was the default for CommonJS.
  const resolutions = Object.entries(RESOLUTIONS).filter(
    ([name]) => name !== 'node10' || parseInt(version) < 6,
  );

  return [
    ...resolutions.map(([name, [type, options]]) =>
      check(`a library under ${name}`, (project) => {
        project.write({ 'package.json': JSON.stringify({ type }) });
        compile(project, 'wiring.ts', { ...LIBRARY, ...options });
      }),
    ),

    check('the smoke program with standard decorators', (project) => {
      compileSmoke(project, compiler);
      checkSmoke(project.node('out/main.js'));
    }),

    check(
      'legacy decorators with metadata',
      (project) => {
        compile(project, 'legacy.ts', {
          experimentalDecorators: true,
          emitDecoratorMetadata: true,
        });
        assert.equal(project.node('out/legacy.js'), 'Hello user-1\n');
      },
      ['reflect-metadata'],
    ),

    check('a CommonJS plugin in an ESM application', (project) => {
      compile(project, 'host.mts', {});
      assert.equal(project.node('out/host.mjs'), 'plugin PLUGIN\n');
    }),

    check(
      'the declarations of every entry point',
      (project) => {
        const all = entryPoints.map((entry, i) => `export * as e${i} from '${entry}';`).join('\n');
        // tsc checks no types once it has met a syntax error. Finding this mistake shows that it did.
        const files = {
          'all.mts': all,
          'all.cts': all,
          'wrong.ts': `export const n: number = '';`,
        };
        project.write(files);
        const options = { types: ['node'], noEmit: true };
        const args = tscArguments(project, compiler, Object.keys(files), options);
        const { stdout, stderr } = project.run(process.execPath, args);
        // The frameworks lie outside the project, and some need a newer compiler than this package.
        const ours = (stdout + stderr).split('\n').filter((line) => /^(?!\.\.\/)\S/.test(line));
        assert.match(ours.join('\n'), /^wrong\.ts.*TS2322.*$/);
      },
      frameworks,
    ),
  ];
}

/** The declarations, and each compiler's own output, under every supported TypeScript. */
export const checks = [
  ...underCompiler('typescript-5.4'),
  // `npm test` and the runtimes already use this version.
  ...underCompiler('typescript-6').map(releaseOnly),
  ...underCompiler('typescript-7'),
];
