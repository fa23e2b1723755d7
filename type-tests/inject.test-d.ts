import { expectError, expectType } from 'tsd';
import { all, Container, inject, optional } from '../dist/index.js';
import { CONFIG, Db, DB, PORT, Users, type Config } from './fixtures.js';

expectType<Db>(inject(DB));
expectType<number | undefined>(inject(optional(PORT)));
expectType<number[]>(inject(all(PORT)));

const greet = inject([Users, CONFIG], async (users, config, id: number, title?: string) => {
  expectType<Users>(users);
  expectType<Config>(config);
  return `${title} ${users.nameOf(id)}`;
});
expectType<Promise<string>>(greet(7));
greet(7, 'Dr');
expectError(greet('7'));
expectError(greet());
expectError(greet(7, 'Dr', 1));

const count = inject({ db: DB }, ({ db }, ...tables: string[]) => db.query(tables.join()).length);
expectType<number>(count('a', 'b'));
expectError(count(1));

const limited = inject([DB], (db, limit: number = 10) => db.query('').slice(0, limit));
expectType<string[]>(limited());
expectError(limited('10'));

const port = inject(
  () => [PORT, DB],
  (value) => value,
  { container: new Container(), async: true },
);
expectType<Promise<number>>(port());
expectError(inject([PORT, DB], (value) => value)(1));

const method = inject([PORT], function (this: { base: number }, value) {
  return this.base + value;
});
expectType<number>(method.call({ base: 1 }));
expectError(method.call({}));

expectError(inject([CONFIG, DB], (db: Db, config: Config) => [db, config]));
expectError(inject([optional(DB)], (db: Db) => db));
