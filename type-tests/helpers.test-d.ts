import { expectError, expectType } from 'tsd';
import { Container, optional } from '../dist/index.js';
import type { Args, Deps, Key, Modifier, Token } from '../dist/index.js';
import { CONFIG, Db, DB, PORT, Users, type Config } from './fixtures.js';

const container = new Container();

// The parameters follow from the deps.
function share<T, const D extends Deps>(key: Key<T>, deps: D, factory: (...args: Args<D>) => T) {
  container.register(key, { deps, useFactory: factory, lifetime: 'singleton' });
  container.given(key, { deps: () => deps, useFactory: factory });
}
share(PORT, [CONFIG, optional(DB)], (config, db) => {
  expectType<Config>(config);
  expectType<Db | undefined>(db);
  return 80;
});
share(DB, { config: CONFIG }, ({ config }) => new Db(config));
expectError(share(DB, [PORT], (config: Config) => new Db(config)));

export function build<T, const D extends Deps>(
  key: Token<T>,
  deps: D,
  type: new (...args: Args<D>) => T,
) {
  container.register(key, { deps, useClass: type });
}

// The deps follow from the parameters.
type KeysOf<A> = { [I in keyof A]: Key<A[I]> | Modifier<A[I]> };

function provide<T, A extends unknown[]>(
  key: Key<T>,
  deps: KeysOf<A>,
  factory: (...args: A) => Promise<T>,
) {
  container.register(key, { deps, useFactory: factory });
}
provide(Users, [DB, CONFIG], async (db, config) => new Users(db, config));

export function bind<T, A extends unknown[]>(
  key: Token<T>,
  deps: KeysOf<A>,
  type: new (...args: A) => T,
) {
  container.register(key, { deps, useClass: type });
}

// A helper is checked too.
export function mismatch<T, A extends unknown[], B extends unknown[]>(
  key: Token<T>,
  deps: KeysOf<A>,
  other: (...args: B) => T,
  text: (...args: A) => string,
) {
  // @ts-expect-error -- These deps are not for that factory.
  container.register(key, { deps, useFactory: other });
  // @ts-expect-error -- Its result is no T.
  container.register(key, { deps, useFactory: text });
}
