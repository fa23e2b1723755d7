import { expectError, expectType } from 'tsd';
import { all, byName, Container, lazy, lazyProxy, optional, Token, within } from '../dist/index.js';
import type { Outcome, Resolver } from '../dist/index.js';
import { Animal, ANIMAL, Cat, CAT, CONFIG, Db, DB, Dog, DOG, PORT } from './fixtures.js';
import { Report, Users, type Config } from './fixtures.js';

const container = new Container();

// Values
expectType<Container>(container.register(PORT, { useValue: 80 }));
container.register(new Token<'a' | 'b'>('letter'), { useValue: 'a' });
container.register(new Token<number | undefined>('maybe'), { useValue: undefined });
expectError(container.register(PORT, { useValue: '80' }));
expectError(container.register(PORT, { useValue: undefined }));
expectError(container.register(PORT));
expectError(container.register('port', { useValue: 80 }));
expectError(container.register(PORT, { useValue: 80, lifeTime: 'singleton' }));
expectError(container.register(PORT, { useFactory: () => 80, lifetime: 'singelton' }));

// Classes
container.register(Cat).register(Animal, Cat).register(ANIMAL, { useClass: Dog });
container.register(Users, { deps: [DB, CONFIG], lifetime: 'scoped' });
container.register(Users, { deps: () => [Db, CONFIG] });
container.register(DB, { useClass: Db, deps: [CONFIG] });
container.register(Report, { deps: { db: DB } });
container.register(Report, { deps: { db: lazyProxy(DB), config: optional(CONFIG) } });
container.register(Report, { deps: byName });
expectError(container.register(Animal));
expectError(container.register(DOG, Cat));
expectError(container.register(DOG, { useClass: Cat }));
expectError(container.register(Users, { deps: [CONFIG, DB] }));
expectError(container.register(Users, { deps: () => [CONFIG, DB] }));
expectError(container.register(Users, { deps: [DB] }));
expectError(container.register(Users, { deps: [] }));
expectError(container.register(Users, { deps: byName }));
expectError(container.register(Users, { deps: [DB, optional(CONFIG)] }));
expectError(container.register(Users, { deps: [lazy(DB), CONFIG] }));
expectError(container.register(DB, { useClass: Db, deps: [PORT] }));
expectError(container.register(Report, { deps: { db: CONFIG } }));
expectError(container.register(Report, { deps: { config: CONFIG } }));

// Factories
container.register(PORT, {
  useFactory: (config, db, cats, dog, later) => {
    expectType<Config>(config);
    expectType<Db>(db);
    expectType<Cat[]>(cats);
    expectType<Dog | undefined>(dog);
    expectType<() => Users>(later);
    return 80;
  },
  deps: [CONFIG, Db, all(CAT), optional(DOG), lazy(Users)],
  dispose: (port, outcome) => {
    expectType<number>(port);
    expectType<Outcome>(outcome);
  },
});
container.register(Users, {
  deps: { db: DB, config: CONFIG },
  useFactory: async ({ db, config }) => {
    expectType<Db>(db);
    return new Users(db, config);
  },
});
container.register(Db, {
  deps: () => [PORT],
  useFactory: (port) => new Db({ url: port.toFixed() }),
});
container.register(DB, {
  deps: byName,
  useFactory: (all: { config: Config }) => new Db(all.config),
});
container.register(DB, (resolver) => {
  expectType<Resolver>(resolver);
  return new Db(resolver.get(CONFIG));
});
container.register(DB, { useFactory: ({ get }) => new Db(get(CONFIG)) });
expectError(container.register(PORT, () => '80'));
expectError(container.register(PORT, { useFactory: () => '80' }));
expectError(container.register(PORT, { useFactory: async () => '80' }));
expectError(container.register(DB, { useFactory: (config: Config) => new Db(config) }));
container.register(DB, { useFactory: (config) => new Db(config), deps: [CONFIG, PORT] });
container.register(PORT, { useFactory: () => 80, deps: [CONFIG, DB] });
const makeUsers = (db: Db, config: Config) => new Users(db, config);
container.register(Users, { useFactory: makeUsers, deps: [DB, CONFIG] });
container.register(Users, {
  useFactory: (db, config) => makeUsers(db, config),
  deps: () => [DB, CONFIG],
});
expectError(container.register(Users, { useFactory: makeUsers, deps: [CONFIG, DB] }));
expectError(container.register(Users, { useFactory: makeUsers, deps: [DB] }));
expectError(container.register(Users, { useFactory: makeUsers, deps: [DB, optional(CONFIG)] }));

// Resources
container.register(DB, {
  deps: [CONFIG],
  async *useResource(config) {
    expectType<Config>(config);
    expectType<Outcome>(yield new Db(config));
  },
});
function* yieldsText() {
  yield 'db';
}
expectError(container.register(DB, { useResource: yieldsText }));

declare function transaction<R>(work: (db: Db) => Promise<R>): Promise<R>;
container.register(DB, { useResource: () => within((use) => transaction(use)) });
container.register(DB, { deps: [Users], useResource: (users) => within((use) => use(users.db)) });
expectType<AsyncGenerator<Db, void, Outcome>>(within<Db>(transaction));
// @ts-expect-error -- The API gives a Db.
container.register(PORT, { useResource: () => within((use) => transaction(use)) });
expectError(within(transaction(async () => {})));

// Assisted factories
const QUERY = new Token<(table: string, limit: number) => string[]>('query');
container.register(QUERY, {
  deps: [DB],
  useAssisted: (db, table, limit) => {
    expectType<string>(table);
    return db.query(table).slice(0, limit);
  },
});
container.register(new Token<(config: Config) => Users>('users'), {
  deps: [DB],
  useAssisted: Users,
});
expectError(container.register(QUERY, { deps: [DB], useAssisted: (db: Db, n: number) => [db, n] }));

// A token is covariant where it is read, and invariant where a provider is registered.
container.register(ANIMAL, { useExisting: DOG });
expectError(container.register(DOG, { useExisting: CAT }));
expectError(container.register(DOG, { useExisting: ANIMAL }));
declare function wantsDog(token: Token<Dog>): void;
declare function wantsAnimal(token: Token<Animal>): void;
expectError(wantsDog(CAT));
expectError(wantsAnimal(CAT));
expectError(container.register(DOG, { useValue: new Cat() }));

// Generic helpers
export function bind<T>(token: Token<T>, value: T): void {
  container.register(token, { useValue: value }).register(token, { useFactory: () => value });
}

// Defaults and decorators
container.given(Users, { deps: [DB, CONFIG] });
expectError(container.given(PORT, { useValue: '80' }));
container.decorate(PORT, (port) => port + 1);
container.decorate(PORT, (port, config) => port + config.url.length, [CONFIG]);
expectError(container.decorate(PORT, (port) => `${port}`));
expectError(container.decorate(PORT, (port, config: Config) => port + config.url.length));
