import { inspect } from 'node:util';
import { Container, Token } from 'tenon-di';
import { expect, it } from 'vitest';

it('a container or a scope that is logged shows none of its values', () => {
  const SECRET = new Token<string>('secret');
  const container = new Container().register(SECRET, { supplied: true });
  const request = { container, scope: container.createScope('request').supply(SECRET, 'hunter2') };

  expect(inspect(request, { depth: null, breakLength: Infinity })).toBe(
    '{ container: [tenon-di container], scope: [tenon-di scope "request"] }',
  );
  expect(JSON.parse(JSON.stringify(request))).toEqual({
    container: '[tenon-di container]',
    scope: '[tenon-di scope "request"]',
  });
});
