import { describe, expect, it } from 'vitest';
import { Container, inject } from 'tenon-di';
import { createTestContainer } from 'tenon-di/testing';
import { tokens } from '../support/wiring.js';

const { app } = tokens();
const { server } = tokens('singleton');
const { tx } = tokens('scoped');
const passing = { useFactory: (container: Container) => container, deps: [Container] } as const;

describe('Container as a key', () => {
  it('gives the container that the provider is built in', () => {
    const parent = new Container().register(server, passing).register(app, () => inject(Container));
    const child = parent.createChild();
    parent.validate();
    const test = createTestContainer({ from: parent, autoMock: true });
    const given = [child.get(server), child.get(app), parent.get(app), test.get(server)];
    expect(given.map((each) => [parent, child, test].indexOf(each as Container))).toEqual([
      0, 1, 0, 2,
    ]);
  });

  it('yields to a registration, a default and an override', () => {
    const [other, c] = [new Container(), new Container()];
    expect([c.get(Container) === c, c.keys()]).toEqual([true, []]);
    expect(c.createChild().given(Container, { useValue: other }).get(Container)).toBe(other);
    expect(c.register(Container, { useValue: other }).get(Container)).toBe(other);
    using _ = c.override(Container, c);
    expect(c.get(Container)).toBe(c);
  });

  it('is not disposed by a scope whose factory passes it on', async () => {
    const c = new Container().register(tx, passing);
    for (let i = 0; i < 2; i++) await c.runInScope(() => c.get(tx));
    expect(c.has(tx)).toBe(true);
  });

  it('does not stand for a subclass', () => {
    class Special extends Container {}
    expect(new Container().has(Special)).toBe(false);
  });
});
