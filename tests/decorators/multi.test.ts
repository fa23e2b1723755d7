import { expect, it } from 'vitest';
import { all, Container, injectable, singleton, Token } from 'tenon-di';
import { fault } from '../support/faults.js';

const names = (plugins: object[]) => plugins.map(({ constructor }) => constructor.name);

it('lists the classes that provide a key with multi, in order, until something is registered', () => {
  const PLUGIN = new Token<object>('plugin');
  const Auth = singleton({ provides: PLUGIN, multi: true })(class Auth {});
  const container = new Container();
  expect(container.getAll(PLUGIN)[0]).toBe(container.get(Auth));
  injectable({ provides: PLUGIN, multi: true })(class Cache {});
  const child = container.createChild();
  expect([container, child].map((each) => names(each.getAll(PLUGIN)))).toEqual(
    Array(2).fill(['Auth', 'Cache']),
  );
  expect(fault(() => container.get(PLUGIN))).toBe('MISSING_PROVIDER: plugin');
  expect(names(child.register(PLUGIN, { useValue: {}, multi: true }).getAll(PLUGIN))).toEqual([
    'Object',
  ]);
});

it("keeps a member that takes its token's lifetime across later registrations", () => {
  const [PLUGIN, HOST] = [Token.singleton<object>('plugin'), new Token<object[]>('host')];
  injectable({ provides: PLUGIN, multi: true })(class Auth {});
  const container = new Container();
  const [first] = container.getAll(PLUGIN);
  container.register(HOST, { deps: [all(PLUGIN)], useFactory: (plugins) => plugins });
  expect(container.get(HOST)[0]).toBe(first);
});

it('lets a reloaded class take its own place', () => {
  const PLUGIN = Token.for<object>('reloaded plugin');
  const load = () => injectable({ provides: PLUGIN, multi: true })(class Auth {});
  const [, Newer] = [load(), load()];
  expect(new Container().getAll(PLUGIN).map((plugin) => plugin instanceof Newer)).toEqual([true]);
});

it('refuses multi without provides, and a mixture with and without it', () => {
  expect(fault(() => injectable({ multi: true })(class {}))).toBe('INVALID_PROVIDER');
  for (const multi of [true, false]) {
    const provides = new Token<object>('plugin');
    injectable({ provides, multi })(class First {});
    expect(fault(() => injectable({ provides, multi: !multi })(class Second {}))).toBe(
      'DUPLICATE_PROVIDER',
    );
  }
});
