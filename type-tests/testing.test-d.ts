import { expectError, expectType } from 'tsd';
import { Container, type Override } from '../dist/index.js';
import { mockFactory, mockService, overrideDependency } from '../dist/testing.js';
import { withTestContainer } from '../dist/testing.js';
import { Cat, DB, DOG, PORT, Users } from './fixtures.js';

expectType<Override>(overrideDependency(PORT, 80));
expectType<string>(overrideDependency(PORT, 80, () => 'result'));
expectType<Promise<string>>(overrideDependency(PORT, [80, 81], async () => 'result'));
expectError(overrideDependency(PORT, '80'));
expectError(overrideDependency(DOG, new Cat(), () => {}));
expectError(overrideDependency(DB, { query: () => [] }));
expectError(new Container().override(PORT, '80'));

const users = mockService(Users, {
  nameOf: (id) => {
    expectType<number>(id);
    return 'mock';
  },
});
overrideDependency(Users, users);
expectType<string>(users.nameOf(1));
expectType<[id: number][]>(users.nameOf.mock.calls);
expectError(mockService(Users, { nameOf: () => 1 }));
expectError(mockService(Users, { ageOf: () => 1 }));

const factory = mockFactory((name: string) => name.length);
expectType<number>(factory('a'));
expectType<[name: string][]>(factory.mock.calls);

expectType<Promise<number>>(withTestContainer((container) => container.get(PORT)));
