import { expectError, expectType } from 'tsd';
import { all, Container, dependent, inject, keyed, lazy, lazyAsync } from '../dist/index.js';
import { optional, Token, type Key } from '../dist/index.js';
import { CONFIG, Db, DB, PORT, Users } from './fixtures.js';

const container = new Container();
const NAME = new Token<string>('name');

container.register(NAME, {
  deps: [dependent],
  useFactory(key) {
    expectType<Key | undefined>(key);
    return key?.name ?? 'top';
  },
});
expectError(container.register(NAME, { deps: [dependent], useFactory: (key: Key) => key.name }));

expectType<() => Promise<Db>>(inject(lazyAsync(DB)));
expectError(lazyAsync('db'));
expectError(container.register(Users, { deps: [lazyAsync(DB), CONFIG] }));
expectError(container.register(Db, { deps: [lazyAsync(DB)], useFactory: (db: () => Db) => db() }));

expectType<ReadonlyMap<string, Db>>(inject(keyed(DB)));
expectError(keyed(Db));
expectError(inject(keyed(PORT)).set('http', 80));

expectType<() => number | undefined>(inject(lazy(optional(PORT))));
expectType<() => number[]>(inject(lazy(all(PORT))));
expectType<() => Promise<ReadonlyMap<string, Db>>>(inject(lazyAsync(keyed(DB))));
expectError(keyed(optional(DB)));
expectError(
  container.register(Db, { deps: [lazy(optional(DB))], useFactory: (db: () => Db) => db() }),
);
