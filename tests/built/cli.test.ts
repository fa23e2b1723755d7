import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { installPacked, type Project } from '../support/packed.js';

const ESM = `import { Container, Token, lazy } from 'tenon-di';`;
const CJS = `const { Container, Token, lazy } = require('tenon-di');`;
/** A sound graph, none of whose services can be built without failing the test. */
const WIRING = `
  const useFactory = () => process.exit(99);
  const [CONFIG, DB, USERS, API] = ['config', 'db', 'users', 'api'].map((name) => new Token(name));
  const wired = new Container()
    .register(CONFIG, { useValue: 'secret' })
    .register(DB, { useFactory, deps: [CONFIG], lifetime: 'singleton' })
    .register(USERS, { useFactory, deps: [DB], scope: 'request' })
    .register(API, { useFactory, deps: [USERS, lazy(DB)] });
`;
const BROKEN = `${WIRING}
  wired.register(new Token('cache'), { useFactory, deps: [USERS, new Token('mailer')], lifetime: 'singleton' });
`;
const TYPED = 'enum Mode { Live } const mode: Mode = Mode.Live;';
const SOUND = { status: 0, stdout: 'Found no problems in 4 providers.\n', stderr: '' };

let project: Project;
beforeAll(() => void (project = installPacked(['tsx'])), 120_000);
afterAll(() => project.remove());

const tenonIn = (where: Project, ...args: string[]) =>
  where.run(where.path('node_modules/.bin/tenon'), args);
const tenon = (...args: string[]) => tenonIn(project, ...args);

function file(name: string, text: string): string {
  project.write({ [name]: text });
  return name;
}
const sound = () => file('sound.mjs', `${ESM}${WIRING} export default wired;`);
const broken = () => file('broken.cjs', `${CJS}${BROKEN} module.exports = wired;`);

function expectRefusal(args: string[], message: string, status = 2): void {
  const result = tenon(...args);
  expect(result).toEqual({ status, stdout: '', stderr: expect.stringContaining(message) });
  expect(result.stderr).not.toMatch(/node:internal|node_modules/);
}

describe('loading', () => {
  test.each([
    ['default.mjs', `${ESM}${WIRING} export default wired;`],
    ['named.mjs', `${ESM}${WIRING} export { wired, useFactory, DB };`],
    ['async.mjs', `${ESM}${WIRING} export default async () => wired;`],
    [
      'function.mjs',
      `${ESM}${WIRING} export const createContainer = () => wired; export { useFactory };`,
    ],
    ['only.mjs', `${ESM}${WIRING} export const build = () => wired; export class Users {}`],
    ['a b#c.mjs', `${ESM}${WIRING} export default wired;`],
    ['whole.cjs', `${CJS}${WIRING} module.exports = wired;`],
    ['named.cjs', `${CJS}${WIRING} Object.assign(exports, { wired });`],
    ['function.cjs', `${CJS}${WIRING} module.exports = () => wired;`],
    ['compiled.cjs', `${CJS}${WIRING} exports.__esModule = true; exports.default = wired;`],
    ['module.ts', `${ESM}${TYPED}${WIRING} export default wired;`],
    ['module.mts', `${ESM}${TYPED}${WIRING} export const container: Container = wired;`],
    ['script.cts', `${ESM}${TYPED}${WIRING} export default wired;`],
  ])('finds the container of %s, and builds no service', (name, text) => {
    expect(tenon('check', file(name, text))).toEqual(SOUND);
  });

  test('follows TypeScript imports in a CommonJS package', () => {
    project.write({
      'old/package.json': '{}',
      'old/wiring.ts': `${ESM}${TYPED}${WIRING} export { wired };`,
      'old/index.ts': `export { wired as container } from './wiring';`,
    });
    expect(tenon('check', 'old/index.ts')).toEqual(SOUND);
  });

  test('asks for --export when several exports could be meant', () => {
    const two = file(
      'two.mjs',
      `${ESM}${WIRING} export const empty = new Container(); export { wired };`,
    );
    expectRefusal(['check', two], 'empty, wired.\nChoose one with --export NAME.');
    expectRefusal(['check', two, '--export', 'other'], 'has no export named other.');
    expect(tenon('check', two, '--export', 'wired')).toEqual(SOUND);
  });

  test('exits although the module leaves a timer, and keeps its logging out of the output', () => {
    const noisy = file(
      'noisy.mjs',
      `${ESM}${WIRING} console.log('hello'); setInterval(() => {}, 1000); export { wired };`,
    );
    expect(tenon('check', noisy)).toEqual({ ...SOUND, stderr: 'hello\n' });
  });

  test.each([
    ['none.mjs', 'export const port = 80;', 'none.mjs exports no container.'],
    ['other.mjs', 'export default () => 80;', 'its export "default" returned something else.'],
    [
      'throws.mjs',
      'throw new Error("no DATABASE_URL");',
      'throws.mjs threw while loading: no DATABASE_URL\n  at ',
    ],
    ['throws.cjs', 'throw "no DATABASE_URL";', 'throws.cjs threw while loading: no DATABASE_URL'],
    [
      'rejects.mjs',
      'export default () => Promise.reject(new Error("late"));',
      'threw while loading: late',
    ],
    [
      'timer.mjs',
      'await new Promise(() => setTimeout(() => { throw new Error("late"); }));',
      'threw while loading: late',
    ],
    ['syntax.ts', 'export default {;', 'syntax.ts threw while loading: '],
    ['exits.mjs', 'process.exit(0);', 'exits.mjs ended the process, or never finished loading.'],
    [
      'waits.mjs',
      'await new Promise(() => {});',
      'waits.mjs ended the process, or never finished loading.',
    ],
    [
      'disposed.mjs',
      `${ESM}${WIRING} await wired.dispose(); export { wired };`,
      'The container is disposed.',
    ],
  ])('says plainly what is wrong with %s', (name, text, message) => {
    expectRefusal(['check', file(name, text)], message);
  });

  test('says so when the file is missing, or is a folder', () => {
    expectRefusal(['check', 'absent.ts'], 'tenon: absent.ts does not exist.');
    expectRefusal(['check', '.'], 'tenon: . is not a file.');
  });

  test('counts a refused registration as a problem found', () => {
    const twice = file('twice.cjs', `${CJS}${WIRING} wired.register(DB, useFactory);`);
    expectRefusal(['check', twice], 'db is already registered.', 1);
  });

  test('without tsx, loads JavaScript and says what TypeScript takes', () => {
    const bare = installPacked();
    try {
      const text = `${ESM}${WIRING} export default wired;`;
      bare.write({ 'app.mjs': text, 'app.ts': text });
      expect(tenonIn(bare, 'check', 'app.mjs')).toEqual(SOUND);
      const stripsTypes = (process.features as { typescript?: unknown }).typescript;
      expect(tenonIn(bare, 'check', 'app.ts')).toMatchObject(
        stripsTypes
          ? { status: 0 }
          : { status: 2, stderr: expect.stringContaining('npm install --save-dev tsx') },
      );
    } finally {
      bare.remove();
    }
  });
});

describe('check', () => {
  test('lists each problem with its path and remedy, and exits with 1', () => {
    const { status, stdout } = tenon('check', broken());
    expect(status).toBe(1);
    expect(stdout).toMatch(/^MISSING_PROVIDER: .*\n {2}Path: cache -> mailer\n {2}Fix: /);
    expect(stdout).toMatch(/\nCAPTIVE_DEPENDENCY: .*\n {2}Path: cache -> users\n {2}Fix: /);
    expect(stdout).toMatch(/\nFound 2 problems in 5 providers.\n$/);
  });

  test('prints the control characters of a name as text', () => {
    const odd = file(
      'odd.mjs',
      `${ESM} export default new Container().register(new Token('a\\nb'), { useExisting: new Token('\\x1b[1m') });`,
    );
    expect(tenon('check', odd).stdout).toContain('No provider for \\u001b[1m.');
    expect(tenon('why', odd, 'a\nb').stdout).toMatch(/^a\\nb \(alias\)\n/);
  });
});

describe('graph', () => {
  test.each([
    [[], /^flowchart LR\n/],
    [['--format', 'mermaid'], /^flowchart LR\n/],
    [['--format=dot'], /^digraph /],
    [['--format', 'json'], /^\{\n {2}"nodes"/],
    [['--format', 'html'], /^<!doctype html>/],
  ])('%j prints the graph and no provided value', (flags, start) => {
    const { status, stdout } = tenon('graph', sound(), ...flags);
    expect(status).toBe(0);
    expect(stdout).toMatch(start);
    expect(stdout).toContain('users');
    expect(stdout).not.toContain('secret');
  });

  test('prints a graph with problems too, and exits with 1', () => {
    const { status, stdout, stderr } = tenon('graph', broken(), '--format', 'json');
    expect(status).toBe(1);
    expect(JSON.parse(stdout).problems).toHaveLength(2);
    expect(stderr).toContain('Found 2 problems');
  });

  test('writes a large graph whole, and is quiet when the reader leaves early', () => {
    const large = file(
      'large.mjs',
      `${ESM} export const c = new Container(); for (let i = 0; i < 5000; i++) c.register(new Token('s' + i), () => i);`,
    );
    expect(JSON.parse(tenon('graph', large, '--format', 'json').stdout).nodes).toHaveLength(5000);
    expect(project.run('sh', ['-c', 'node_modules/.bin/tenon graph large.mjs | head -1'])).toEqual({
      status: 0,
      stdout: 'flowchart LR\n',
      stderr: '',
    });
  });
});

describe('why', () => {
  test('shows every route to a service, and what it needs', () => {
    expect(tenon('why', sound(), 'db')).toEqual({
      status: 0,
      stderr: '',
      stdout: [
        'db (singleton factory)',
        'Needed by:',
        '  users (request-scoped factory)',
        '    api (transient factory)',
        '  api (transient factory) [lazy]',
        'Needs:',
        '  config (value)\n',
      ].join('\n'),
    });
  });

  test('explains a missing key, and ends on a cycle', () => {
    const cycle = file(
      'cycle.mjs',
      `${ESM} const [A, B, C] = ['a', 'b', 'c'].map((name) => new Token(name));
      export default new Container().register(A, { useFactory() {}, deps: [B, C] }).register(B, { useExisting: A });`,
    );
    expect(tenon('why', cycle, 'c')).toMatchObject({
      status: 1,
      stdout:
        'c (no provider)\nNeeded by:\n  a (transient factory)\n    b (alias)\n      a (transient factory), as above\nNeeds nothing declared.\n',
    });
  });

  test('suggests a near name', () => {
    expectRefusal(['why', sound(), 'user'], 'No service is named user. Did you mean users?');
  });
});

describe('usage', () => {
  test.each([['--help'], ['-h'], ['graph', '--help']])('%s prints the help', (...args) => {
    expect(tenon(...args)).toEqual({
      status: 0,
      stdout: expect.stringMatching(/^Usage: tenon/),
      stderr: '',
    });
  });

  test.each([
    [[], 'Usage: tenon'],
    [['chek', 'a.mjs'], 'Did you mean "check"?'],
    [['check'], 'Expected: tenon check FILE'],
    [['why', 'a.mjs'], 'Expected: tenon why FILE NAME'],
    [['graph', 'a.mjs', '--format', 'png'], 'Use one of: mermaid, dot, json, html.'],
    [['check', 'a.mjs', '--format', 'json'], 'Only "tenon graph" takes --format.'],
    [['check', 'a.mjs', '--fast'], "Unknown option '--fast'"],
  ])('%j exits with 2', (args, message) => {
    expectRefusal(args, message);
  });
});
