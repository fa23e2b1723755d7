import { describe, expect, test } from 'vitest';
import { Container, Inject, inject, injectable, optional, singleton, Token } from 'tenon-di';

// These are the calls that legacy decorators compile to, without metadata. What the compilers
// really emit is tested in tests/built/decorators.test.ts.

const [HOST, PORT] = [new Token<string>('host'), new Token<number>('port')];
const app = () =>
  new Container().register(HOST, { useValue: 'localhost' }).register(PORT, { useValue: 80 });
const refusal = (pattern: RegExp) =>
  expect.objectContaining({ code: 'NOT_INJECTABLE', message: expect.stringMatching(pattern) });

function injectMethod(target: object, name: string): void {
  const descriptor = Object.getOwnPropertyDescriptor(target, name)!;
  Object.defineProperty(target, name, inject()(target, name, descriptor)!);
}

describe('Inject on a constructor parameter', () => {
  test('serves a class that is registered, and one that is marked', () => {
    class Server {
      constructor(
        readonly host: string,
        readonly secure = true,
        readonly port = 0,
      ) {}
    }
    Inject(PORT)(Server, undefined, 2);
    Inject(HOST)(Server, undefined, 0);
    const expected = { host: 'localhost', secure: true, port: 80 };
    expect(app().has(Server)).toBe(false);
    expect(app().register(Server).get(Server)).toEqual(expected);
    expect(app().get(injectable(Server))).toEqual(expected);
    expect(app().get(injectable(class extends Server {}))).toEqual(expected);
  });

  test('does not excuse another required parameter', () => {
    class Server {
      constructor(
        readonly host: string,
        readonly port: number,
      ) {}
    }
    Inject(HOST)(Server, undefined, 0);
    expect(() => injectable(Server)).toThrow(refusal(/parameter 2 of Server/));
    expect(() => app().register(Server).get(Server)).toThrow(/parameter 2 of Server/);
  });

  test('refuses undefined, as a likely circular import', () => {
    expect(() => Inject(undefined as never)(class Server {}, undefined, 1)).toThrow(
      refusal(/parameter 2 of Server: .*circular import.*\n.*deps: \(\) =>/),
    );
  });
});

describe('Inject on a field', () => {
  function server() {
    class Server {
      declare host: string;
      declare proxy: unknown;
    }
    Inject(HOST)(Server.prototype, 'host');
    Inject(optional(new Token('proxy')))(Server.prototype, 'proxy');
    return Server;
  }

  test("fills a subclass's fields too, and not the other way round", () => {
    const Server = injectable(server());
    class Secure extends Server {
      declare port: number;
    }
    Inject(PORT)(Secure.prototype, 'port');
    expect({ ...app().get(injectable(Secure)) }).toStrictEqual({
      host: 'localhost',
      proxy: undefined,
      port: 80,
    });
    expect(app().get(Server)).not.toHaveProperty('port');
  });

  test('lets a subclass give a field another key', () => {
    const OTHER = new Token<string>('other');
    class Other extends server() {}
    Inject(OTHER)(Other.prototype, 'host');
    expect(new Container().register(OTHER, { useValue: 'other' }).create(Other).host).toBe('other');
  });

  test('is filled however the container builds the class', () => {
    const Server = server();
    const [KEY, MAKE] = [
      new Token<{ host: string }>('key'),
      new Token<() => { host: string }>('make'),
    ];
    const container = app().register(KEY, Server).register(MAKE, { useAssisted: Server, deps: [] });
    expect([
      container.get(KEY).host,
      container.create(Server).host,
      container.get(MAKE)().host,
    ]).toEqual(['localhost', 'localhost', 'localhost']);
  });

  test('shows the path when the key is missing, captive or circular', () => {
    const Server = singleton(server());
    const errorOf = (container: Container) => () => container.createScope().get(Server);
    expect(errorOf(new Container())).toThrow(
      expect.objectContaining({ code: 'MISSING_PROVIDER', chain: [Server, HOST] }),
    );
    expect(
      errorOf(new Container().register(HOST, { useFactory: () => '', lifetime: 'scoped' })),
    ).toThrow(expect.objectContaining({ code: 'CAPTIVE_DEPENDENCY', chain: [Server, HOST] }));
    expect(errorOf(new Container().register(HOST, ({ get }) => get(Server).host))).toThrow(
      expect.objectContaining({ code: 'CIRCULAR_DEPENDENCY', chain: [Server, HOST, Server] }),
    );
  });

  test.each([Object.freeze, Object.seal, Object.preventExtensions])(
    'is an error on an instance that calls %o on itself, unless nothing is lost',
    (lock) => {
      class Server {
        constructor() {
          lock(this);
        }
      }
      Inject(optional(HOST))(Server.prototype, 'host');
      expect(() => app().create(Server)).toThrow(/Server\.host: the field is read-only/);
      expect(new Container().create(Server)).toBeInstanceOf(Server);
    },
  );

  test('is an error where a parent has only a getter', () => {
    class Base {
      get host() {
        return 'fixed';
      }
    }
    class Server extends Base {}
    Inject(HOST)(Server.prototype, 'host');
    expect(() => app().create(Server)).toThrow(/Server\.host: the field is read-only/);
  });

  test('refuses a static field, a method, a class and a string key', () => {
    class Server {
      listen(): void {}
    }
    const misplaced = /only parameters and instance fields/;
    expect(() => Inject(HOST)(Server, 'host')).toThrow(refusal(misplaced));
    expect(() => Inject(HOST)(Server.prototype, 'listen')).toThrow(refusal(misplaced));
    expect(() => Inject(HOST)(Server, undefined)).toThrow(refusal(misplaced));
    expect(() => Inject('host' as never)(Server.prototype, 'host')).toThrow(
      refusal(/Server\.host: the argument of @Inject is of type string/),
    );
  });
});

describe('inject() on a method', () => {
  function client() {
    class Client {
      scheme = 'http';
      url(host: unknown, path: string, port?: unknown): string {
        return `${this.scheme}://${host}:${port}${path}`;
      }
      static async connect(port?: number): Promise<string> {
        return `${this.name}:${port}`;
      }
    }
    Inject(HOST)(Client.prototype, 'url', 0);
    Inject(PORT)(Client.prototype, 'url', 2);
    injectMethod(Client.prototype, 'url');
    Inject(PORT)(Client, 'connect', 0);
    injectMethod(Client, 'connect');
    return Client;
  }

  test('fills what the caller leaves undefined, and resolves nothing else', () => {
    const { url } = client().prototype;
    const self = { scheme: 'https' };
    expect(
      app()
        .createScope()
        .run(() => [url.call(self, undefined, '/a'), url.call(self, 'given', '/b')]),
    ).toEqual(['https://localhost:80/a', 'https://given:80/b']);
    expect(url.call(self, null, '/c', 0)).toBe('https://null:0/c');
    expect(() => url.call(self, undefined, '/')).toThrow(
      expect.objectContaining({ code: 'MISSING_PROVIDER', token: HOST }),
    );
  });

  test('keeps the name, the length and the attributes of the method', () => {
    const { value, ...attributes } = Object.getOwnPropertyDescriptor(client().prototype, 'url')!;
    expect([value.name, value.length]).toEqual(['url', 3]);
    expect(attributes).toEqual({ writable: true, enumerable: false, configurable: true });
  });

  test('that is async awaits async providers, in the scope of each call', async () => {
    const Client = client();
    let next = 0;
    const container = new Container().register(PORT, {
      useFactory: async () => ++next,
      lifetime: 'scoped',
    });
    const twice = () =>
      container.runInScope(async () => [await Client.connect(), await Client.connect()]);
    expect(await Promise.all([twice(), twice()])).toEqual([
      ['Client:1', 'Client:1'],
      ['Client:2', 'Client:2'],
    ]);
  });

  test('is refused when it has nothing to go by, or is not on a method', () => {
    class Client {
      get url(): string {
        return '';
      }
      send(_host: string): void {}
    }
    expect(() => injectMethod(Client.prototype, 'send')).toThrow(
      refusal(/Client\.send\(\): reflect-metadata is not imported.*\n.*inject\(Db\)/),
    );
    expect(() => injectMethod(Client.prototype, 'url')).toThrow(
      refusal(/Client\.url\(\): it is not a method/),
    );
  });
});
