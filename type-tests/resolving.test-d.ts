import { expectError, expectType } from 'tsd';
import { Container, Token } from '../dist/index.js';
import { Animal, CONFIG, Db, DB, PORT, Users } from './fixtures.js';

const container = new Container();

expectType<Db>(container.get(DB));
expectType<Animal>(container.get(Animal));
expectType<Db>(container.get(DB.qualified('replica')));
expectType<Promise<Users>>(container.getAsync(Users));
expectType<Promise<number>>(container.getAsync(new Token<Promise<number>>('later')));
expectType<number | undefined>(container.tryGet(PORT));
expectType<number[]>(container.getAll(PORT));
expectType<Promise<number[]>>(container.getAllAsync(PORT));
expectError(container.get('db'));

expectType<Users>(container.create(Users, { deps: [DB, CONFIG] }));
expectType<Promise<Users>>(container.createAsync(Users));
container.create(Users, {
  overrides: [
    [CONFIG, { url: 'x' }],
    [PORT, 80],
  ],
});
expectError(container.create(Users, { deps: [CONFIG, DB] }));
expectError(container.create(Users, { overrides: [[PORT, '80']] }));

expectType<Promise<number>>(container.runInScope(async (scope) => scope.get(PORT)));
expectType<Promise<number>>(container.runInScope('request', (scope) => scope.get(PORT)));
container.createScope().supply(PORT, 80);
expectError(container.createScope().supply(PORT, '80'));

export async function disposable(): Promise<number> {
  await using owner = new Container();
  using scope = owner.createScope();
  return scope.get(PORT);
}
