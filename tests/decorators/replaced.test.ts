import { expect, test } from 'vitest';
import { Container, singleton, Token } from 'tenon-di';

const HOST = new Token<string>('host');
const app = () => new Container().register(HOST, { useValue: 'localhost' });
const marked = () =>
  singleton({ deps: [HOST] })(
    class Server {
      constructor(readonly host: string) {}
    },
  );
const isShared = (type, container = app().register(type)) =>
  container.get(type) === container.get(type);

test('a subclass that is declared with the name of its parent does not take its lifetime', () => {
  const Base = marked();
  expect(isShared(class Server extends Base {})).toBe(false);
});

test('nor does one to which a minifier gave the same name', () => {
  const named = (type) => Object.defineProperty(type, 'name', { value: 'e' });
  expect(isShared(named(class extends named(marked()) {}))).toBe(false);
});

test('a class that is replaced twice keeps its lifetime', () => {
  const extend = (type) => class extends type {};
  expect(isShared(extend(new Proxy(extend(marked()), {})))).toBe(true);
});

test('a replacement that takes parameters of its own is refused', () => {
  const extend = (type) =>
    class extends type {
      constructor(host, port) {
        super(`${host}:${port}`);
      }
    };
  expect(() => app().get(extend(marked()))).toThrow(/Parameter 1 .* has no entry in deps/);
});

test('a wrapper whose prototype extends that of the class gets its dependencies', () => {
  const Server = marked();
  function wrapper(...args) {
    return Reflect.construct(Server, args);
  }
  wrapper.prototype = Object.create(Server.prototype);
  expect(app().create(wrapper as never)).toEqual({ host: 'localhost' });
});
