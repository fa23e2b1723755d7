import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { installPacked, type Project } from '../../support/packed.js';
import { isRelease } from '../../support/release.js';
import { COMPILER_OPTIONS, tenon } from './batch.js';

const TSCONFIG = JSON.stringify({ compilerOptions: COMPILER_OPTIONS });
const EMPTY = `import { Container } from 'tenon-di'; export default new Container();`;
const SHOP = {
  'shop/tsconfig.json': TSCONFIG,
  'shop/services.ts': `import { Token, inject } from 'tenon-di';
export const DB = new Token<object>('db');
export class Users {
  db = inject(DB);
}
export class Api {
  constructor(readonly users: Users) {}
}`,
  'shop/main.ts': `import { Container, defineModule } from 'tenon-di';
import { Api, Users } from './services.js';
const users = defineModule('users', (c) => void c.register(Users));
const container = new Container().install(users)
  .register(Api, { deps: [Users] });
container.get(Api);`,
};

let project: Project;
beforeAll(() => void (project = installPacked(['typescript', 'tsx']).write(SHOP)), 120_000);
afterAll(() => project.remove());

function check(folder: string, main: string, tsconfig = TSCONFIG) {
  project.write({ [`${folder}/tsconfig.json`]: tsconfig, [`${folder}/main.ts`]: main });
  return tenon(project, 'check', '--project', `${folder}/tsconfig.json`);
}
const refusal = (text: string) => ({
  status: 2,
  stdout: '',
  stderr: expect.stringContaining(text),
});

describe('--project', () => {
  test('prints the place of a problem, and the words and the path of the run-time error', () => {
    const { status, stdout } = tenon(project, 'check', '--project', 'shop/tsconfig.json');
    const [, message] =
      /^shop\/services.ts:4:15 MISSING_PROVIDER (.*)\n\nFound 1 problem in 2 providers.\n$/s.exec(
        stdout,
      )!;
    expect(status).toBe(1);
    expect(message).toContain('Path: Api -> Users -> db');
    expect(project.run(process.execPath, ['--import', 'tsx', 'shop/main.ts']).stderr).toContain(
      message.split('\n  Fix:')[0],
    );
  });

  test('draws and explains each provider with its file and line', () => {
    const graph = JSON.parse(tenon(project, 'graph', '-p', 'shop', '--format', 'json').stdout);
    expect(graph).toMatchObject({
      nodes: [
        {
          name: 'Users',
          kind: 'class',
          module: 'users',
          location: { path: 'shop/main.ts', line: 3 },
        },
        { name: 'Api', lifetime: 'transient', location: { path: 'shop/main.ts', line: 5 } },
        { name: 'db', kind: 'missing' },
      ],
      edges: [
        { from: 'n0', to: 'n2', kind: 'runtime' },
        { from: 'n1', to: 'n0', kind: 'direct' },
      ],
      problems: [{ code: 'MISSING_PROVIDER', path: ['n1', 'n0', 'n2'] }],
    });
    expect(tenon(project, 'why', '-p', 'shop', 'Users')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(
        /^Users \(transient class\) shop\/main.ts:3\nNeeded by:\n {2}Api .* shop\/main.ts:5\n/,
      ),
    });
  });

  test('runs none of the program, and lists what it cannot follow with exit status 0', () => {
    const main = `import { Container, type Key } from 'tenon-di';
declare const key: Key; class Pool {}
new Container().register(Pool).get(key);
throw new Error('It has run');`;
    expect(check('vague', main)).toEqual({
      status: 0,
      stdout: `Not checked:\n  vague/main.ts:3:36 It is not known which key this is.\n\nFound no problems in 1 provider. Could not check 1 place.\n`,
      stderr: '',
    });
  });

  test.runIf(isRelease)(
    'checks the projects that a tsconfig refers to, where one may complete another',
    () => {
      project.write({
        'solution/tsconfig.json':
          '{ "files": [], "references": [{ "path": "base" }, { "path": "app" }] }',
        'solution/base/tsconfig.json': TSCONFIG,
        'solution/base/index.ts': `import { Container, inject } from 'tenon-di';
        export class Db {} class Users { db = inject(Db); }
        export default new Container().register(Users);`,
        'solution/app/tsconfig.json': TSCONFIG,
        'solution/app/main.ts': `import base, { Db } from '../base/index.js'; base.register(Db);`,
      });
      expect(tenon(project, 'check', '-p', 'solution').stdout).toBe(
        'Found no problems in 2 providers.\n',
      );
    },
  );

  test.runIf(isRelease)('follows a chain of 3,000 registrations', () => {
    const ids = Array.from({ length: 3000 }, (_, id) => id);
    const main = `import { Container, inject } from 'tenon-di'; class S3000 {}
      ${ids.map((id) => `class S${id} { next = inject(S${id + 1}); }`).join('\n')}
      new Container()${ids.map((id) => `.register(S${id})`).join('')}.register(S3000).get(S0);`;
    expect(check('long', main).stdout).toBe('Found no problems in 3001 providers.\n');
  });

  test('says plainly that source does not parse, or does not type-check', () => {
    expect(check('torn', `${EMPTY} const = ;`)).toEqual(
      refusal('does not parse, so nothing was checked.\n  torn/main.ts:1:'),
    );
    const main = `import { Container } from 'tenon-di'; class Pool {}
      const port: number = 'http'; new Container().register(Pool, { deps: [Absent] });`;
    expect(check('mistyped', main)).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(
        /does not type-check.*\n {2}mistyped\/main.ts:2:13 error TS2322/,
      ),
    });
  });

  test.runIf(isRelease)(
    'says plainly that the tsconfig is missing or invalid, or that TypeScript is',
    () => {
      expect(tenon(project, 'check', '-p', 'absent.json')).toEqual(
        refusal('absent.json does not exist.'),
      );
      expect(check('invalid', EMPTY, '{ "compilerOptions": ')).toEqual(
        refusal('is not a valid tsconfig'),
      );
      const bare = installPacked().write(SHOP);
      const result = tenon(bare, 'check', '-p', 'shop');
      bare.remove();
      expect(result).toEqual(refusal('npm install --save-dev typescript'));
    },
  );

  test('finding no provider is exit status 2, for a file too', () => {
    expect(check('empty', EMPTY)).toEqual(refusal('Found no provider in empty/tsconfig.json.'));
    expect(tenon(project, 'check', 'empty/main.ts')).toEqual(
      refusal('Found no provider in empty/main.ts.'),
    );
  });
});

describe('tenon check FILE resolves paths', () => {
  const SOUND = { status: 0, stdout: 'Found no problems in 1 provider.\n', stderr: '' };
  const app = (folder: string, tsconfig: string) => ({
    [`${folder}/${tsconfig}`]: `{ /* The app */ "compilerOptions": { "paths": { "@/*": ["./src/*"] } }, "include": ["src"] }`,
    [`${folder}/src/pool.ts`]: 'export class Pool {}',
    [`${folder}/src/app.ts`]: `import { Pool } from '@/pool'; ${EMPTY.replace('()', '().register(Pool)')}`,
  });
  const VITE = {
    ...app('vite', 'tsconfig.app.json'),
    'vite/tsconfig.node.json': '{ "include": ["vite.config.ts"] }',
    'vite/tsconfig.json': `{ "files": [], "references": [{ "path": "./tsconfig.node.json" }, { "path": "./tsconfig.app.json" }] }`,
  };

  test('from a parent folder', () => {
    project.write(app('inner', 'tsconfig.json'));
    expect(tenon(project, 'check', 'inner/src/app.ts')).toEqual(SOUND);
  });

  test.runIf(isRelease)(
    "with Vite's tsconfig.app.json, whether or not TypeScript is installed",
    () => {
      expect(tenon(project.write(VITE), 'check', 'vite/src/app.ts')).toEqual(SOUND);
      const bare = installPacked(['tsx']).write(VITE);
      const result = tenon(bare, 'check', 'vite/src/app.ts');
      bare.remove();
      expect(result).toEqual(SOUND);
    },
  );

  test.runIf(isRelease)('with the tsconfig that --project names', () => {
    project.write(app('named', 'other.json'));
    expect(tenon(project, 'check', 'named/src/app.ts', '--project', 'named/other.json')).toEqual(
      SOUND,
    );
  });
});
