import { setTimeout } from 'node:timers/promises';
import type { Database, Transaction } from './database.js';

export interface User {
  readonly id: string;
}

/** A request that cannot be met, with the HTTP status that says why. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Stands in for a payment provider: it answers late, and declines the listed users. */
export class Payments {
  constructor(private readonly config: { readonly declinedUsers: readonly string[] }) {}

  async charge(user: User): Promise<void> {
    await setTimeout(20);
    if (this.config.declinedUsers.includes(user.id)) throw new Refusal(402, 'Card declined');
  }
}

/** Remembers every attempt, outside any transaction, and writes them out when it is disposed. */
export class AuditLog {
  readonly #entries: string[] = [];

  constructor(private readonly db: Database) {}

  record(entry: string): void {
    this.#entries.push(entry);
  }

  async dispose(): Promise<void> {
    // The container closes the database only after everything that depends on it.
    using loan = await this.db.borrow();
    for (const entry of this.#entries) loan.connection.run('INSERT INTO audit VALUES (?)', entry);
  }
}

/** The current user's orders, inside the transaction of the current unit of work. */
export class Orders {
  constructor(
    private readonly tx: Transaction,
    private readonly user: User,
    private readonly payments: Payments,
    private readonly audit: AuditLog,
  ) {}

  async place(item: string, quantity: number): Promise<{ id: number }> {
    const { tx, user } = this;
    this.audit.record(`${user.id} asked for ${quantity} x ${item}`);
    const { changes } = tx.run(
      'UPDATE stock SET quantity = quantity - ?1 WHERE item = ?2 AND quantity >= ?1',
      [quantity, item],
    );
    if (changes === 0) throw new Refusal(409, 'Out of stock');
    const order = tx.run('INSERT INTO orders VALUES (NULL, ?, ?, ?)', [user.id, item, quantity]);
    // Both writes are made by now. If the charge fails, only a rollback can undo them.
    await this.payments.charge(user);
    return { id: Number(order.lastInsertRowid) };
  }

  list(): unknown[] {
    return this.tx.all('SELECT item, quantity FROM orders WHERE user = ?', this.user.id);
  }
}
