// A unit of work gives the same guarantees over each library, wired as its how-to page shows.
import { setTimeout as sleep } from 'node:timers/promises';
import { RequestContext, TransactionContext } from '@mikro-orm/postgresql';
import cls from 'cls-hooked';
import { sql as drizzleSql } from 'drizzle-orm';
import { sql } from 'kysely';
import { Sequelize } from 'sequelize';
import { Container, Token, afterCommit, inject, unitOfWork } from 'tenon-di';
import { createTestContainer } from 'tenon-di/testing';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import * as drizzle from '../how-to/drizzle.js';
import * as kysely from '../how-to/kysely.js';
import * as mikro from '../how-to/mikro-orm.js';
import * as pg from '../how-to/pg.js';
import * as sequelize from '../how-to/sequelize.js';
import { items, observer, openTransactions, started } from './database.js';

/** `query` runs a statement in the current unit's transaction. */
const libraries = {
  pg: { ...pg, deps: [pg.TX], query: (text) => inject(pg.TX).query(text) },
  Kysely: {
    ...kysely,
    container: new Container().install(kysely.database),
    deps: [kysely.TX],
    query: (text) => sql.raw(text).execute(inject(kysely.TX)),
  },
  Drizzle: {
    ...drizzle,
    deps: [drizzle.TX],
    query: (text) => inject(drizzle.TX).execute(drizzleSql.raw(text)),
  },
  Sequelize: {
    ...sequelize,
    deps: [],
    query: (text) => inject(Sequelize).query(text),
    ambientTransaction: () => cls.getNamespace('orders').get('transaction'),
  },
  MikroORM: {
    ...mikro,
    deps: [],
    query: (text) => inject(mikro.ORM).em.getContext().execute(text),
    ambientTransaction: () => TransactionContext.getEntityManager(),
  },
};

/** The SQLSTATE of a driver's error. Drizzle and Sequelize wrap the error of pg. */
const codeOf = (error) => (error.parent ?? error.cause ?? error).code;
const failure = new Error('out of stock');

let container: Container;
const inScope = (fn) => container.runInScope('request', () => fn());

function useLibrary(library) {
  beforeEach(async () => {
    // Sequelize and the pool's listeners print the failures that these tests provoke.
    for (const method of ['warn', 'error']) vi.spyOn(console, method).mockReturnValue();
    container = await started(createTestContainer({ from: library.container }));
  });
  afterEach(async () => {
    vi.restoreAllMocks();
    expect(await openTransactions()).toEqual([]);
  });
}

describe.each(Object.entries(libraries))('%s', (name, library) => {
  const { placeOrder, query, deps, around } = library;
  const unit = (fn, options?) => unitOfWork(deps, fn, { around, ...options });
  const insert = (item) => query(`insert into orders (item) values ('${item}')`);
  useLibrary(library);

  test('commits before the call resolves, and not before the function returns', async () => {
    await inScope(() => placeOrder('tea'));
    const seenInside = await inScope(unit(async () => (await insert('jam'), items())));

    expect(seenInside).toEqual(['tea']);
    expect(await items()).toEqual(['jam', 'tea']);
  });

  test('rolls back when the function throws, and drops afterCommit', async () => {
    const callback = vi.fn();
    const work = unit(async () => {
      await insert('jam');
      await placeOrder('tea');
      afterCommit(callback);
      throw failure;
    });

    await expect(inScope(work)).rejects.toBe(failure);
    expect(await items()).toEqual([]);
    expect(callback).not.toHaveBeenCalled();
  });

  test('rolls back when a joined unit fails, although its error is caught', async () => {
    const inner = unit(async () => (await insert('jam'), Promise.reject(failure)));
    const outer = unit(async () => (await insert('tea'), inner().catch(() => {})));

    await expect(inScope(outer)).rejects.toMatchObject({ code: 'ROLLED_BACK', cause: failure });
    expect(await items()).toEqual([]);
  });

  test('waits for a joined unit that nobody awaits', async () => {
    const inner = unit(async () => (await sleep(20), insert('jam')));

    await inScope(unit(() => void inner()));
    expect(await items()).toEqual(['jam']);
  });

  test('keeps the row of an independent unit when the outer one rolls back', async () => {
    const audit = unit(() => insert('audit'), { independent: true });
    const outer = unit(async () => {
      await insert('before');
      await audit();
      await insert('after');
      throw failure;
    });

    await expect(inScope(outer)).rejects.toBe(failure);
    expect(await items()).toEqual(['audit']);
  });

  test('commits the outer unit when an independent one fails', async () => {
    const inner = unit(async () => (await insert('jam'), Promise.reject(failure)), {
      independent: true,
    });

    await inScope(unit(async () => (await inner().catch(() => {}), insert('tea'))));
    expect(await items()).toEqual(['tea']);
  });

  test("rejects when the commit fails, and shows retry the driver's error", async () => {
    const [callback, retry] = [vi.fn(), vi.fn((_error) => false)];
    const work = unit(
      async () => (await insert('tea'), await insert('tea'), afterCommit(callback)),
      {
        retry,
      },
    );

    const error = await inScope(work).catch((error) => error);

    const [seen] = retry.mock.calls[0];
    expect(codeOf(seen)).toBe('23505');
    expect(around ? error : error.cause).toBe(seen);
    expect(await items()).toEqual([]);
    expect(callback).not.toHaveBeenCalled();
  });

  test('retries a serialization failure in a new transaction', async () => {
    await observer.query("insert into orders (item) values ('stock')");
    const committed = [];
    let attempts = 0;
    const work = unit(
      async () => {
        const attempt = ++attempts;
        await query('set transaction isolation level serializable');
        await insert(`attempt ${attempt}`);
        afterCommit(() => committed.push(attempt));
        if (attempt === 1) await observer.query("update orders set item = 'theirs' where id = 1");
        await query("update orders set item = item || ' and ours' where id = 1");
      },
      { retry: library.retry ?? ((error) => codeOf(error) === '40001') },
    );

    await inScope(work);
    expect(await items()).toEqual(['attempt 2', 'theirs and ours']);
    expect(committed).toEqual([2]);
  });

  test('does not repeat committed work when a later disposer fails', async () => {
    const FILE = Token.unit('file');
    container.register(FILE, { useFactory: () => ({}), dispose: () => Promise.reject(failure) });
    let attempts = 0;
    const work = unitOfWork([FILE, ...deps], () => insert(`attempt ${++attempts}`), {
      around,
      retry: (_error, attempt) => attempt < 3,
    });

    await expect(inScope(work)).rejects.toMatchObject({ code: 'DISPOSAL_FAILED' });
    expect(await items()).toEqual(['attempt 1']);
  });

  test('keeps apart more concurrent units than the pool has connections', async () => {
    const names = Array.from({ length: 40 }, (_, i) => `item ${i + 10}`);
    const work = (item, i) =>
      unit(async () => {
        await insert(`${item} a`);
        await sleep(i % 3);
        await placeOrder(`${item} b`);
        if (i % 2) throw failure;
      })();

    const results = await inScope(() => Promise.allSettled(names.map(work)));

    expect(results.map(({ reason }) => reason)).toEqual(
      names.map((_, i) => (i % 2 ? failure : undefined)),
    );
    const kept = names.filter((_, i) => i % 2 === 0);
    expect(await items()).toEqual(kept.flatMap((item) => [`${item} a`, `${item} b`]));
  });

  test('runs afterCommit after the commit, outside the transaction', async () => {
    const { ambientTransaction = () => container.peek(deps[0]) } = library;
    const seen = {};
    const work = unit(async () => {
      await insert('tea');
      seen.hadTransaction = !!ambientTransaction();
      afterCommit(async () => {
        Object.assign(seen, { transaction: ambientTransaction(), items: await items() });
        await placeOrder('jam');
      });
    });

    await inScope(work);
    expect(seen).toEqual({ hadTransaction: true, transaction: undefined, items: ['tea'] });
    expect(await items()).toEqual(['jam', 'tea']);
  });

  test("runs the afterCommit of an independent unit outside the outer unit's transaction", async () => {
    const inner = unit(() => afterCommit(() => placeOrder('jam')), { independent: true });
    const outer = unit(async () => (await inner(), Promise.reject(failure)));

    await expect(inScope(outer)).rejects.toBe(failure);
    expect(await items()).toEqual(['jam']);
  });

  test('rejects when the connection is lost, and the next unit works', async () => {
    const work = unit(async () => {
      await insert('tea');
      const [pid] = await openTransactions();
      await observer.query('select pg_terminate_backend($1, 5000)', [pid]);
    });

    await expect(inScope(work)).rejects.toThrow();
    await inScope(() => placeOrder('jam'));
    expect(await items()).toEqual(['jam']);
  });

  // PostgreSQL answers such a commit with ROLLBACK and no error. The pages say who notices.
  test('commits nothing after a failed statement whose error is caught', async () => {
    const work = unit(async () => {
      await insert('tea');
      await query('select 1 / 0').catch(() => {});
    });

    const [{ status }] = await Promise.allSettled([inScope(work)]);
    expect(status).toBe(['pg', 'Kysely'].includes(name) ? 'rejected' : 'fulfilled');
    expect(await items()).toEqual([]);
  });
});

describe('a singleton over the transaction of pg', () => {
  useLibrary(libraries.pg);

  test('follows each unit, and opens no transaction until it is called', async () => {
    await observer.query("insert into orders (item) values ('tea'), ('jam')");
    const accept = unitOfWork([pg.Returns], async (returns, item) => {
      await returns.accept(item);
      if (item === 'jam') throw failure;
    });

    expect(await inScope(unitOfWork([pg.Returns], () => openTransactions()))).toEqual([]);
    await inScope(() => Promise.allSettled([accept('tea'), accept('jam')]));
    expect(await items()).toEqual(['jam']);
  });
});

describe("MikroORM's RequestContext", () => {
  useLibrary(libraries.MikroORM);

  test('does not carry the changes of a failed attempt into the retry', async () => {
    await observer.query("insert into orders (item) values ('tea')");
    const { em } = container.get(mikro.ORM);
    let attempts = 0;
    const work = unitOfWork(
      [],
      async () => {
        (await em.findOneOrFail(mikro.Order, 1)).item += '!';
        if (++attempts === 1) throw failure;
      },
      { around: mikro.around, retry: (_error, attempt) => attempt === 1 },
    );

    await RequestContext.create(em, async () => {
      await em.findOneOrFail(mikro.Order, 1);
      await inScope(work);
    });
    expect(await items()).toEqual(['tea!']);
  });
});
