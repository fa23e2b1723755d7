import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import sqlite from 'node-sqlite3-wasm';
import type { Outcome } from 'tenon-di';

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS stock (item TEXT PRIMARY KEY, quantity INTEGER NOT NULL);
  CREATE TABLE IF NOT EXISTS orders (id INTEGER PRIMARY KEY, user TEXT, item TEXT, quantity INTEGER);
  CREATE TABLE IF NOT EXISTS audit (entry TEXT);
  INSERT OR IGNORE INTO stock VALUES ('chisel', 10);
`;

export type Transaction = Pick<sqlite.Database, 'run' | 'get' | 'all'>;

/**
 * One SQLite connection, lent to one borrower at a time. A connection holds a single transaction,
 * so two requests that used it at once would commit or roll back each other's writes.
 */
export class Database {
  readonly #connection: sqlite.Database;
  #lastReturned: Promise<void> = Promise.resolve();

  private constructor(file: string) {
    this.#connection = new sqlite.Database(file);
    this.#connection.exec(SCHEMA);
  }

  static async open(file: string): Promise<Database> {
    await mkdir(dirname(file), { recursive: true });
    return new Database(file);
  }

  /** Waits for the earlier borrowers. `using` the result gives the connection back. */
  async borrow(): Promise<{ connection: sqlite.Database } & Disposable> {
    const turn = this.#lastReturned;
    let giveBack!: () => void;
    this.#lastReturned = new Promise((resolve) => (giveBack = resolve));
    await turn;
    return { connection: this.#connection, [Symbol.dispose]: giveBack };
  }

  async close(): Promise<void> {
    using loan = await this.borrow();
    loan.connection.close();
  }
}

/** A resource. When its unit of work ends, it resumes at `yield` with that unit's outcome. */
export async function* transaction(db: Database): AsyncGenerator<Transaction, void, Outcome> {
  using loan = await db.borrow();
  const { connection } = loan;
  let isOpen = true;
  // Work that outlives its unit must not write into the next unit's transaction.
  const own = (): sqlite.Database => {
    if (!isOpen) throw new Error('The transaction has ended.');
    return connection;
  };

  connection.exec('BEGIN IMMEDIATE');
  try {
    const { completed } = yield {
      run: (...args) => own().run(...args),
      get: (...args) => own().get(...args),
      all: (...args) => own().all(...args),
    };
    if (completed) connection.exec('COMMIT');
  } finally {
    isOpen = false;
    if (connection.inTransaction) connection.exec('ROLLBACK');
  }
}
