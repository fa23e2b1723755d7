import pg from 'pg';
import { afterAll, beforeEach, onTestFinished } from 'vitest';
import type { Container } from 'tenon-di';

/** Looks at the database from outside, and so sees only what is committed. */
export const observer = new pg.Pool({ connectionString: process.env.DATABASE_URL });

// The constraint is checked at the commit, so a duplicate item makes the commit fail.
beforeEach(async () => {
  await observer.query(`
    drop table if exists orders;
    create table orders (id serial primary key, item text unique deferrable initially deferred)`);
});
afterAll(() => observer.end());

export async function items(): Promise<string[]> {
  const { rows } = await observer.query('select item from orders order by item');
  return rows.map(({ item }) => item);
}

export async function openTransactions(): Promise<number[]> {
  const sql = "select pid from pg_stat_activity where state like 'idle in transaction%'";
  return (await observer.query(sql)).rows.map(({ pid }) => pid);
}

/** Starts a container, which is disposed after the test. */
export async function started(container: Container): Promise<Container> {
  onTestFinished(() => container.dispose());
  await container.start();
  return container;
}
