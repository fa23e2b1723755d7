import { EventEmitter } from 'node:events';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  byName,
  Container,
  controller,
  injectable,
  isInjectable,
  lazy,
  optional,
  scoped,
  service,
  singleton,
  Token,
  transient,
  ValidationError,
} from 'tenon-di';

const [HOST, PORT] = [new Token<string>('host'), new Token<number>('port')];
const app = () =>
  new Container().register(HOST, { useValue: 'localhost' }).register(PORT, { useValue: 80 });
const refusal = (code: string, text: string | RegExp) =>
  expect.objectContaining({
    code,
    message: typeof text === 'string' ? expect.stringContaining(text) : expect.stringMatching(text),
  });

function server() {
  return class Server {
    constructor(
      readonly host: string,
      readonly port: number,
      readonly secure = false,
    ) {}
  };
}

describe('injectable', () => {
  test.each<[string, <C extends new () => object>(type: C) => C]>([
    ['bare', (type) => injectable(type)],
    ['with no options', (type) => injectable()(type)],
    ['with empty options', (type) => injectable({})(type)],
  ])('%s returns the same class, unchanged, and it resolves without register', (_name, mark) => {
    class Clock {}
    const container = new Container();
    const before = Reflect.ownKeys(Clock);
    expect([isInjectable(Clock), container.has(Clock)]).toEqual([false, false]);
    expect(mark(Clock)).toBe(Clock);
    expect([isInjectable(Clock), Reflect.ownKeys(Clock)]).toEqual([true, before]);
    expect(container.get(Clock)).toBeInstanceOf(Clock);
  });

  test('passes a tuple in order, and leaves default parameters alone', () => {
    expect(app().get(injectable({ deps: [HOST, PORT] })(server()))).toEqual({
      host: 'localhost',
      port: 80,
      secure: false,
    });
  });

  test('takes a record, modifiers and byName', () => {
    class ByRecord {
      constructor(readonly options: { host: string; proxy: unknown }) {}
    }
    class ByName {
      constructor(readonly options: { port: number }) {}
    }
    injectable({ deps: { host: HOST, proxy: optional(new Token('proxy')) } })(ByRecord);
    injectable({ deps: byName })(ByName);
    expect(app().get(ByRecord).options).toStrictEqual({ host: 'localhost', proxy: undefined });
    expect(app().get(ByName).options.port).toBe(80);
  });

  test('reads a deps function once, on first use', () => {
    const deps = vi.fn(() => [HOST, PORT] as const);
    const Server = injectable({ deps })(server());
    expect(deps).not.toHaveBeenCalled();
    expect([app().get(Server).port, app().get(Server).port]).toEqual([80, 80]);
    expect(deps).toHaveBeenCalledOnce();
  });

  test('lets two classes refer to each other', () => {
    class Hen {
      constructor(readonly egg: () => Egg) {}
    }
    singleton({ deps: () => [lazy(Egg)] })(Hen);
    class Egg {
      constructor(readonly hen: Hen) {}
    }
    singleton({ deps: [Hen] })(Egg);
    const hen = new Container().get(Hen);
    expect(hen.egg().hen).toBe(hen);
  });

  test('gives its deps to a registration that has none, and yields to one that has', () => {
    const Server = injectable({ deps: [HOST, PORT] })(server());
    const [KEY, OTHER] = [new Token<{ host: string }>('server'), new Token<string>('other')];
    const container = app()
      .register(OTHER, { useValue: 'other' })
      .register(KEY, Server)
      .register(Server, { deps: [OTHER, PORT] });
    expect([
      container.get(KEY).host,
      container.get(Server).host,
      container.create(Server).host,
    ]).toEqual(['localhost', 'other', 'localhost']);
  });

  test('fills a key that a busy graph had found missing', () => {
    class Cache {}
    const USES = new Token<unknown>('uses');
    const container = new Container().register(USES, {
      useFactory: (cache) => cache,
      deps: [optional(Cache)],
    });
    for (let i = 0; i < 200; i++) container.get(USES);
    injectable(Cache);
    expect(container.get(USES)).toBeInstanceOf(Cache);
  });

  test('is checked by validate when a registered provider needs it', () => {
    const Server = injectable({ deps: [HOST, PORT] })(server());
    const KEY = new Token<unknown>('app');
    const container = new Container()
      .register(HOST, { useValue: '' })
      .register(KEY, { useExisting: Server });
    expect(() => container.validate()).toThrow(
      expect.objectContaining({
        problems: [
          expect.objectContaining({ code: 'MISSING_PROVIDER', chain: [KEY, Server, PORT] }),
        ],
      }),
    );
  });

  test('keeps two classes of one name apart', () => {
    const [First, Second] = [server(), server()].map((type) =>
      singleton({ deps: [HOST, PORT] })(type),
    );
    const container = app();
    expect(container.get(First!)).toBeInstanceOf(First!);
    expect(container.get(Second!)).toBeInstanceOf(Second!);
  });

  test.each([undefined, null, 'Clock', {}, HOST, () => {}])(
    'isInjectable(%s) is false',
    (value) => {
      expect(isInjectable(value)).toBe(false);
    },
  );
});

describe('lifetimes', () => {
  /** Whether the instance is shared within a scope, and between two. */
  function sharing(container: Container, key: Token<unknown> | (new () => object)): boolean[] {
    const [a, b] = [container.createScope('session'), container.createScope('session')];
    return [a.get(key) === a.get(key), a.get(key) === b.get(key)];
  }

  test.each([
    ['injectable', injectable, [false, false]],
    ['transient', transient, [false, false]],
    ['service', service, [false, false]],
    ['controller', controller, [false, false]],
    ['scoped', scoped, [true, false]],
    ['singleton', singleton, [true, true]],
  ])('of %s, bare and called', (_name, mark, shared) => {
    expect(sharing(new Container(), mark(class {}))).toEqual(shared);
    expect(sharing(new Container(), mark()(class {}))).toEqual(shared);
  });

  test('come from the options', () => {
    expect(sharing(new Container(), injectable({ lifetime: 'singleton' })(class {}))).toEqual([
      true,
      true,
    ]);
    for (const mark of [injectable, scoped]) {
      const Cart = mark({ scope: 'session' })(class {});
      const session = new Container().createScope('session');
      expect(session.createScope('request').get(Cart)).toBe(session.get(Cart));
    }
  });

  test("are the registration's, else the token's, else the decorator's", () => {
    const Pool = singleton(class {});
    const [PLAIN, SCOPED, STATED] = [new Token('a'), Token.scoped('b'), Token.scoped('c')];
    const container = new Container()
      .register(PLAIN, Pool)
      .register(SCOPED, Pool)
      .register(STATED, { useClass: Pool, lifetime: 'transient' });
    expect([PLAIN, SCOPED, STATED].map((key) => sharing(container, key))).toEqual([
      [true, true],
      [true, false],
      [false, false],
    ]);
  });

  test('combine with deps given by another decorator, in either order', () => {
    const deps = injectable({ deps: [HOST, PORT] });
    for (const Server of [
      singleton(deps(server())),
      deps(singleton({ deps: [HOST, PORT] })(server())),
    ]) {
      const container = app();
      expect(container.get(Server)).toBe(container.get(Server));
    }
  });

  test('give a marked singleton to each root container, shared with its children', async () => {
    const dispose = vi.fn();
    const Pool = singleton(
      class {
        dispose = dispose;
      },
    );
    const root = new Container();
    const child = root.createChild();
    expect(child.get(Pool)).toBe(root.get(Pool));
    expect(new Container().get(Pool)).not.toBe(root.get(Pool));
    await child.dispose();
    expect(dispose).not.toHaveBeenCalled();
    await root.dispose();
    expect(dispose).toHaveBeenCalledOnce();
  });
});

describe('provides', () => {
  test('makes the class the default of a token or an abstract class, with one instance', () => {
    abstract class Store {}
    for (const key of [new Token<object>('store'), Token.singleton<object>('store'), Store]) {
      const Memory = singleton({ provides: key })(class {});
      const container = new Container();
      expect(container.get(key)).toBe(container.get(Memory));
    }
  });

  test("yields to a token's own lifetime", () => {
    const STORE = Token.singleton<object>('store');
    const Memory = injectable({ provides: STORE })(class {});
    const container = new Container();
    expect(container.get(STORE)).toBe(container.get(STORE));
    expect(container.get(Memory)).not.toBe(container.get(Memory));
  });

  test('yields to register and to given', () => {
    const STORE = new Token<object>('store');
    const useValue = {};
    injectable({ provides: STORE })(class {});
    expect(new Container().register(STORE, { useValue }).get(STORE)).toBe(useValue);
    expect(new Container().given(STORE, { useValue }).get(STORE)).toBe(useValue);
  });

  test('may name the class itself', () => {
    class Memory {}
    injectable({ provides: Memory })(Memory);
    expect(new Container().get(Memory)).toBeInstanceOf(Memory);
  });

  test('refuses a second class, and leaves it unmarked', () => {
    const STORE = new Token<object>('store');
    const provide = injectable({ provides: STORE });
    const Memory = provide(provide(class Memory {}));
    class Disk {}
    expect(() => provide(Disk)).toThrow(
      refusal('DUPLICATE_PROVIDER', 'Memory and Disk both provide store.'),
    );
    expect(() => provide(class Memory {})).toThrow(
      refusal('DUPLICATE_PROVIDER', 'container.register'),
    );
    expect(isInjectable(Disk)).toBe(false);
    expect(new Container().get(STORE)).toBeInstanceOf(Memory);
  });

  test('lets a reloaded class claim a Token.for again', () => {
    const provide = injectable({ provides: Token.for<object>('decorators/store') });
    provide(class Memory {});
    const Reloaded = provide(class Memory {});
    expect(new Container().get(Token.for('decorators/store'))).toBeInstanceOf(Reloaded);
    expect(() => provide(class Disk {})).toThrow(refusal('DUPLICATE_PROVIDER', 'Memory and Disk'));
  });

  test('is not claimed by a class that is refused', () => {
    const STORE = new Token<object>('store');
    expect(() => injectable({ provides: STORE })(server())).toThrow(ValidationError);
    expect(new Container().has(STORE)).toBe(false);
  });
});

describe('a subclass', () => {
  const Base = singleton({ deps: [HOST, PORT] })(server());

  test('with no constructor inherits the dependencies, but not the mark or the lifetime', () => {
    class Middle extends Base {}
    const Leaf = injectable(class extends Middle {});
    const container = app();
    expect([isInjectable(Middle), container.has(Middle)]).toEqual([false, false]);
    expect(container.get(Leaf).port).toBe(80);
    expect(container.get(Leaf)).not.toBe(container.get(Leaf));
    expect(container.register(Middle).get(Middle).port).toBe(80);
  });

  test('with a constructor of its own does not', () => {
    class Local extends Base {
      constructor(port: number) {
        super('local', port);
      }
    }
    expect(() => injectable(Local)).toThrow(refusal('NOT_INJECTABLE', 'parameter 1 of Local'));
    expect(() => app().register(Local)).toThrow(refusal('NOT_INJECTABLE', 'Parameter 1 of Local'));
    expect(app().get(injectable({ deps: [PORT] })(Local))).toMatchObject({
      host: 'local',
      port: 80,
    });
  });

  test('whose constructor needs nothing says so with deps: []', () => {
    class Fixed extends Base {
      constructor() {
        super('fixed', 1);
      }
    }
    expect(new Container().get(injectable({ deps: [] })(Fixed)).host).toBe('fixed');
    expect(new Container().get(injectable(class extends Fixed {})).host).toBe('fixed');
  });

  test('of an unmarked class that needs arguments is refused', () => {
    expect(() => injectable(class Secure extends server() {})).toThrow(
      refusal('NOT_INJECTABLE', /Parameter 1 of Server.*\n.*deps: \[\]/),
    );
  });

  test.each([EventEmitter, EventTarget, Map])('of the built-in %o needs no deps', (Base) => {
    const Own = injectable(class extends (Base as new () => object) {});
    expect(new Container().get(Own)).toBeInstanceOf(Base);
  });
});

describe('at definition, injectable refuses', () => {
  test('too few deps, naming the class and the position', () => {
    const Server = server();
    expect(() => injectable({ deps: [HOST] })(Server as never)).toThrow(
      expect.objectContaining({
        name: 'ValidationError',
        code: 'NOT_INJECTABLE',
        message: expect.stringMatching(/^Parameter 2 of Server .*\n {2}Fix: List a key/),
        problems: [expect.objectContaining({ code: 'NOT_INJECTABLE', chain: [Server] })],
      }),
    );
    expect(isInjectable(Server)).toBe(false);
  });

  test('a required parameter when there is no metadata', () => {
    expect(() => injectable(server())).toThrow(
      refusal(
        'NOT_INJECTABLE',
        /parameter 1 of Server: reflect-metadata is not imported.*\n {2}Fix: .*deps: \[/,
      ),
    );
  });

  test('an undefined dep, as a likely circular import', () => {
    expect(() => injectable({ deps: [HOST, undefined as never] })(server())).toThrow(
      refusal(
        'NOT_INJECTABLE',
        /deps\[1\] of Server is undefined.*circular import.*\n.*deps: \(\) => \[/,
      ),
    );
  });

  test.each([
    [{ lifetime: 'singelton' }, 'Did you mean "singleton"?'],
    [{ dep: [] }, 'Did you mean "deps"?'],
    [{ provides: undefined }, 'circular import'],
    [{ provides: 'store' }, 'provides of Clock is of type string'],
    [{ lifetime: 'singleton', scope: 'request' }, 'cannot live in the scope'],
    [{ deps: HOST }, 'an array or a record'],
    ['singleton', 'Pass an object'],
    [HOST, '@injectable'],
  ])('bad options: case %#', (options, message) => {
    expect(() => injectable(options as object)(class Clock {})).toThrow(message);
  });

  test('a lifetime or a scope that contradicts the decorator', () => {
    expect(() => singleton({ lifetime: 'scoped' } as object)).toThrow(
      'Unknown @singleton option "lifetime"',
    );
    expect(() => transient({ scope: 'request' } as object)).toThrow('A transient cannot live in');
  });

  test.each([undefined, {}, () => {}])('the target %s', (target) => {
    expect(() => injectable()(target as never)).toThrow(refusal('NOT_INJECTABLE', 'not a class'));
  });
});

test('a deps function that gives too few is refused on first use, and nothing is built', () => {
  const Server = injectable({ deps: () => [HOST] })(server() as never);
  expect(() => app().get(Server)).toThrow(/Parameter 2 of Server/);
});

describe('a class that nobody registered', () => {
  test('keeps its singleton through later registrations', () => {
    const Clock = singleton(class {});
    const container = new Container();
    const clock = container.get(Clock);
    expect(container.register(PORT, { useValue: 80 }).get(Clock)).toBe(clock);
  });

  test("yields to a child's given", () => {
    const [Clock, useValue] = [singleton(class {}), {}];
    expect(new Container().createChild().given(Clock, { useValue }).get(Clock)).toBe(useValue);
  });

  test('lives in the scope that the token it provides names', () => {
    const CART = Token.session<object>('cart');
    scoped({ provides: CART })(class {});
    const session = new Container().createScope('session');
    expect(session.createScope('request').get(CART)).toBe(session.createScope('request').get(CART));
  });
});

test.each([
  ['no types', undefined],
  ['emitted types', [String]],
])(
  'the remedy for a last parameter that may be optional names both ways, with %s',
  (_name, types) => {
    class Greeter {
      constructor(readonly name?: string) {}
    }
    const getOwnMetadata = (_key: string, target: object) =>
      target === Greeter ? types : undefined;
    Object.assign(Reflect, { getOwnMetadata });
    onTestFinished(() => void Reflect.deleteProperty(Reflect, 'getOwnMetadata'));
    expect(() => injectable(Greeter)).toThrow(
      refusal('NOT_INJECTABLE', 'give it a default value, or inject optional(key).'),
    );
    expect(app().get(injectable({ deps: [optional(new Token<string>('name'))] })(Greeter))).toEqual(
      {},
    );
  },
);
