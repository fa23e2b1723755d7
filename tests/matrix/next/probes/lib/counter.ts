import { singleton, Token } from 'tenon-di';
import { Database } from './database';

export const COUNTER = Token.for<{ next(): number }>('counter');

/** Not registered. A page and a route each import a copy of it. */
@singleton({ provides: COUNTER, deps: [Database] })
export class Counter {
  private count = 0;

  constructor(readonly database: Database) {}

  next(): number {
    return ++this.count;
  }
}
