import sqlite from 'node-sqlite3-wasm';
import type { Outcome } from 'tenon-di';

export class Database {
  readonly connection = new sqlite.Database('notes.db');

  constructor() {
    this.connection.exec(`CREATE TABLE IF NOT EXISTS notes (
      id INTEGER PRIMARY KEY, visitor TEXT NOT NULL, text TEXT NOT NULL CHECK (length(text) <= 200)
    )`);
    console.log('database opened');
  }

  dispose(): void {
    this.connection.close();
    console.log('database closed');
  }
}

/**
 * The writes of one unit of work. They run as one transaction when the unit ends, so the single
 * connection never shows a request what another has yet to commit.
 */
export class Changes {
  private readonly statements: [sql: string, values: string[]][] = [];

  constructor(private readonly database: Database) {}

  add(sql: string, ...values: string[]): void {
    this.statements.push([sql, values]);
  }

  end({ completed }: Outcome): void {
    if (!completed) return;
    const { connection } = this.database;
    connection.exec('BEGIN');
    try {
      for (const [sql, values] of this.statements) connection.run(sql, values);
      connection.exec('COMMIT');
    } finally {
      if (connection.inTransaction) connection.exec('ROLLBACK');
    }
  }
}
