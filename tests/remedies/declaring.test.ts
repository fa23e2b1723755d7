import 'reflect-metadata';
import { defineModule, dependent, Inject, inject, injectable, Token } from 'tenon-di';
import { remedy, works } from './remedy.js';

const [DB, USERS] = [new Token<string>('database'), new Token<unknown>('users')];
const withDb = (c) => c.register(DB, works);
const built = (c, provider) => withDb(c).register(USERS, provider).get(USERS);
const repository = () =>
  class Repository {
    constructor(readonly db: string) {}
  };
class Store {
  state = 'works';
}

remedy('a string as a key', (c) => c.register('database', works), {
  "new Token('name')": (c) => withDb(c).get(DB),
});

/** Registers USERS while its dependency is undefined, as in a circular import. */
function early(c, depsOf) {
  const imported: { DB?: Token<string> } = {};
  c.register(USERS, { deps: depsOf(imported), useFactory: (db) => db });
  imported.DB = DB;
  return withDb(c).get(USERS);
}
remedy('a key that is not yet defined', (c) => early(c, (imported) => [imported.DB]), {
  'deps: () => [...]': (c) => early(c, (imported) => () => [imported.DB]),
});

remedy('a constructor with too few deps', (c) => built(c, repository()), {
  'List a key for it in deps': (c) => built(c, { useClass: repository(), deps: [DB] }).db,
  'give it a default value': (c) =>
    built(
      c,
      class {
        constructor(readonly db = 'works') {}
      },
    ).db,
});

remedy(
  'a factory with too few deps',
  (c) => built(c, { useFactory: (db, end) => db + end, deps: [DB] }),
  {
    'List a key for it in deps': (c) => built(c, { useFactory: (_db, end) => end, deps: [DB, DB] }),
    'give it a default value': (c) =>
      built(c, { useFactory: (db, end = '') => db + end, deps: [DB] }),
  },
);

class Orders extends repository() {}
class Fixed extends repository() {
  constructor() {
    super('works');
  }
}
remedy('a subclass whose parent has a required parameter', (c) => c.register(Orders), {
  'give Orders the deps': (c) =>
    withDb(c)
      .register(Orders, { deps: [DB] })
      .get(Orders).db,
});
remedy('a subclass that fills that parameter itself', (c) => c.register(Fixed), {
  'deps: []': (c) => c.register(Fixed, { deps: [] }).get(Fixed).db,
});

remedy('a class as useFactory', (c) => built(c, { useFactory: Store }), {
  '{ useClass: Store }': (c) => built(c, { useClass: Store }).state,
});

for (const value of ['works', new Store()]) {
  remedy(`a bare ${typeof value} as the provider`, (c) => built(c, value), {
    '{ useValue }': (c) => built(c, { useValue: value }) === value && 'works',
  });
}

remedy('a provider with no source', (c) => built(c, { lifetime: 'singleton' }), {
  useFactory: (c) => built(c, { lifetime: 'singleton', useFactory: works }),
});

remedy('a misspelt option', (c) => built(c, { useFactroy: works }), {
  '"useFactory"': (c) => built(c, { useFactory: works }),
});

remedy('a lifetime as the scope', (c) => built(c, { useFactory: works, scope: 'singleton' }), {
  "lifetime: 'singleton'": (c) => built(c, { useFactory: works, lifetime: 'singleton' }),
});

const logger = (lifetime) => ({ deps: [dependent], useFactory: works, lifetime });
remedy('dependent in a singleton', (c) => built(c, logger('singleton')), {
  "lifetime: 'transient'": (c) => built(c, logger('transient')),
});

const twice = (c, first, second) =>
  c.register(DB, { useValue: 'first', ...first }).register(DB, { useValue: 'works', ...second });
remedy('a key that is registered twice', (c) => twice(c, {}, {}), {
  'replace: true': (c) => twice(c, {}, { replace: true }).get(DB),
  'multi: true on each': (c) => twice(c, { multi: true }, { multi: true }).getAll(DB)[1],
});

const first = (c) => c.register(DB, { useFactory: () => 'first', lifetime: 'singleton' });
const replaced = (c) => c.register(DB, { useValue: 'works', replace: true });
remedy('replacing a singleton that is built', (c) => first(c).get(DB) && replaced(c), {
  'before its first use': (c) => replaced(first(c)).get(DB),
  'container.override(key, value)': (c) => first(c).get(DB) && c.override(DB, 'works') && c.get(DB),
});

remedy('an async module', (c) => c.install(defineModule('db', async (c) => void withDb(c))), {
  'an async factory': (c) =>
    c.install(defineModule('db', (c) => c.register(DB, async () => 'works'))).getAsync(DB),
});

remedy(
  'two classes that provide one token',
  (_c, provides = new Token('store')) =>
    [class Memory {}, class Disk {}].map((type) => injectable({ provides })(type)),
  {
    'container.register': (c, provides = new Token('store')) => {
      injectable({ provides })(class Memory {});
      return c.register(provides, Store).get(provides).state;
    },
  },
);

// What follows are the calls that legacy decorators compile to.

remedy('a marked class with a parameter and no metadata', () => injectable(repository()), {
  '@injectable({ deps: [...] })': (c) => withDb(c).get(injectable({ deps: [DB] })(repository())).db,
});

/** A repository with the parameter types that a compiler emitted for it. */
function emitted(types, Repository = repository()) {
  Reflect.defineMetadata('design:paramtypes', types, Repository);
  return Repository;
}
const deferred = (c, type) => withDb(c).get(injectable({ deps: () => [DB] })(type)).db;

remedy('a parameter whose type is a primitive', () => injectable(emitted([String])), {
  '@Inject(key)': (c, Repository = emitted([String])) => {
    Inject(DB)(Repository, undefined, 0);
    return withDb(c).get(injectable(Repository)).db;
  },
  '@injectable({ deps: () => [...] })': (c) => deferred(c, emitted([String])),
});

remedy('a parameter whose class is not yet defined', () => injectable(emitted([undefined])), {
  '@injectable({ deps: () => [...] })': (c) => deferred(c, emitted([undefined])),
});

const forwarding = () => emitted([Array], class extends repository() {});
remedy('a rest parameter that may be forwarded', () => injectable(forwarding()), {
  '@injectable({ deps: [...] })': (c) => withDb(c).get(injectable({ deps: [DB] })(forwarding())).db,
});

class Frozen {
  db = inject(DB);
  constructor() {
    Object.freeze(this);
  }
}
remedy('@Inject of a key that is not yet defined', () => Inject(undefined)(Store.prototype, 'db'), {
  '@injectable({ deps: () => [...] })': (c) => deferred(c, repository()),
  '= inject(key)': (c) => withDb(c).create(Frozen).db,
});

remedy(
  '@Inject on a field of a frozen instance',
  (c) => {
    class Locked extends Frozen {}
    Inject(DB)(Locked.prototype, 'replica');
    return withDb(c).create(Locked);
  },
  { 'field = inject(key)': (c) => withDb(c).create(Frozen).db },
);

const finder = () =>
  class Finder {
    find(db?: string) {
      return db;
    }
  };
function injectFind({ prototype }) {
  const descriptor = Object.getOwnPropertyDescriptor(prototype, 'find')!;
  Object.defineProperty(prototype, 'find', inject()(prototype, 'find', descriptor)!);
}
function markedFinder(...decorators) {
  const Finder = finder();
  Inject(DB)(Finder.prototype, 'find', 0);
  for (const decorate of decorators) decorate(Finder);
  return injectable(Finder);
}
const find = (c, type) => withDb(c).runInScope(() => c.create(type).find());

remedy('@Inject on the parameter of a plain method', () => markedFinder(), {
  'Add @inject()': (c) => find(c, markedFinder(injectFind)),
});

remedy('@inject without parentheses', () => inject(finder().prototype, 'find', {}), {
  'write @inject()': (c) => find(c, markedFinder(injectFind)),
});

remedy('@inject() with no metadata', () => injectFind(finder()), {
  'db = inject(Db)': (c) =>
    find(
      c,
      class {
        find(db = inject(DB)) {
          return db;
        }
      },
    ),
});
