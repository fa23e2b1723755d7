import { describe, expect, it, vi } from 'vitest';
import { Container, inject, injectable, lazy, lazyProxy, singleton, Token } from 'tenon-di';
import { createTestContainer } from 'tenon-di/testing';
import { asyncFault, fault, rejectionOf, throwing, thrownBy } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';

const boom = new Error('boom');
const { db, queue, server } = tokens('singleton');
const { job } = tokens();

/** A provider that logs each of its hooks. */
function logging(log: string[], name: string, ...deps: unknown[]) {
  const hook = (step: string) => () => void log.push(`${step} ${name}`);
  return {
    ...holding(...deps),
    start: hook('start'),
    stop: hook('stop'),
    dispose: hook('dispose'),
  } as object;
}

describe('init', () => {
  class Client {
    calls: unknown[][] = [];
    async connect(...args: unknown[]) {
      await turn();
      this.calls.push(args);
    }
  }

  it('finishes once, before a wrapper or a dependent has the value', async () => {
    const c = new Container()
      .register(db, { useClass: Client, init: 'connect' })
      .decorate(db, (client) => ({ calls: [...(client as Client).calls] }))
      .register(job, holding(db));
    expect(fault(() => c.get(job))).toBe('ASYNC_PROVIDER: job -> db');
    expect(await Promise.all([c.getAsync(job), c.getAsync(db)])).toEqual([
      { held: [{ calls: [[]] }] },
      { calls: [[]] },
    ]);
  });

  it('leaves a provider synchronous unless it returns a promise, and a thenable alone', async () => {
    const [query, init] = [{ then: vi.fn() }, vi.fn()];
    const c = new Container()
      .register(job, { useFactory: () => query, init })
      .register(db, { useFactory: () => query, init: turn })
      .register(server, holding(db));
    expect([c.get(job), c.get(job), await c.getAsync(server)]).toEqual([
      query,
      query,
      { held: [query] },
    ]);
    expect([init.mock.calls, query.then.mock.calls]).toEqual([[[query], [query]], []]);
  });

  it.each(['singleton', 'scoped', 'transient'] as const)(
    'disposes a %s that it fails on',
    async (lifetime) => {
      for (const init of [throwing(boom), () => Promise.reject(boom)]) {
        const log: string[] = [];
        const useFactory = async () => ({ dispose: () => turn().then(() => log.push('disposed')) });
        const c = new Container().register(job, { useFactory, init, lifetime });
        const error = await rejectionOf(c.createScope().getAsync(job));
        expect([error.code, error.cause, [...log]]).toEqual([
          'PROVIDER_FAILED',
          boom,
          ['disposed'],
        ]);
        await c.dispose();
        expect(log).toEqual(['disposed']);
      }
    },
  );

  it('rolls back a resource that it fails on, even in a completed scope', () => {
    const outcomes: unknown[] = [];
    const c = new Container().register(job, {
      *useResource() {
        outcomes.push(yield {});
      },
      init: throwing(boom),
    });
    const scope = c.createScope();
    scope.complete();
    expect([fault(() => scope.get(job)), outcomes]).toEqual([
      'PROVIDER_FAILED: job',
      [{ completed: false, error: boom }],
    ]);
  });

  it('counts its calls as dependencies, so a cycle is an error', async () => {
    const c = new Container();
    c.register(db, {
      useClass: Client,
      init: () => turn().then(() => c.getAsync(server)),
    }).register(server, holding(db));
    expect(await asyncFault(c.getAsync(db))).toBe('CIRCULAR_DEPENDENCY: db -> server -> db');
  });

  it("says that no request is open when it uses a request's logger, and names peek", () => {
    const LOG = Token.request<{ info(): void }>('log');
    const c = new Container()
      .register(LOG, () => ({ info() {} }))
      .register(db, {
        deps: [lazyProxy(LOG)],
        useFactory: (log) => ({ log }),
        init: ({ log }) => log.info(),
      });
    expect(thrownBy(() => c.get(db)).message).toMatch(/No request is open.*peek\(log\)/s);
  });
});

describe('start', () => {
  it('runs after every singleton is built, one at a time, dependencies first, and once', async () => {
    const [log, slow] = [[] as string[], gate()];
    const c = new Container()
      .register(server, logging(log, 'server', lazy(queue)))
      .register(queue, { ...logging(log, 'queue'), start: () => (log.push('start queue'), slow) })
      .register(db, async () => log.push('build db'));
    const states = [c.state];
    const started = c.start();
    await turn();
    expect([[...log], states.push(c.state)]).toEqual([['build db', 'start queue'], 2]);
    slow.open();
    await started;
    await c.start();
    states.push(c.state);
    c.on('dispose', ({ key }) => key === server && states.push(c.state));
    await c.dispose();
    expect([...states, c.state]).toEqual([
      'created',
      'starting',
      'running',
      'stopping',
      'disposed',
    ]);
    expect(log.slice(2)).toEqual([
      'start server',
      'stop server',
      'stop queue',
      'dispose server',
      'dispose queue',
    ]);
  });

  it('stops those before a failure in reverse, rolls back, and may be tried again', async () => {
    const log: string[] = [];
    const start = vi.fn().mockRejectedValueOnce(boom);
    const c = new Container()
      .register(db, logging(log, 'db'))
      .register(queue, logging(log, 'queue', db))
      .register(server, { ...logging(log, 'server', queue), start });
    c.get(db);
    const error = await rejectionOf(c.start());
    expect([error.code, error.token, error.cause, c.state]).toEqual([
      'PROVIDER_FAILED',
      server,
      boom,
      'created',
    ]);
    expect(error.message).toContain('server failed in its start hook: boom');
    expect(log.splice(0)).toEqual([
      'start db',
      'start queue',
      'stop queue',
      'stop db',
      'dispose server',
      'dispose queue',
    ]);
    await c.start();
    expect(log).toEqual(['start db', 'start queue']);
  });

  it('finds its own container with inject, and so does what it starts', async () => {
    const seen: unknown[] = [];
    const start = () => (seen.push(inject(db)), turn().then(() => seen.push(inject(db))));
    const c = new Container()
      .register(db, { useValue: 'real' })
      .register(server, { ...holding(), start });
    await createTestContainer({ from: c })
      .register(db, { useValue: 'test', replace: true })
      .start();
    expect(seen).toEqual(['test', 'test']);
  });

  it('stops a singleton before one that it reaches only through lazy', async () => {
    const log: string[] = [];
    const stopping = (name: string, ...deps: unknown[]) => ({
      ...logging(log, name, ...deps),
      start: undefined,
    });
    const c = new Container()
      .register(server, stopping('server', lazy(db)))
      .register(db, stopping('db'));
    await c.start();
    await c.dispose();
    expect(log).toEqual(['stop server', 'stop db', 'dispose server', 'dispose db']);
  });

  it('is needed for stop to run', async () => {
    const log: string[] = [];
    const c = new Container().register(db, logging(log, 'db'));
    c.get(db);
    await c.dispose();
    expect(log).toEqual(['dispose db']);
  });

  it('does not run for an instance that is rebuilt for an override, nor for a mock', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(db, logging(log, 'db'))
      .register(server, logging(log, 'server', db));
    const test = createTestContainer({ from: c });
    test.override(db, 'mock');
    await test.start();
    await test.dispose();
    expect(log.splice(0)).toEqual(['start server', 'stop server', 'dispose server']);

    await c.start();
    const override = c.override(db, 'mock');
    await c.start();
    await override.restore();
    expect(log).toEqual(['start db', 'start server', 'dispose server']);
  });

  it('runs for the useValue that is registered now', async () => {
    const start = vi.fn();
    const c = new Container().register(db, { useValue: 'old', start });
    await c.register(db, { useValue: 'new', start, replace: true }).start();
    expect(start.mock.calls).toEqual([['new']]);
  });

  it('builds and starts nothing new once the disposal has begun', async () => {
    const [log, connecting, idle] = [[] as string[], gate(), gate()];
    const listen = vi.fn();
    const c = new Container()
      .register(queue, { ...holding(), stop: () => idle })
      .register(db, { ...logging(log, 'db'), useFactory: () => connecting })
      .register(server, { deps: [db], useFactory: listen });
    const [started, disposal] = [asyncFault(c.start()), c.dispose()];
    connecting.open();
    await turn();
    idle.open();
    await disposal;
    expect([await started, listen.mock.calls, log]).toEqual(['DISPOSED', [], ['dispose db']]);
  });

  it('is waited for by a disposal, which then stops it', async () => {
    const [log, listening] = [[] as string[], gate()];
    const c = new Container()
      .register(queue, { ...logging(log, 'queue'), start: () => listening })
      .register(server, logging(log, 'server', queue));
    const started = asyncFault(c.start());
    await turn();
    const disposal = c.dispose();
    expect([await isWaiting(disposal), log]).toEqual([true, []]);
    listening.open();
    await disposal;
    expect([await started, log]).toEqual([
      'DISPOSED',
      ['stop queue', 'dispose server', 'dispose queue'],
    ]);
  });

  it('is named when it runs out of time, and stopped if it succeeds later', async () => {
    const [log, listening] = [[] as string[], gate()];
    const c = new Container().register(server, {
      ...logging(log, 'server'),
      start: () => listening,
    });
    const error = await rejectionOf(c.start({ timeoutMs: 20 }));
    expect([error.code, error.message]).toEqual([
      'START_TIMED_OUT',
      expect.stringContaining('the start hook of server'),
    ]);
    listening.open();
    await turn();
    expect([c.state, log]).toEqual(['created', ['dispose server', 'stop server']]);
  });

  it('may dispose its container, or start a child', async () => {
    const log: string[] = [];
    const c = new Container();
    const child = c.createChild().register(queue, logging(log, 'queue'));
    await c.register(db, { ...holding(), start: () => child.start() }).start();
    c.register(server, { ...logging(log, 'server', db), start: () => c.dispose() });
    expect(await asyncFault(c.start())).toBe('DISPOSED');
    await c.dispose();
    expect(log.slice(0, 3)).toEqual(['start queue', 'stop server', 'stop queue']);
  });
});

describe('hooks', () => {
  it.each([
    [{ start() {} }],
    [{ start() {}, lifetime: 'singleton', eager: false }],
    [{ init: 1 }],
    [{ init: '' }],
    [{ start: false, lifetime: 'singleton' }],
  ])('refuse %o', (options) => {
    expect(fault(() => new Container().register(job, { ...holding(), ...options } as never))).toBe(
      'INVALID_PROVIDER',
    );
  });

  it('refuse a missing method when the instance is built, not at shutdown', () => {
    const c = new Container().register(db, { ...holding(), dispose: 'close' as never });
    expect(thrownBy(() => c.get(db)).message).toContain("dispose of db is 'close'");
    expect(fault(() => c.register(job, { useValue: {}, stop: 'halt' as never }))).toBe(
      'INVALID_PROVIDER',
    );
  });

  it('come from a class decorator, are inherited, and yield to the registration', async () => {
    const log: unknown[] = [];
    class Base {
      open = (...args: unknown[]) => log.push(['open', ...args]);
      listen = () => log.push('listen');
      halt = () => log.push('halt');
      close = (...args: unknown[]) => log.push(['close', ...args]);
    }
    singleton({ init: 'open', start: 'listen', stop: 'halt', dispose: 'close' })(Base);
    const Sub = singleton(class Sub extends Base {});
    const c = new Container().register(Sub, { stop: () => log.push('own stop') });
    await c.start();
    await c.dispose();
    expect(log).toEqual([['open'], 'listen', 'own stop', ['close']]);
    expect(thrownBy(() => injectable(class Loose extends Base {})).message).toMatch(
      /Loose inherits a start hook.*@singleton/s,
    );
    expect(fault(() => injectable({ init: (() => {}) as never })(class {}))).toBe(
      'INVALID_PROVIDER',
    );
  });
});
