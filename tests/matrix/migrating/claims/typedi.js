import * as tenon from 'tenon-di';
import { Container, Inject, InjectMany, Service, Token } from 'typedi';
import { A, after, B, disposable, isShared, marked, ours, Plain, sharing } from './fixtures.js';

let containers = 0;
const another = () => Container.of(`request ${containers++}`);

/** Decorates a class as a service, and returns the class. */
function service(options, type = class {}) {
  Service(options)(type);
  return type;
}

/** A new token with the values 1 and 2. */
function list(c) {
  const id = new Token('list');
  for (const value of [1, 2]) c.set({ id, value, multiple: true });
  return id;
}

/** The global container, emptied. */
export const createContainer = () => Container.of().reset({ strategy: 'resetServices' });

export const defaultLifetime = [
  (c) => service({}, Plain) && isShared(() => c.get(Plain)),
  ours.byDefault,
  true,
  false,
];

export const calls = {
  'Container.set(key, value), Container.get(key)': [
    () => Container.set('a', 1).get('a'),
    ours.value,
    1,
  ],
  '@Service(), @Service({ transient: true })': [
    (c) => [service(), service({ transient: true })].map((type) => isShared(() => c.get(type))),
    ours.decorated,
    [true, false],
  ],
  '@Service(), with Container.of(id)': [
    () => service({}, Plain) && sharing(another, (scope) => scope.get(Plain)),
    async (c) => {
      const Basket = tenon.scoped()(class {});
      const twice = () => c.runInScope((scope) => [scope.get(Basket), scope.get(Basket)]);
      const [[first, again], [second]] = [await twice(), await twice()];
      return [first === again, first === second];
    },
    [true, false],
  ],
  '@Inject(key), @InjectMany(key)': [
    (c) =>
      c.set('b', 3) &&
      [Inject('b'), InjectMany(list(c))].map((mark) => c.get(marked(Service(), mark)).value),
    (c) =>
      ours.list(c).register(B, { useValue: 3 }) &&
      [B, tenon.all(A)].map((dep) => c.get(marked(tenon.injectable, tenon.Inject(dep))).value),
    [3, [1, 2]],
  ],
  'multiple: true, getMany(key)': [
    (c) => c.getMany(list(c)),
    (c) => ours.list(c).getAll(A),
    [1, 2],
  ],
  '@Inject(() => Class) in a cycle': [
    (c) => {
      const [Users, Orders] = [
        service(
          {},
          class {
            name = 'users';
          },
        ),
        service(),
      ];
      Inject(() => Orders)(Users.prototype, 'orders');
      Inject(() => Users)(Orders.prototype, 'users');
      return c.get(Users).orders.users.name;
    },
    (c) => {
      class Users {
        name = 'users';
        orders = tenon.inject(tenon.lazyProxy(Orders));
      }
      class Orders {
        users = tenon.inject(tenon.lazyProxy(Users));
      }
      for (const type of [Users, Orders]) tenon.singleton(type);
      return c.get(Users).orders.users.name;
    },
    'users',
  ],
  'destroy(), called by reset()': [
    (c, log) => {
      c.get(
        service(
          {},
          class {
            destroy = () => log.push('disposed');
          },
        ),
      );
      return after(c.reset(), log);
    },
    ours.disposeMethod,
    ['disposed'],
  ],
};

export const differences = {
  'A key is registered twice': [
    (c) => c.set('a', 1).set('a', 2).get('a'),
    ours.twice,
    2,
    /^DUPLICATE_PROVIDER/,
  ],
  'A factory is async': [
    (c) =>
      c.set({ id: 'a', factory: async () => 1 }).get(marked(Service(), Inject('a')))
        .value instanceof Promise,
    ours.awaited,
    true,
    false,
  ],
  'A singleton needs a scoped service': [
    () => {
      service({}, Plain);
      const Holder = marked(Service({ global: true }));
      const [first, second] = [another(), another()];
      return (
        first.get(Holder).value === first.get(Plain) &&
        second.get(Holder).value === first.get(Plain)
      );
    },
    ours.captive,
    true,
    /^CAPTIVE_DEPENDENCY/,
  ],
  'A scoped service is asked of the root': [
    (c) =>
      service({}, Plain) && [isShared(() => c.get(Plain)), c.get(Plain) === another().get(Plain)],
    ours.withoutScope,
    [true, false],
    /^NO_SCOPE/,
  ],
  'A shared instance has dispose()': [
    (c, log) => c.get(service({}, disposable(log))) && after(c.reset(), log),
    ours.disposeMethod,
    [],
    ['disposed'],
  ],
};
