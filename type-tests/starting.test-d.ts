import { expectError, expectType } from 'tsd';
import { Container, inject } from '../dist/index.js';
import { CONFIG, Db, DB, PORT, Users } from './fixtures.js';

const container = new Container();
declare const signal: AbortSignal;

container.register(DB, { useClass: Db, deps: [CONFIG], stop: (db) => expectType<Db>(db) });
container.register(PORT, {
  useFactory: async () => 80,
  stop: async (port) => expectType<number>(port),
});
expectError(container.register(PORT, { useFactory: () => 80, stop: (port: string) => port }));
expectError(container.register(PORT, { useFactory: () => 80, stop: false }));

expectType<Promise<void>>(container.start({ timeoutMs: 1000, signal }));
expectType<Promise<void>>(container.dispose({ timeoutMs: 1000, signal }));
expectType<Promise<void>>(container.createScope().dispose({ signal }));
expectError(container.start({ timeoutMs: '1s' }));
expectError(container.start({ timeout: 1000 }));
expectError(container.start(signal));
expectError(container.dispose({ signal: new AbortController() }));

expectType<Container>(inject(Container));
container.register(PORT, {
  deps: [Container],
  useFactory(own) {
    expectType<Container>(own);
    return 80;
  },
});
expectError(container.register(Users, { deps: [Container, CONFIG] }));
