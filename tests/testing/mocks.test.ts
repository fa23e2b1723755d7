import { inspect } from 'node:util';
import { describe, expect, test, vi } from 'vitest';
import { Container, inject, Token } from 'tenon-di';
import { mockFactory, mockService } from 'tenon-di/testing';

class Mailer {
  host = 'real';
  #sent = 0;
  constructor() {
    this.host += '-host';
  }
  get sent(): number {
    return this.#sent;
  }
  set limit(_count: number) {
    throw new Error('real setter');
  }
  send(to: string, _text?: string): string | undefined {
    this.#sent++;
    return `real ${to}`;
  }
  flush(): void {
    throw new Error('real method');
  }
  toString(): string {
    return `${this.#sent} sent`;
  }
}

const ANY = new Token<Record<string | symbol, unknown>>('any');

describe('mockService', () => {
  test('has the members given, and records the calls of each method', () => {
    const mailer = mockService(Mailer, { host: 'mock', send: (to) => `mock ${to}` });
    expect([mailer.send('a', 'hi'), mailer.send('b'), mailer.host]).toEqual([
      'mock a',
      'mock b',
      'mock',
    ]);
    expect(mailer.send.mock.calls).toEqual([['a', 'hi'], ['b']]);
  });

  test('makes any other member a method that records and returns undefined', () => {
    const mailer = mockService(Mailer);
    expect(mailer.flush()).toBeUndefined();
    expect(mailer.flush).toBe(mailer.flush);
    expect([mailer.flush.mock.calls, mailer.send.mock.calls]).toEqual([[[]], []]);
  });

  test.each([{}, { spy: vi.fn }])(
    'keeps async methods and generators what they are',
    async (options) => {
      class Store {
        async load(id: number): Promise<number | undefined> {
          return id;
        }
        *keys() {
          yield 1;
        }
        async *rows() {
          yield 1;
        }
      }
      const store = mockService(class Cached extends Store {}, {}, options);
      await expect(store.load(7)).resolves.toBeUndefined();
      expect([...store.keys()]).toEqual([]);
      expect(await store.rows().next()).toEqual({ done: true, value: undefined });
      expect(store.load.mock.calls).toEqual([[7]]);
    },
  );

  test('is an instance of a class key, and a plain object for a token', () => {
    expect(mockService(Mailer)).toBeInstanceOf(Mailer);
    expect(mockService(Mailer).constructor).toBe(Mailer);
    expect(Object.getPrototypeOf(mockService(ANY))).toBe(Object.prototype);
  });

  test('runs none of the real code, not a setter, a getter nor toString', () => {
    const mailer = mockService(Mailer);
    mailer.limit = 3;
    expect(mailer.limit).toBe(3);
    expect(() => [mailer.sent, String(mailer)]).not.toThrow();
  });

  test('shares no calls with another mock, and leaves the partial as it was', () => {
    const send = () => 'sent';
    const partial = Object.freeze({ send });
    const [first, second] = [mockService(Mailer, partial), mockService(Mailer, partial)];
    first.send('a');
    expect([second.send.mock.calls, partial.send, 'mock' in send]).toEqual([[], send, false]);
  });

  test('is `this` to the methods and accessors of a plain partial', () => {
    const mailer = mockService(Mailer, {
      host: '',
      get sent() {
        return this.host!.length;
      },
      set limit(count: number) {
        this.host = 'x'.repeat(count);
      },
      send(this: Mailer, to) {
        this.flush();
        return (this.host = to);
      },
    });
    mailer.send('abc');
    expect([mailer.sent, mailer.flush.mock.calls]).toEqual([3, [[]]]);
    mailer.limit = 5;
    expect(mailer.sent).toBe(5);
  });

  test('treats a partial with no prototype as plain', () => {
    const partial = Object.assign(Object.create(null), {
      self() {
        return this;
      },
    });
    const mock = mockService(new Token<{ self(): unknown }>('self'), partial);
    expect(mock.self()).toBe(mock);
  });

  test('wraps a hand-written fake, whose #private members keep working', () => {
    const fake = new Mailer();
    const mailer = mockService(Mailer, fake);
    expect([mailer.send('a'), mailer.send('b')]).toEqual(['real a', 'real b']);
    expect([mailer.sent, fake.sent, mailer.send.mock.calls]).toEqual([2, 2, [['a'], ['b']]]);
    expect(String(mailer)).toBe('2 sent');
  });

  test("shows a fake's public fields as they change", () => {
    class Counter {
      count = 0;
      add(): void {
        this.count++;
      }
    }
    const counter = mockService(Counter, new Counter());
    counter.add();
    expect({ ...counter }).toMatchObject({ count: 1 });
    counter.count = 5;
    counter.add();
    expect(counter.count).toBe(6);
  });

  test('keeps falsy members, classes, symbols and spies as they are', () => {
    const [spy, symbol] = [vi.fn(), Symbol('symbol')];
    const mock = mockService(ANY, { none: undefined, zero: 0, Mailer, spy, [symbol]: 1 });
    expect([mock.none, mock.zero, mock[symbol]]).toEqual([undefined, 0, 1]);
    expect(mock.Mailer).toBe(Mailer);
    expect(mock.spy).toBe(spy);
  });

  test('lets a test assign, delete and spy on members', () => {
    const mock = mockService(ANY, { a: 1, b: 2 });
    mock.a = 3;
    mock.c = 4;
    delete mock.b;
    expect({ ...mock }).toEqual({ a: 3, c: 4 });
    const mailer = mockService(Mailer);
    vi.spyOn(mailer as Mailer, 'send').mockReturnValue('spied');
    expect(mailer.send('a')).toBe('spied');
  });

  test.each([
    ['no partial', undefined],
    ['a partial with then', { then() {} }],
    ['a fake that inherits then', new Promise(() => {})],
  ])('is not thenable, with %s', async (_name, partial) => {
    const mock = mockService(ANY, partial as never);
    expect(mock.then).toBeUndefined();
    expect(await new Container().register(ANY, async () => mock).getAsync(ANY)).toBe(mock);
  });

  test.each([
    'toJSON',
    'asymmetricMatch',
    '$$typeof',
    'nodeType',
    'tagName',
    'hasAttribute',
    '_isMockFunction',
    '@@__IMMUTABLE_ITERABLE__@@',
    Symbol.iterator,
    Symbol.dispose,
  ])('answers the probe %s only if it is given', (name) => {
    expect(mockService(ANY)[name]).toBeUndefined();
    expect(mockService(ANY, { [name]: 1 })[name]).toBe(1);
  });

  test('can be printed, serialised and compared', () => {
    const mock = mockService(ANY, { id: 1 });
    expect([inspect(mock), JSON.stringify(mock), String(mock)]).toEqual([
      '{ id: 1 }',
      '{"id":1}',
      '[object Object]',
    ]);
    expect(mock).toEqual({ id: 1 });
  });

  test("with spy: vi.fn, makes each method the runner's own", () => {
    const mailer = mockService(Mailer, { send: () => 'mock' }, { spy: vi.fn });
    expect([mailer.send('a'), mailer.flush()]).toEqual(['mock', undefined]);
    expect(mailer.send).toHaveBeenCalledExactlyOnceWith('a');
    expect(mailer.flush).toHaveBeenCalledOnce();
  });

  test.each([
    [['mailer'], 'INVALID_KEY', 'The key is of type string'],
    [[Mailer, null], 'INVALID_PROVIDER', 'partial is null.\n  Fix: Pass an object.'],
    [[Mailer, () => {}], 'INVALID_PROVIDER', 'partial is of type function.'],
    [[Mailer, {}, { spy: true }], 'INVALID_PROVIDER', 'spy is of type boolean.'],
    [
      [Mailer, {}, { spi: vi.fn }],
      'INVALID_PROVIDER',
      'Unknown mockService option "spi".\n  Fix: Did you mean "spy"?',
    ],
  ])('refuses bad arguments: case %#', (args, code, message) => {
    expect(() => Reflect.apply(mockService, undefined, args)).toThrow(
      expect.objectContaining({ code, message: expect.stringContaining(message) }),
    );
  });
});

describe('mockFactory', () => {
  test('calls the function with its arguments and `this`, and records the calls', () => {
    const add = mockFactory(function (this: { base: number }, n: number) {
      return this.base + n;
    });
    expect([add.call({ base: 1 }, 2), add.call({ base: 2 }, 3)]).toEqual([3, 5]);
    expect(add.mock.calls).toEqual([[2], [3]]);
  });

  test('records a call that throws', () => {
    const fail = mockFactory((reason: string) => {
      throw new Error(reason);
    });
    expect(() => fail('no')).toThrow('no');
    expect(fail.mock.calls).toEqual([['no']]);
  });

  test('keeps the name, the length and the properties of the function', () => {
    const mock = mockFactory(Object.assign(function connect(_url: string) {}, { retries: 2 }));
    expect([mock.name, mock.length, mock.retries]).toEqual(['connect', 1, 2]);
    expect(['mock' in mock, 'retries' in mock, 'other' in mock]).toEqual([true, true, false]);
  });

  test('stays async to inject', async () => {
    const URL = Token.singleton<string>('url');
    const container = new Container().register(URL, async () => 'db://test');
    const read = mockFactory(async (url: string) => url);
    expect(await inject([URL], read, { container })()).toBe('db://test');
    expect(read.mock.calls).toEqual([['db://test']]);
  });

  test('is not wrapped again by mockService', () => {
    const send = mockFactory(() => 'mock');
    expect(mockService(Mailer, { send }).send).toBe(send);
  });

  test('refuses what is not a function', () => {
    expect(() => mockFactory({} as never)).toThrow(
      'The argument of mockFactory is of type object.',
    );
  });
});

describe('the members of a mocked class that a test has not given', () => {
  test('an accessor reads as undefined, until it is assigned', () => {
    const mailer = mockService(class Sub extends Mailer {});
    expect([mailer.sent, mailer.limit]).toEqual([undefined, undefined]);
    Object.assign(mailer, { sent: 2 });
    expect(mailer.sent).toBe(2);
  });

  test('spyOn wraps the mock of a method that was never read, and restores that', () => {
    const mailer: Mailer = mockService(Mailer);
    const spy = vi.spyOn(mailer, 'flush');
    expect([mailer.flush(), spy.mock.calls]).toEqual([undefined, [[]]]);
    spy.mockRestore();
    expect(mailer.flush()).toBeUndefined();
  });

  test('spyOn of a getter does not run the real one', () => {
    const mailer: Mailer = mockService(Mailer);
    const spy = vi.spyOn(mailer, 'sent', 'get');
    expect(mailer.sent).toBeUndefined();
    spy.mockReturnValue(4);
    expect(mailer.sent).toBe(4);
  });

  test("spyOn wraps a fake's method", () => {
    const mailer: Mailer = mockService(Mailer, new Mailer());
    const spy = vi.spyOn(mailer, 'send');
    expect([mailer.send('a'), mailer.sent, spy.mock.calls]).toEqual(['real a', 1, [['a']]]);
  });
});
