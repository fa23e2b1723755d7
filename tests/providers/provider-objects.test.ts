import { expect, it } from 'vitest';
import { Container, Token } from 'tenon-di';
import { fault } from '../support/faults.js';

it('uses the methods of a provider that is an instance of a class', async () => {
  const log: string[] = [];
  class Db {
    source = 'class';
  }
  class Provider {
    readonly lifetime = 'singleton';
    readonly #source = 'factory';
    useFactory() {
      return { source: this.#source };
    }
    dispose(db: Db) {
      log.push(db.source);
    }
  }
  const container = new Container().register(Db, new Provider());
  expect(container.get(Db).source).toBe('factory');
  await container.dispose();
  expect(log).toEqual(['factory']);
});

it("registers a token's own factory in a child, where it sees that child's providers", () => {
  const LOCALE = new Token<string>('locale');
  const GREETING = new Token('greeting', {
    lifetime: 'singleton',
    factory: ({ get }) => get(LOCALE),
  });
  const parent = new Container().register(LOCALE, { useValue: 'en' });
  const child = parent.createChild().register(LOCALE, { useValue: 'de' }).register(GREETING);
  expect([parent.get(GREETING), child.get(GREETING)]).toEqual(['en', 'de']);
  expect(fault(() => parent.createChild().register(LOCALE))).toBe('INVALID_PROVIDER');
});
