import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { installPacked, type Project } from '../../support/packed.js';
import { COMPILER_OPTIONS, tenon } from './batch.js';

const TSCONFIG = JSON.stringify({ compilerOptions: { ...COMPILER_OPTIONS, noCheck: true } });
const WIRING = `import { Container, Token, type Key } from 'tenon-di';
export const A = new Token('a, 100%'), B = new Token('b'), C = new Token('c');
export const container = new Container().register(C, { useValue: 1 });
declare const key: Key, flag: boolean;
if (flag) container.register(B, { useValue: 1 });
`;
const FILES = {
  'my app/tsconfig.json': TSCONFIG,
  'my app/main.ts': `${WIRING}container.get(A);\ncontainer.get(B);\ncontainer.get(key);`,
  'mild/jsconfig.json': TSCONFIG,
  'mild/main.ts': `${WIRING}container.get(B);`,
  'mild/main.test.ts': `import { expect, test } from 'vitest'; import { Container } from 'tenon-di';
import { A, C } from './main.js';
test('fails', () => expect(() => new Container().get(A)).toThrow());
test('passes', () => new Container().register(A, { useValue: 1 }).get(C));`,
  'quiet/tsconfig.json': TSCONFIG,
  'quiet/main.ts': `${WIRING}// tenon-ignore MISSING_PROVIDER: the host registers it
container.get(A);
// tenon-ignore UNCHECKED: it comes from a plug-in
container.get(key);
// tenon-ignore NO_SCOPE: stale
container.get(C);`,
};

/** An application, and a library of its workspace that exports `dist`. */
function workspace(folder: string, root: Record<string, string>): Record<string, string> {
  const files = {
    ...root,
    'packages/core/package.json': JSON.stringify({
      name: `@${folder}/core`,
      type: 'module',
      exports: { '.': { types: './dist/index.d.ts', default: './dist/index.js' } },
    }),
    'packages/core/tsconfig.json': JSON.stringify({
      compilerOptions: { ...JSON.parse(TSCONFIG).compilerOptions, rootDir: 'src', outDir: 'dist' },
      include: ['src'],
    }),
    'packages/core/src/index.ts': `import { Token, defineModule, inject } from 'tenon-di';
export const DB = new Token('db');
export class Users { db = inject(DB); }
export const core = defineModule('core', (c) => void c.register(Users));`,
    'packages/api/package.json': JSON.stringify({
      name: `@${folder}/api`,
      type: 'module',
      dependencies: { [`@${folder}/core`]: '*' },
    }),
    'packages/api/tsconfig.json': TSCONFIG,
    'packages/api/main.ts': `import { Container } from 'tenon-di'; import { core, Users } from '@${folder}/core';
new Container().install(core).get(Users);`,
  };
  return Object.fromEntries(
    Object.entries(files).map(([path, text]) => [`${folder}/${path}`, text]),
  );
}

let project: Project;
beforeAll(() => {
  project = installPacked(['typescript', 'eslint']).write({
    ...FILES,
    ...workspace('npm', { 'package.json': '{ "workspaces": ["packages/*"] }' }),
    ...workspace('pnpm', {
      'pnpm-workspace.yaml': "packages:\n  - 'packages/*'\n",
      // This one has been built, and its build is out of date.
      'packages/core/dist/index.d.ts': 'export declare const core: never;',
      'packages/core/dist/index.js': 'export const core = 0;',
    }),
  });
  for (const [name, modules] of Object.entries({ npm: 'npm', pnpm: 'pnpm/packages/api' })) {
    mkdirSync(project.path(modules, `node_modules/@${name}`), { recursive: true });
    const link = project.path(modules, `node_modules/@${name}/core`);
    symlinkSync(project.path(name, 'packages/core'), link, 'junction');
  }
}, 120_000);
afterAll(() => project.remove());

const lines = (list: { place: { path: string; line: number }; code?: string }[]) =>
  list.map(({ place, code = '' }) => `${place.path}:${place.line} ${code}`.trim());

test('--format json lists the findings of several projects, less those that comments suppress', () => {
  const args = ['check', '-p', 'my app', '-p', 'quiet', '--format', 'json', '--unused'];
  const { status, stdout } = tenon(project, ...args);
  const report = JSON.parse(stdout);
  expect(status).toBe(1);
  expect(lines(report.problems)).toEqual(['my app/main.ts:6 MISSING_PROVIDER']);
  expect(report.problems[0].container).toMatchObject({ path: 'my app/main.ts', line: 3 });
  expect(lines(report.warnings)).toEqual([
    'my app/main.ts:7 MISSING_PROVIDER',
    'quiet/main.ts:10 UNUSED_IGNORE',
  ]);
  expect(lines(report.unchecked)).toEqual(['my app/main.ts:8']);
  expect(lines(report.unused)).toEqual(['my app/main.ts:3', 'quiet/main.ts:5']);
  expect(report.uses).toEqual({ total: 6, checked: 4 });
});

test('--format sarif validates against the schema of SARIF 2.1.0', () => {
  const load = createRequire(createRequire(import.meta.url).resolve('@microsoft/jest-sarif'));
  const Ajv = load('ajv');
  const ajv = new Ajv({ schemaId: 'auto' }).addMetaSchema(
    load('ajv/lib/refs/json-schema-draft-04.json'),
  );
  const validate = ajv.compile(load('./schemas/sarif-2.1.0-rtm.5.json'));
  const log = JSON.parse(tenon(project, 'check', 'my app', '--format', 'sarif').stdout);
  expect([validate(log), validate.errors]).toEqual([true, null]);
  expect(log.runs[0].results.map(({ level }: { level: string }) => level)).toEqual([
    'error',
    'warning',
    'note',
  ]);
  expect(validate({ ...log, runs: [{}] })).toBe(false);
});

test('--format github escapes what would end a workflow command, and counts the checked uses', () => {
  const [first, ...rest] = tenon(project, 'check', 'my app', '--format', 'github').stdout.split(
    '\n',
  );
  expect(first).toMatch(
    /^::error file=my app\/main.ts,line=6,col=15,.*title=MISSING_PROVIDER::No provider for a, 100%25\.%0A/,
  );
  expect(rest.at(-2)).toBe(
    'Found 1 problem and 1 warning in 2 providers. Could not check 1 place. Checked 2 of 3 uses.',
  );
});

test('a warning fails only with --strict, and a test only with --tests', () => {
  const cli = project.path('node_modules/tenon-di/dist/cli.js');
  const inside = project.run('sh', ['-c', 'cd mild && "$0" "$1" check', process.execPath, cli]);
  expect(inside).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^main.ts:6:15 warning /),
  });
  expect(tenon(project, 'check', 'mild', '--strict').status).toBe(1);
  const { problems } = JSON.parse(
    tenon(project, 'check', 'mild', '--tests', '--format', 'json').stdout,
  );
  expect(lines(problems)).toEqual(['mild/main.test.ts:4 MISSING_PROVIDER']);
});

test('--version prints the version of the package', () => {
  const { version } = JSON.parse(
    readFileSync(project.path('node_modules/tenon-di/package.json'), 'utf8'),
  );
  expect(tenon(project, '--version').stdout).toBe(`${version}\n`);
});

test('the packages of npm and pnpm workspaces are read from their source, built or not', () => {
  const report = JSON.parse(tenon(project, 'check', 'npm', 'pnpm', '--format', 'json').stdout);
  expect(lines(report.problems)).toEqual([
    'npm/packages/core/src/index.ts:3 MISSING_PROVIDER',
    'pnpm/packages/core/src/index.ts:3 MISSING_PROVIDER',
  ]);
  expect(report.unchecked).toEqual([]);
});

test("ESLint shows a library's fault in the library, and where the application makes its container", () => {
  project.write({
    'eslint.config.js': `import tenon from 'tenon-di/eslint';
      export default [{ ignores: ['**/dist'] }, { files: ['**/*.ts'], ...tenon.configs.recommended }];`,
  });
  const args = ['node_modules/eslint/bin/eslint.js', '-f', 'json', 'npm', 'pnpm'];
  const results: { filePath: string; messages: { line: number }[] }[] = JSON.parse(
    project.run(process.execPath, args).stdout,
  );
  const shown = results.flatMap(({ filePath, messages }) =>
    messages.map(({ line }) => `${filePath.slice(project.dir.length + 1)}:${line}`),
  );
  expect(shown).toEqual(
    ['npm', 'pnpm'].flatMap((name) => [
      `${name}/packages/api/main.ts:2`,
      `${name}/packages/core/src/index.ts:3`,
    ]),
  );
});
