import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { isRelease } from '../support/release.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
/** The heap below cannot keep 30 bytes a million times, nor 120 bytes a quarter as often. */
const TIMES = isRelease ? 1_000_000 : 250_000;

/** Runs `body` on the build, in a heap of 24 MB. */
function inSmallHeap(body: string, ...flags: string[]): string {
  const program = `
    import { Container, Token, inject } from 'tenon-di';
    let count = 0;
    const dispose = () => void count++;
    const [user, part, app] = ['user', 'part', 'app'].map((name) => new Token(name));
    const c = new Container().register(user, { supplied: true });
    ${body}
    process.stdout.write(String(count));
    await c.dispose();`;
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['--max-old-space-size=24', ...flags, '--input-type=module', '--eval', program],
    { cwd: root, encoding: 'utf8' },
  );
  return status === 0 ? stdout : stderr.slice(0, 2000);
}

const repeat = (times: number, setup: string, step: string) =>
  `${setup}; for (let i = 0; i < ${times}; i++) { ${step} }`;

describe('the heap stays flat over', () => {
  it.each([
    [
      'disposed scopes',
      `c.register(part, { useFactory: (id) => ({ id, dispose }), deps: [user], lifetime: 'scoped' })`,
      `const scope = c.createScope(); scope.supply(user, i).get(part); scope.disposeSync()`,
    ],
    [
      'dropped scopes',
      `c.register(part, { useFactory: (id) => [id, count++], deps: [user], lifetime: 'scoped' })`,
      `c.createScope('session').createScope('request').supply(user, i).get(part)`,
    ],
    [
      'disposed child containers',
      `c.register(app, { useFactory: (it) => [it], deps: [part] })`,
      `const child = c.createChild().register(part, { useValue: i, dispose }); child.get(app); child.disposeSync()`,
    ],
    [
      'dropped child containers',
      `c.register(app, { useFactory: (it) => [it, count++], deps: [part] })`,
      `c.createChild().register(part, { useValue: i }).get(app)`,
    ],
    [
      'transients with a dispose method',
      `c.register(part, () => ({ dispose, n: count++ }))`,
      `c.get(part)`,
    ],
    [
      'create calls with overrides',
      `class Job { n = count++; constructor(part) {} }`,
      `c.create(Job, { deps: [part], overrides: [[part, i]] })`,
    ],
  ])(`${TIMES} %s`, (_, setup, step) => {
    expect(inSmallHeap(repeat(TIMES, setup, step))).toBe(`${TIMES}`);
  });

  it(`${TIMES} disposable transients, in the requests of one session`, () => {
    const setup = `c.register(part, { useFactory: () => ({}), dispose }); const session = c.createScope('session')`;
    const step = `await session.runInScope('request', () => { for (let n = 0; n < 10; n++) inject(part) })`;
    expect(inSmallHeap(repeat(TIMES / 10, setup, step))).toBe(`${TIMES}`);
  });

  it('100,000 requests with an async resource, half of which fail', () => {
    const setup = `c.register(part, { async *useResource() { yield {}; count++ }, lifetime: 'scoped' })`;
    const step = `await c.runInScope(async () => { await c.getAsync(part); if (i % 2) throw i }).catch(() => {})`;
    expect(inSmallHeap(repeat(100_000, setup, step))).toBe('100000');
  });

  it('a chain of 200,000 jobs, each begun inside the last', () => {
    const body = `await new Promise((done) => {
      const job = () => void c.runInScope(() => { ++count < 200000 ? setImmediate(job) : done() });
      job();
    });`;
    expect(inSmallHeap(body)).toBe('200000');
  });

  it('200,000 dropped scopes where code generation is forbidden', () => {
    const setup = `c.register(part, { useFactory: () => [count++], lifetime: 'scoped' })`;
    const body = repeat(200_000, setup, 'c.createScope().get(part)');
    expect(inSmallHeap(body, '--disallow-code-generation-from-strings')).toBe('200000');
  });
});
