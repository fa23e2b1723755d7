import { describe, expect, test } from 'vitest';
import { Container, Token } from 'tenon-di';
import { gate, isCollected } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';

const { db } = tokens();
const { repo, service, report } = tokens('singleton');
const { unit, tx } = tokens('scoped');

const lender = () => new Container().register(db, { useValue: 'real' }).register(repo, holding(db));

describe('an override that is never restored', () => {
  test('does not keep its container alive', async () => {
    const use = (container = lender()) => {
      container.override(db, 'mock');
      container.get(repo);
      return new WeakRef(container);
    };
    expect(await isCollected(use())).toBe(true);
  });

  test('does not keep its child container alive, though the parent lives on', async () => {
    const parent = lender();
    const use = (child = parent.createChild()) => {
      child.override(db, 'mock');
      expect(child.get(db)).toBe('mock');
      return new WeakRef(child);
    };
    expect([await isCollected(use()), parent.get(db)]).toEqual([true, 'real']);
  });
});

describe('a container that first asks another for a key while that is overridden', () => {
  test('shares the mocked singleton among its callers, and builds the original afterwards', async () => {
    const [other, slow] = [lender(), gate()];
    const container = new Container()
      .register(service, () => slow.then(() => [other.get(db)]))
      .register(report, holding(service));
    const override = other.override(db, 'mock');
    const asked = Promise.all([container.getAsync(service), container.getAsync(report)]);
    slow.open();
    const [mocked, built] = await asked;
    expect(built).toEqual({ held: [['mock']] });
    expect(await container.getAsync(service)).toBe(mocked);
    await override.restore();
    expect(await container.getAsync(report)).toEqual({ held: [['real']] });
  });

  test.each(['at once', 'after a wait'])(
    'keeps no mock in a hot scoped graph, %s',
    async (when) => {
      const other = lender();
      let borrows = false;
      class Reader {
        readonly seen = borrows ? other.get(db) : 'none';
      }
      class Unit {
        constructor(readonly reader: Reader) {}
      }
      const container = new Container()
        .register(Reader)
        .register(tx, when === 'at once' ? () => ({}) : async () => ({}))
        .register(unit, { useClass: Unit, deps: [Reader, tx] as never });
      const seenIn = async (scope = container.createScope()) =>
        (await scope.getAsync(unit as Token<Unit>)).reader.seen;
      for (let i = 0; i < 100; i++) await seenIn();
      borrows = true;
      const [scope, override] = [container.createScope(), other.override(db, 'mock')];
      expect(await seenIn(scope)).toBe('mock');
      await override.restore();
      expect(await seenIn(scope)).toBe('real');
    },
  );
});

test("the disposer of a parent's singleton that a child's override rebuilt gets the mock", async () => {
  const seen: unknown[] = [];
  const parent = lender();
  parent.register(service, { ...holding(db), dispose: () => seen.push(parent.get(db)) }).get(db);
  const child = parent.createChild();
  const override = child.override(db, 'mock');
  child.get(service);
  await override.restore();
  expect(seen).toEqual(['mock']);
});
