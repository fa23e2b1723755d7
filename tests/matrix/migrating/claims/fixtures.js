import { setImmediate as turn } from 'node:timers/promises';
import { injectable, singleton, Token } from 'tenon-di';

export const [A, B] = [new Token('a'), new Token('b')];
export const [SINGLETON, SCOPED] = [{ lifetime: 'singleton' }, { lifetime: 'scoped' }];

export class Plain {}

/** A new class that keeps its one argument, for decorators to mark. */
export const holder = () =>
  class Holder {
    constructor(value) {
      this.value = value;
    }
  };

/** A holder with a class decorator, and with decorators on its parameter. */
export function marked(onClass, ...onParameter) {
  const Holder = holder();
  Reflect.defineMetadata('design:paramtypes', [Plain], Holder);
  for (const decorator of onParameter) decorator(Holder, undefined, 0);
  onClass(Holder);
  return Holder;
}

export const isShared = (get) => get() === get();

/** Whether an instance is shared within a scope, and between two. */
export function sharing(open, get) {
  const [first, second] = [open(), open()];
  return [get(first) === get(first), get(first) === get(second)];
}

/** A disposer that logs its start and, a turn later, its end. */
export const slowly = (log, name) => async () => {
  log.push(`${name} starts`);
  await turn();
  log.push(`${name} ends`);
};
export const LAST_FIRST_IN_TURN = ['b starts', 'b ends', 'a starts', 'a ends'];

export const disposable = (log) =>
  class {
    dispose() {
      log.push('disposed');
    }
  };

/** An async factory that fails the first time. */
export function flaky() {
  let calls = 0;
  return async () => (calls++ ? 'up' : Promise.reject(new Error('down')));
}
export const secondTry = (get) => get().catch(get);

/** The log, once `end` has settled. */
export async function after(end, log) {
  await end;
  return [...log];
}

// What tenon-di does, where several libraries are compared with it.

export const ours = {
  value: (c) => c.register(A, { useValue: 1 }).get(A),
  alias: (c) => c.register(A, { useValue: 1 }).register(B, { useExisting: A }).get(B),
  resolver: (c) =>
    c
      .register(A, { useValue: 1 })
      .register(B, { useFactory: (resolver) => resolver.get(A) + 1 })
      .get(B),
  byDefault: (c) => c.register(Plain).get(Plain) === c.get(Plain),
  twice: (c) => c.register(A, { useValue: 1 }).register(A, { useValue: 2 }),
  list: (c) =>
    c.register(A, { useValue: 1, multi: true }).register(A, { useValue: 2, multi: true }),
  scoped(c) {
    c.register(Plain, SCOPED);
    return sharing(
      () => c.createScope(),
      (scope) => scope.get(Plain),
    );
  },
  withoutScope: (c) => c.register(Plain, SCOPED).get(Plain),
  decorated: (c) =>
    [singleton(), injectable()]
      .map((mark) => mark(class {}))
      .map((type) => isShared(() => c.get(type))),
  promised: (c) =>
    c
      .register(A, { useValue: Promise.resolve(1) })
      .register(B, { useFactory: (a) => a instanceof Promise, deps: [A] })
      .getAsync(B),
  unregistered: (c) => c.register(Plain).get(marked(injectable)).value,
  captive: (c) =>
    c
      .register(Plain, SCOPED)
      .register(A, { useFactory: (plain) => plain, deps: [Plain], ...SINGLETON })
      .runInScope((scope) => scope.get(A)),
  awaited: (c) =>
    c
      .register(A, async () => 1)
      .register(B, { useFactory: (a) => a instanceof Promise, deps: [A] })
      .getAsync(B),
  retried(c) {
    c.register(A, { useFactory: flaky(), ...SINGLETON });
    return secondTry(() => c.getAsync(A));
  },
  async overridden(c) {
    const override = c.register(A, { useValue: 1 }).override(A, 2);
    const during = c.get(A);
    await override.restore();
    return [during, c.get(A)];
  },
  disposeMethod(c, log) {
    c.register(A, { useClass: disposable(log), ...SINGLETON }).get(A);
    c.register(B, { useClass: disposable(log), ...SINGLETON, dispose: false }).get(B);
    return after(c.dispose(), log);
  },
  disposeOption(c, log) {
    c.register(A, { useFactory: () => 1, ...SINGLETON, dispose: (a) => log.push(a) }).get(A);
    return after(c.dispose(), log);
  },
  order(c, log) {
    for (const key of [A, B]) {
      c.register(key, { useClass: Plain, ...SINGLETON, dispose: slowly(log, key.name) }).get(key);
    }
    return after(c.dispose(), log);
  },
};
