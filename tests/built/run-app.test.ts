import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { root } from '../support/packed.js';

/** Runs an application with these providers, and returns how its process ended. */
async function run(providers: string, { options = '{}', after = '' } = {}) {
  const source = `
    import { setTimeout as sleep } from 'node:timers/promises';
    import { Container, Token, unitOfWork } from 'tenon-di';
    import { runApp } from 'tenon-di/node';
    const say = (line) => () => console.log(line);
    const signal = (name = 'SIGTERM') => process.kill(process.pid, name);
    const never = () => new Promise(() => {});
    const [db, server] = ['db', 'server'].map((name) => Token.singleton(name));
    const container = new Container()${providers};
    setInterval(() => {}, 1000).unref();
    await runApp(container, ${options});
    console.log(container.state);
    ${after}`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', source], { cwd: root });
  const [stdout, stderr, [status]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'exit'),
  ]);
  return { status, lines: stdout.split('\n').filter(Boolean), stderr };
}

const SERVER = `.register(server, {
  useFactory: () => ({}),
  start(it) { it.timer = setInterval(() => {}, 1000); },
  stop(it) { clearInterval(it.timer); console.log('stopped'); },
})`;

it.concurrent.each(['SIGTERM', 'SIGINT'])('stops cleanly on %s', async (name) => {
  expect(await run(SERVER, { after: `signal('${name}')` })).toEqual({
    status: 0,
    lines: ['running', 'stopped'],
    stderr: '',
  });
});

it.concurrent('ends the process although something that it does not own is left', async () => {
  const after = `setInterval(() => {}, 1000); signal('SIGUSR2')`;
  expect(await run(SERVER, { options: `{ signals: ['SIGUSR2'] }`, after })).toMatchObject({
    status: 0,
    lines: ['running', 'stopped'],
  });
});

it.concurrent(
  'prints a failed start with its causes, disposes, and runs nothing after it',
  async () => {
    const result = await run(`
    .register(server, { useValue: 1, dispose: say('disposed') })
    .register(db, () => { throw new Error('no database', { cause: new Error('a', { cause: new Error('b', { cause: new Error('refused') }) }) }); })`);
    expect(result).toMatchObject({ status: 1, lines: ['disposed'] });
    expect(result.stderr).toMatch(/failed to start.*no database.*Path: db.*Error: refused/s);
  },
);

it.concurrent('names what the start was waiting for when it ran out of time', async () => {
  const result = await run('.register(db, never)', { options: '{ startTimeoutMs: 20 }' });
  expect([result.status, result.stderr]).toEqual([1, expect.stringContaining('Still running: db')]);
});

it.concurrent('disposes on a signal during the start, and starts nothing', async () => {
  const result = await run(`
    .register(db, { async useFactory() { signal(); while (container.state !== 'stopping') await sleep(5); }, dispose: say('closed') })
    .register(server, { deps: [db], useFactory: say('built'), start: say('started') })`);
  expect(result).toEqual({ status: 0, lines: ['closed'], stderr: '' });
});

it.concurrent.each([
  ['a second signal', '{}', 'signal()', 'A second signal'],
  ['the time limit', '{ stopTimeoutMs: 20 }', '', 'more than 20 ms'],
])('says which commit %s has cut short', async (_, options, again, reason) => {
  const after = `
    const TX = Token.scoped('transaction');
    const stopping = async () => { signal(); while (container.state !== 'stopping') await sleep(5); ${again}; };
    container.register(TX, { useFactory: () => ({}), dispose: () => stopping().then(never) });
    container.runInScope((scope) => scope.get(TX)).catch(() => {});`;
  const result = await run(SERVER, { options, after });
  expect(result.status).toBe(1);
  expect(result.stderr).toMatch(new RegExp(`${reason}.*commit.*may be lost.*transaction`, 's'));
});

it.concurrent(
  'counts the work that it has cut short, and prints only real failures in full',
  async () => {
    const after = `
    container.register(db, { useValue: 1, dispose() { throw new Error('no close', { cause: 'refused' }); } });
    for (let i = 0; i < 50; i++) unitOfWork([], never, { container })();
    signal();`;
    const { stderr } = await run(SERVER, { options: '{ stopTimeoutMs: 20 }', after });
    expect(stderr).toMatch(/a unit of work: .* \(50 times\).*Error: no close.*refused/s);
    expect(stderr.split('\n').length).toBeLessThan(30);
  },
);

it.concurrent(
  'lets a timer that a start hook began find its container, before any scope has opened',
  async () => {
    const result = await run(`.register(db, { useValue: 'found' }).register(server, {
    useFactory: () => ({}),
    start: () => void setTimeout(unitOfWork([db], console.log), 50),
  })`);
    expect(result).toEqual({ status: 0, lines: ['running', 'found'], stderr: '' });
  },
);

it.concurrent('refuses wrong options before it starts anything', async () => {
  const result = await run(SERVER, { options: `{ signals: ['sigterm'] }` });
  expect([result.status, result.stderr]).toEqual([
    1,
    expect.stringContaining('Did you mean "SIGTERM"'),
  ]);
});
