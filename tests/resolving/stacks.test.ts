import { describe, expect, it } from 'vitest';
import { Container, inject, lazy } from 'tenon-di';
import { rejectionOf, thrownBy } from '../support/faults.js';
import { turn } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';

const { app, repo, db, absent, edge, slow } = tokens();
const wire = () =>
  new Container()
    .register(app, holding(repo))
    .register(repo, holding(db))
    .register(db, holding(absent))
    .register(edge, { useFactory: (get) => get, deps: [lazy(app)] })
    .register(slow, () => turn().then(() => Promise.reject(new Error('down'))));
const firstFrame = ({ stack }: Error) => stack!.split('\n').find((line) => /^\s+at /.test(line));

describe("an error's stack starts at the user's call", () => {
  it.each<[string, (c: Container) => unknown]>([
    ['get', (c) => c.get(app)],
    ['scope.get', (c) => c.createScope().get(app)],
    ['register', (c) => c.register(absent, { useFactory: Math.abs, deps: [] } as never)],
    ['given', (c) => c.given(absent, { useFactory: Math.abs, deps: [] } as never)],
    ['tryGet', (c) => c.tryGet(app)],
    ['getAll', (c) => c.getAll(app)],
    ['create', (c) => c.create(class {}, { deps: [app] as never })],
    ['inject', (c) => c.createScope().run(() => inject(app))],
    ['an injected function', (container) => inject([app], () => {}, { container })()],
    ['a lazy edge', (c) => (c.get(edge) as () => unknown)()],
  ])('of %s', (_, call) => {
    const c = wire();
    for (let i = 0; i < 2; i++)
      expect(firstFrame(thrownBy(() => call(c)))).toContain('stacks.test.ts');
  });

  it('inside a factory, when that made the call', () => {
    const c = wire().register(absent, function asking(r) {
      return r.get(tokens().other!);
    });
    expect(firstFrame(thrownBy(() => c.get(app)))).toContain('asking');
  });

  it.each([app, slow])('of getAsync, also after a wait', async (key) => {
    async function handler() {
      await wire().getAsync(key);
    }
    expect(firstFrame(await rejectionOf(handler()))).toContain('handler');
  });
});
