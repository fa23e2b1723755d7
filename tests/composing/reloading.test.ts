import { describe, expect, it } from 'vitest';
import { all, Container, defineModule, Token } from 'tenon-di';
import { createTestContainer } from 'tenon-di/testing';
import { isCollected, turn } from '../support/turns.js';
import { closing, holding, tokens } from '../support/wiring.js';

const { menu, window, other } = tokens('singleton');
const { command, config } = tokens();

const plugin = (name: string) =>
  defineModule(name, (c) => c.register(command, { useValue: name, multi: true }));

describe('a plugin that is installed again', () => {
  it('is back in the singletons that were rebuilt without it, and no other is disturbed', async () => {
    const [log, spell] = [[] as string[], plugin('spell')];
    const c = new Container()
      .install(plugin('save'))
      .install(spell)
      .register(menu, closing(log, 'menu', all(command)))
      .register(window, closing(log, 'window', menu))
      .register(other, closing(log, 'other'));
    await c.start();
    for (let round = 0; round < 2; round++) {
      await c.uninstall(spell);
      expect(c.get(window)).toEqual({ held: [{ held: [['save']] }] });
      log.length = 0;
      expect(c.install(spell).get(window)).toEqual({ held: [{ held: [['save', 'spell']] }] });
      await turn();
      expect(log).toEqual(['window', 'menu']);
    }
  });

  it("is back in a child's singleton that reads the list at run time", async () => {
    const spell = plugin('spell');
    const parent = new Container().install(spell);
    const child = parent.createChild().register(menu, ({ getAll }) => getAll(command));
    const seen = [child.get(menu)];
    await parent.uninstall(spell);
    seen.push(child.get(menu));
    parent.install(spell);
    expect([...seen, child.get(menu)]).toEqual([['spell'], [], ['spell']]);
  });
});

it.each([
  [0, 1, 2],
  [2, 1, 0],
  [1, 0, 2],
])('plugins of one list may be uninstalled in the order %d, %d, %d', async (...order) => {
  const plugins = ['a', 'b', 'c'].map(plugin);
  const app = new Container();
  for (const each of plugins) app.install(each);
  for (const c of [createTestContainer({ from: app }), app]) {
    const left = new Set(plugins);
    for (const i of order) {
      left.delete(plugins[i]!);
      await c.uninstall(plugins[i]!);
      expect(c.getAll(command)).toEqual([...left].map(({ name }) => name));
    }
  }
});

it('a removal finds a singleton that was built after the removal before it', async () => {
  const c = new Container().register(config, { useValue: 1 }).register(menu, holding(config));
  await c.register(command, { useValue: 1 }).unregister(command);
  c.get(menu);
  await c.unregister(config);
  expect(c.register(config, { useValue: 2 }).get(menu)).toEqual({ held: [2] });
});

describe('a container does not keep', () => {
  const read = (c: Container, key: Token<unknown>) => new WeakRef(c.get(key) as object);

  it.each([
    ['a value', (c: Container) => c.register(config, { useValue: {} })],
    ["a module's value", (c: Container) => c.install(giving())],
  ])('%s that was read and then replaced', async (_name, add) => {
    const c = add(new Container());
    const old = read(c, config);
    c.register(config, { useValue: 'new', replace: true });
    expect([c.get(config), await isCollected(old)]).toEqual(['new', true]);
  });

  it('what an uninstalled module has built', async () => {
    const module = defineModule('module', (c) => c.register(menu, closing([], 'menu', other)));
    const c = new Container().register(other, holding()).install(module);
    const old = read(c, menu);
    await c.uninstall(module);
    expect([await isCollected(old), c.has(other)]).toEqual([true, true]);
  });

  const giving = () => defineModule('giving', (c) => c.register(config, { useValue: {} }));
});

it('scopes from before and after a reload keep their own instances apart', async () => {
  const { first, second } = tokens('scoped');
  const module = defineModule('module', (c) => c.register(first, () => ['first']));
  const c = new Container().install(module).register(second, () => ['second']);
  const before = c.createScope();
  const kept = [before.get(first), before.get(second)];
  await c.uninstall(module);
  const after = c.install(module).createScope();
  for (let i = 0; i < 100; i++) {
    expect([after.get(second), after.get(first)]).toEqual([['second'], ['first']]);
    expect([before.get(first) === kept[0], before.get(second) === kept[1]]).toEqual([false, true]);
  }
});

it.each(['container', 'child'])('the scopes of a %s do not grow with each reload', async (kind) => {
  const { part } = tokens('scoped');
  const module = defineModule('module', (c) => c.register(part, holding()));
  const root = new Container();
  const c = kind === 'child' ? root.createChild() : root;
  for (let i = 0; i < 500; i++) {
    root.install(module);
    c.createScope().get(part);
    await root.uninstall(module);
  }
  root.install(module);
  const heap = () => (gc!(), process.memoryUsage().heapUsed);
  const before = heap();
  const scopes = Array.from({ length: 1000 }, () => c.createScope()).filter((s) => s.get(part));
  expect((heap() - before) / scopes.length).toBeLessThan(2000);
});
