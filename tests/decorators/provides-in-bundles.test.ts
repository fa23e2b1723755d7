import { transformSync } from 'esbuild';
import { Container, injectable, Token } from 'tenon-di';
import { describe, expect, test } from 'vitest';
import { fault } from '../support/faults.js';

const classNamed = (name, method = 'read') =>
  new Function(`return class ${name} { ${method}() {} }`)();

describe('a class that provides a Token.for, in two bundles', () => {
  test('keeps its one instance when the copies are minified to different names', () => {
    const source = `class Store { read() { return Store; } } return provide(Store);`;
    const STORE = Token.for('bundles/minified');
    const load = (before) => {
      const { code } = transformSync(`(provide) => { ${before} ${source} }`, {
        minifyIdentifiers: true,
      });
      return new Function(`return ${code}`)()(
        injectable({ provides: STORE, lifetime: 'singleton' }),
      );
    };
    const InPage = load('');
    const container = new Container();
    const store = container.get(STORE);
    const InRoute = load('let other = 0; other += other + other + other;');
    expect(InRoute.name).not.toBe(InPage.name);
    expect(container.get(STORE)).toBe(store);
  });

  test.each([
    ['Store', 'e'],
    ['t', ''],
    ['Store$1', 'Store'],
    ['Store', 'disk_Store'],
  ])('is accepted as "%s" and as "%s"', (first, second) => {
    const provides = Token.for(`bundles/${first} ${second}`);
    const [First] = [first, second].map((name) => injectable({ provides })(classNamed(name)));
    expect(new Container().get(provides)).toBeInstanceOf(First);
  });

  test.each([
    ['other methods', Token.for('bundles/methods'), classNamed('a'), classNamed('b', 'write')],
    ['a name of its own', Token.for('bundles/names'), classNamed('Store'), classNamed('Store2')],
    ['a token that is not shared', new Token('store'), classNamed('a'), classNamed('b')],
  ])('is not mistaken for a class with %s', (_, provides, first, second) => {
    injectable({ provides })(first);
    expect(fault(() => injectable({ provides })(second))).toBe('DUPLICATE_PROVIDER');
  });
});
