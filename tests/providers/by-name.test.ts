import { describe, expect, it, vi } from 'vitest';
import { byName, Container, inject, Token } from 'tenon-di';
import { fault, summary, thrownBy } from '../support/faults.js';
import { holding, tokens } from '../support/wiring.js';

type Services = Record<string, unknown>;
const { app, config, user } = tokens();
const reading = (name: string) => ({ useFactory: (all: Services) => all[name], deps: byName });

describe('byName', () => {
  it('resolves by token name and camel-cased class name', () => {
    class UserService {}
    class HTTPClient {}
    class DB {}
    const c = new Container()
      .register(config, { useValue: 1 })
      .register(UserService)
      .register(HTTPClient)
      .register(DB)
      .register(app, {
        useFactory: ({ config, userService, httpClient, db }: Services) => [
          config,
          userService,
          httpClient,
          db,
        ],
        deps: byName,
      });
    expect(c.get(app)).toStrictEqual([1, new UserService(), new HTTPClient(), new DB()]);
  });

  it('builds only what is read, whatever the source text mentions', () => {
    const make = vi.fn();
    const container = new Container().register(config, { useValue: 1 }).register(user, make);
    const read = inject(byName, (user: Services) => user[['con', 'fig'].join('')], { container });
    expect(read()).toBe(1);
    expect(make).not.toHaveBeenCalled();
  });

  it('matches exactly, and suggests the near name', () => {
    const c = new Container().register(config, { useValue: 1 }).register(app, reading('Config'));
    expect(thrownBy(() => c.get(app)).message).toMatchInlineSnapshot(`
      "No registered key is named Config.
        Path: app -> Config
        Fix: Did you mean config? If not, register a token of that name."
    `);
  });

  it.each(['constructor', 'toString', '__proto__'])('has no %s of its own', (name) => {
    const c = new Container().register(app, reading(name));
    expect(fault(() => c.get(app))).toBe(`MISSING_PROVIDER: app -> ${name}`);
    expect(c.register(new Token(name), { useValue: 1 }).get(app)).toBe(1);
  });

  it('refuses a name that several keys have', () => {
    class Config {}
    const c = new Container().register(config, { useValue: 1 }).register(app, reading('config'));
    expect(c.get(app)).toBe(1);
    const error = thrownBy(() => c.register(Config).get(app));
    expect(summary(error)).toBe('AMBIGUOUS_NAME: app -> config');
    expect(error.message).toContain('2 keys are named config');
  });

  it("takes a child's shadow for the same key", () => {
    const parent = new Container().register(config, { useValue: 1 });
    const child = parent.register(app, reading('config')).createChild();
    expect(child.register(config, { useValue: 2 }).get(app)).toBe(2);
  });

  it('can be returned from an async factory, and asked what it has', async () => {
    const c = new Container().register(app, { useFactory: async (all) => all, deps: byName });
    const services = (await c.getAsync(app)) as Services;
    expect(['app' in services, 'user' in services]).toEqual([true, false]);
  });

  it('keeps the rules of lifetimes', () => {
    const scope = new Container()
      .register(user, { ...holding(), lifetime: 'scoped' })
      .register(config, reading('user'))
      .register(app, { ...reading('user'), lifetime: 'singleton' })
      .createScope();
    expect(scope.get(config)).toBe(scope.get(user));
    expect(fault(() => scope.get(app))).toBe('CAPTIVE_DEPENDENCY: app -> user');
  });
});
