import { setImmediate } from 'node:timers/promises';
import { Container, Token, type Outcome, type Scope } from 'tenon-di';
import { expect, vi } from 'vitest';

export interface Transaction {
  readonly id: string;
  open: boolean;
}

export const ID = new Token<string>('id');
export const TX = new Token<Transaction>('tx');

export function gate<T = void>() {
  let open!: (value: T) => void;
  let fail!: (error: unknown) => void;
  const passed = new Promise<T>((resolve, reject) => ([open, fail] = [resolve, reject]));
  return { open, fail, passed };
}

/** Lets the event loop come round a few times, so that a wrong disposal would have happened. */
export async function settle(): Promise<void> {
  for (let i = 0; i < 10; i++) await setImmediate();
}

export function until(check: () => unknown): Promise<unknown> {
  return vi.waitFor(check, { timeout: 15_000, interval: 2 });
}

/** A container with a transaction per request, and a log of how each one ended. */
export function createWorld(onDispose?: () => unknown) {
  const log: string[] = [];
  const dispose = (tx: Transaction, { completed }: Outcome) => {
    tx.open = false;
    log.push(`${completed ? 'commit' : 'rollback'} ${tx.id}`);
    return onDispose?.();
  };
  const container = new Container()
    .register(ID, { supplied: true, scope: 'request' })
    .register(TX, {
      useFactory: (id) => ({ id, open: true }),
      deps: [ID],
      scope: 'request',
      dispose,
    });
  return {
    container,
    log,
    begin(scope: Scope, id: string) {
      scope.supply(ID, id).get(TX);
    },
    /** Waits for these endings, in any order, and then checks that no other follows. */
    async ended(...expected: string[]) {
      const check = () => expect(log.toSorted()).toEqual(expected.toSorted());
      await until(check);
      await settle();
      check();
    },
  };
}
