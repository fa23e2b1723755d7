import { expectError, expectType } from 'tsd';
import { Container, defineModule, Token, type Key, type Resolver } from '../dist/index.js';
import { CONFIG, Db, DB } from './fixtures.js';

const container = new Container();

const DEFAULT_DB = new Token('db', {
  lifetime: 'singleton',
  factory(resolver) {
    expectType<Resolver>(resolver);
    return new Db(resolver.get(CONFIG));
  },
});
expectType<Token<Db>>(DEFAULT_DB);
expectType<Token<number>>(new Token('port', { factory: async () => 80 }));
expectError(new Token<number>('port', { factory: () => '80' }));
expectError(new Token<number>('port', { factory: 80 }));
expectError(Token.for<number>('port', { factory: () => '80' }));

const module = defineModule('db', () => {});
expectType<Promise<void>>(container.unregister(DB));
expectType<Promise<void>>(container.unregister(Db));
expectType<Promise<void>>(container.uninstall(module));
expectError(container.unregister('db'));
expectError(container.uninstall('db'));
expectError(container.uninstall(DB));

expectType<Key[]>(container.keys());
expectError(container.keys(DB));
