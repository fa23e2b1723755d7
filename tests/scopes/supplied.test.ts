import { describe, expect, it, vi } from 'vitest';
import { Container, optional, Token } from 'tenon-di';
import { fault, thrownBy } from '../support/faults.js';
import { holding, tokens } from '../support/wiring.js';

const { user, app } = tokens();
const wire = (options?: object) => new Container().register(user, { supplied: true, ...options });

describe('a supplied value', () => {
  it.each(['user-1', undefined, null, 0])('may be %s, and belongs to its scope', (value) => {
    const c = wire().register(app, holding(user));
    const scope = c.createScope();
    expect(scope.supply(user, value)).toBe(scope);
    expect([scope.has(user), scope.get(app)]).toEqual([true, { held: [value] }]);
    expect(scope.run(() => c.get(user))).toBe(value);
    expect(fault(() => c.createScope().get(app))).toBe('MISSING_PROVIDER: app -> user');
    expect(fault(() => c.get(app))).toBe('NO_SCOPE: app -> user');
  });

  it('counts as missing until it is given', () => {
    const c = wire().register(app, holding(optional(user)));
    const scope = c.createScope();
    for (const from of [c, scope]) {
      expect([from.has(user), from.tryGet(user)]).toEqual([false, undefined]);
      expect(from.get(app)).toEqual({ held: [undefined] });
    }
    expect(thrownBy(() => scope.get(user)).message).toMatchInlineSnapshot(`
      "user has not been supplied to this scope.
        Path: user
        Fix: Call scope.supply(user, value) first."
    `);
    expect(scope.supply(user, 'user-1').get(app)).toEqual({ held: ['user-1'] });
  });

  it('is given once', () => {
    const scope = wire().createScope().supply(user, undefined);
    const error = thrownBy(() => scope.supply(user, 'user-2'));
    expect(error.code).toBe('DUPLICATE_PROVIDER');
    expect(error.message).toMatchInlineSnapshot(`
      "user has already been supplied to this scope.
        Fix: Open a new scope for another value."
    `);
    expect(scope.get(user)).toBeUndefined();
  });

  it('must be registered as supplied', () => {
    const scope = new Container().register(app, { useValue: 1 }).createScope();
    expect(thrownBy(() => scope.supply(user, 1)).message).toMatchInlineSnapshot(`
      "user is not registered as supplied.
        Fix: Call container.register(user, { supplied: true })."
    `);
    expect(fault(() => scope.supply(app, 1))).toBe('INVALID_PROVIDER');
  });

  it('is visible in nested scopes, which may give their own', () => {
    const outer = wire().createScope().supply(user, 'user-1');
    const inner = outer.createScope();
    expect(inner.createScope().get(user)).toBe('user-1');
    inner.supply(user, 'user-2');
    expect([inner.createScope().get(user), outer.get(user)]).toEqual(['user-2', 'user-1']);
  });

  it('goes to the nearest scope of its name, and no further', () => {
    const c = wire({ scope: 'session' });
    const session = c.createScope('session');
    session.createScope('request').supply(user, 'user-1');
    expect(session.createScope('request').get(user)).toBe('user-1');
    expect(fault(() => session.createScope('session').get(user))).toBe('MISSING_PROVIDER: user');
    expect(fault(() => c.createScope('request').supply(user, 1))).toBe('NO_SCOPE: user');
  });

  it("takes its token's scope", () => {
    const request = Token.request('request');
    const c = new Container().register(request, { supplied: true });
    expect(fault(() => c.createScope().supply(request, 1))).toBe('NO_SCOPE: request');
  });

  it('cannot be held by a singleton, even as an optional that nobody has given', () => {
    const c = wire().register(app, { ...holding(optional(user)), lifetime: 'singleton' });
    expect(fault(() => c.createScope().get(app))).toBe('CAPTIVE_DEPENDENCY: app -> user');
  });

  it('may be decorated', () => {
    const scope = wire()
      .decorate(user, (id) => `<${id}>`)
      .createScope();
    expect(scope.has(user)).toBe(false);
    expect(scope.supply(user, 'user-1').tryGet(user)).toBe('<user-1>');
  });

  it("reaches a child that asks in its parent's scope", () => {
    const parent = wire();
    const child = parent.createChild().register(app, holding(user));
    const scope = parent.createScope().supply(user, 'user-1');
    expect(scope.run(() => child.get(app))).toEqual({ held: ['user-1'] });
    expect(child.createScope().supply(user, 'user-2').get(app)).toEqual({ held: ['user-2'] });
  });

  it("is the caller's to dispose, even when a factory passes it on", async () => {
    const value = { dispose: vi.fn() };
    const c = wire().register(app, { useFactory: (it) => it, deps: [user], lifetime: 'scoped' });
    await c.runInScope((scope) => scope.supply(user, value).get(app));
    expect(value.dispose).not.toHaveBeenCalled();
  });

  it('is disposed by its dispose option, though nothing asked for it', async () => {
    const dispose = vi.fn();
    await wire({ dispose }).runInScope((scope) => void scope.supply(user, 'user-1'));
    expect(dispose.mock.calls).toEqual([['user-1', { completed: true, error: undefined }]]);
  });

  it('is not handed out once it is disposed', async () => {
    const seen: unknown[] = [];
    const c: Container = wire({ dispose() {} }).register(app, {
      ...holding(),
      dispose: () => seen.push(c.tryGet(user)),
    });
    await c.runInScope((scope) => void (scope.get(app), scope.supply(user, 'user-1')));
    expect(seen).toEqual([undefined]);
  });
});
