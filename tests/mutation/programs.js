import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';

const AsyncFunction = (async () => {}).constructor;

const FOLDERS =
  'compiler composing decorators disposal injection keys providers resolving scopes starting testing units'
    .split(' ')
    .map((name) => `tests/${name}`);

/** The tests that exercise the mutated code within one process. */
export const TEST_FILES = [
  ...FOLDERS.flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => name.endsWith('.test.ts'))
      .map((name) => `${folder}/${name}`),
  ),
  'tests/model/found.test.ts',
];

/** Turns each import that `filter` matches into a call of `load` with what `name` makes of it. */
const loading = (filter, name) => ({
  name: 'load',
  setup({ onResolve, onLoad }) {
    onResolve({ filter }, ({ path }) => ({ path: name(path), namespace: 'load' }));
    onLoad({ filter: /./, namespace: 'load' }, ({ path }) => ({
      contents: `module.exports = load(${JSON.stringify(path)});`,
    }));
  },
});

async function bundle(options) {
  const { outputFiles } = await build({ bundle: true, target: 'es2022', write: false, ...options });
  return outputFiles[0].text;
}

/** How many blocks and expressions one copy of the package may run. The busiest test file takes a third. */
const MAX_STEPS = 5e7;

/**
 * Instrumented code with a cheap test for the active mutant, which counts steps in place of coverage.
 * Stryker stops only a loop that runs through the mutant; any other would cost a timeout and a restart.
 */
function lighten(code) {
  const light = code
    .replace(/stryCov_\w+\("[\d", ]+\)/g, `void (++stepsRun > ${MAX_STEPS} && stopSpinning())`)
    .replace(/stryMutAct_\w+\("(\d+)"\)/g, '(activeMutant === $1 && $&)');
  return `
    const activeMutant = Number(globalThis.__stryker__?.activeMutant);
    let stepsRun = 0;
    function stopSpinning() {
      throw new Error('The mutant does not come to an end.');
    }
    ${light}`;
}

/** Gives a function from an AsyncLocalStorage to a new copy of the package, with its `state`. */
export async function compileSource() {
  const contents = [
    'index',
    'testing/index',
    'testing/vitest',
    'context/state',
    'resolve/frame',
    'container/seam',
    'graph/describe',
  ]
    .map((name) => `export * from './src/${name}.js';`)
    .join('\n');
  const code = await bundle({
    stdin: { contents, resolveDir: resolve() },
    globalName: 'tenon',
    conditions: ['tenon-source'],
    keepNames: true,
    plugins: [loading(/^#async-storage$/, String)],
  });
  const [counting, light] = [code, lighten(code)].map(
    (body) => new Function('load', `'use strict'; ${body}; return tenon;`),
  );
  return (AsyncStorage) =>
    (globalThis.__stryker__?.activeMutant ? light : counting)(() => ({ AsyncStorage }));
}

/** Gives a function that makes a new copy of vitest's mocks. Each copy keeps every mock it made. */
export async function compileMocks() {
  const code = await bundle({ entryPoints: ['@vitest/spy'], globalName: 'spy' });
  return new Function(`'use strict'; ${code}; return spy;`);
}

/** Gives a function that declares the tests in `file`, and takes their imports from `load`. */
export async function compileTests(file) {
  const code = await bundle({
    entryPoints: [`./${file}`],
    format: 'esm',
    keepNames: true,
    plugins: [
      loading(/^tenon-di|\/src\/.*\.js$/, () => 'tenon-di'),
      loading(/\/isolated\.js$/, () => 'isolated'),
      loading(/^[^.]/, String),
    ],
  });
  return new AsyncFunction('load', `'use strict'; ${code}`);
}
