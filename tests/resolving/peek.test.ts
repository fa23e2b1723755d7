import { expect, it, vi } from 'vitest';
import { Container, Token } from 'tenon-di';
import { describeGraph } from 'tenon-di/graph';
import { gate } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';

const { db, service } = tokens('singleton');
const { config, alias, user, list, unknown } = tokens();
const LOG = Token.request<object>('log');

it('returns what is built, given or supplied, and builds nothing', async () => {
  const make = vi.fn(() => 'db');
  const c = new Container()
    .register(db, make)
    .register(alias, { useExisting: db })
    .register(config, { useValue: 'config' })
    .register(user, { supplied: true })
    .register(LOG, holding());
  const peekAll = () => [db, alias, config, user, LOG].map((key) => c.peek(key));
  expect([peekAll(), make.mock.calls]).toEqual([
    [undefined, undefined, 'config', undefined, undefined],
    [],
  ]);
  await c.runInScope('request', async (scope) => {
    const [log] = [scope.supply(user, 'user').get(LOG), c.get(db)];
    expect(await scope.runInScope(peekAll)).toEqual(['db', 'db', 'config', 'user', log]);
    expect(scope.peek(LOG)).toBe(log);
  });
});

it('never throws', async () => {
  const c = new Container()
    .register(list, { useValue: 1, multi: true })
    .register(db, () => gate())
    .register(LOG, holding());
  void c.getAsync(db);
  const scope = await c.runInScope('request', (each) => (each.get(LOG), each));
  expect([
    c.peek(list),
    c.peek(db),
    c.peek(unknown),
    c.peek(undefined as never),
    scope.peek(LOG),
  ]).toEqual(Array(5).fill(undefined));
  const disposed = new Container().register(config, { useValue: 1 });
  await disposed.dispose();
  expect(disposed.peek(config)).toBeUndefined();
});

it("is no dependency, and shows a singleton nothing of its caller's request", async () => {
  const c = new Container().register(LOG, holding()).register(db, () => 'db');
  c.register(service, () => [c.peek(LOG), c.peek(db)]);
  const built = await c.runInScope('request', () => (c.get(LOG), c.get(db), c.get(service)));
  expect([built, describeGraph(c).edges]).toEqual([[undefined, 'db'], []]);
});

it('sees an override, and not the original that was built without it', async () => {
  const c = new Container().register(db, () => 'db').register(service, holding(db));
  const original = c.get(service);
  const override = c.override(db, 'mock');
  expect([c.peek(db), c.peek(service)]).toEqual(['mock', undefined]);
  expect(c.get(service)).toBe(c.peek(service));
  await override.restore();
  expect(c.peek(service)).toBe(original);
});
