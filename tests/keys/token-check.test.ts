import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { Container, Token } from 'tenon-di';
import { asyncFault, fault, summary, throwing, thrownBy } from '../support/faults.js';
import { closing, holding, tokens } from '../support/wiring.js';

const port = new Token<unknown>('port', { check: (value) => typeof value === 'number' });
const { server, other } = tokens();

describe("a token's check", () => {
  it('passes a good value on', () => {
    expect(new Container().register(port, { useValue: 80 }).get(port)).toBe(80);
  });

  it.each([
    ['a value', { useValue: 'secret' }],
    ['a factory', { useFactory: () => 'secret' }],
    ['a singleton', { useFactory: () => 'secret', lifetime: 'singleton' }],
    ['a scoped instance', { useFactory: () => 'secret', lifetime: 'scoped' }],
    ['a class', { useClass: class {} }],
    ['an alias', { useExisting: other }],
    ['a resource', { useResource: () => ['secret'].values() }],
  ] as const)('refuses %s at every call, without printing it', (_, provider) => {
    const scope = new Container()
      .register(other, { useValue: 'secret' })
      .register(port, provider as never)
      .register(server, holding(port))
      .createScope();
    for (let call = 0; call < 3; call++) {
      const error = thrownBy(() => scope.get(server));
      expect(summary(error)).toBe('CHECK_FAILED: server -> port');
      expect(error.message).not.toContain('secret');
    }
  });

  it('tests what an async factory resolves to', async () => {
    const results = ['80', 80];
    const c = new Container().register(port, async () => results.shift());
    expect(await asyncFault(c.getAsync(port))).toBe('CHECK_FAILED: port');
    expect(await c.getAsync(port)).toBe(80);
  });

  it('tests a supplied value when it is given', () => {
    const scope = new Container().register(port, { supplied: true }).createScope();
    expect(fault(() => scope.supply(port, '80'))).toBe('CHECK_FAILED: port');
    expect(scope.supply(port, 80).get(port)).toBe(80);
  });

  it('tests each multi member, and not the array', () => {
    const c = new Container().register(port, { useValue: 80, multi: true });
    expect(c.getAll(port)).toEqual([80]);
    c.register(port, { useValue: '443', multi: true });
    expect(fault(() => c.getAll(port))).toBe('CHECK_FAILED: port');
  });

  it('tests what a decorator returns', () => {
    const c = new Container().register(port, { useValue: 80 }).decorate(port, (n) => `${n}`);
    expect(fault(() => c.get(port))).toBe('CHECK_FAILED: port');
  });

  it('does not test an override', async () => {
    class Server {
      constructor(readonly port: unknown) {}
    }
    const c = new Container().register(port, { useValue: 80 });
    expect(c.create(Server, { deps: [port], overrides: [[port, 'any']] }).port).toBe('any');
    const override = c.override(port, 'mock');
    expect(c.get(port)).toBe('mock');
    await override.restore();
  });

  it('runs once for a shared instance, and not at all for a missing one', () => {
    const check = vi.fn(() => true);
    const key = new Token('key', { check, lifetime: 'singleton' });
    const c = new Container();
    expect(c.tryGet(key)).toBeUndefined();
    c.register(key, { useFactory: () => 1 });
    expect([c.get(key), c.get(key)]).toEqual([1, 1]);
    expect(check.mock.calls).toEqual([[1]]);
  });

  it('still disposes the value that it refuses', async () => {
    const log: string[] = [];
    const c = new Container().register(port, { ...closing(log, 'port'), lifetime: 'singleton' });
    expect(fault(() => c.get(port))).toBe('CHECK_FAILED: port');
    await c.dispose();
    expect(log).toEqual(['port']);
  });

  it('gives what a guard throws as the cause', () => {
    const cause = new Error('guard');
    const key = new Token('key', { check: throwing(cause) });
    const error = thrownBy(() => new Container().register(key, { useValue: 1 }).get(key));
    expect([summary(error), error.cause]).toEqual(['CHECK_FAILED: key', cause]);
  });
});

describe('a Standard Schema as the check', () => {
  const checked = (check: z.ZodType, value: unknown) => {
    const config = new Token('config', { check });
    return () => new Container().register(config, { useValue: value }).get(config);
  };

  it('transforms nothing', () => {
    const value = { port: '80', extra: true };
    const schema = z.object({ port: z.coerce.number(), host: z.string().default('localhost') });
    expect(checked(schema, value)()).toBe(value);
    expect(value).toEqual({ port: '80', extra: true });
  });

  it('puts its issues in the cause', () => {
    const error = thrownBy(checked(z.object({ port: z.number() }), { port: 'secret' }));
    expect(error.message).toMatchInlineSnapshot(`
      "The value of config failed its token's check.
        Path: config
        Fix: Correct the provider. A schema's issues are in the cause property."
    `);
    expect(error.cause).toMatchObject([{ path: ['port'], code: 'invalid_type' }]);
  });

  it('is refused when it is async', () => {
    const schema = z.number().refine(async () => true);
    const error = thrownBy(checked(schema, 1));
    expect(summary(error)).toBe('CHECK_FAILED: config');
    expect(error.cause).toEqual(new TypeError('A check must be synchronous.'));
  });
});
