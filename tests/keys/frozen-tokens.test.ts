import { Container, Token } from 'tenon-di';
import { expect, it } from 'vitest';

it('a frozen token works, and gives the same qualified token each time', () => {
  const DB = Object.freeze(new Token<string>('db')) as Token<string>;
  const container = new Container()
    .register(DB, { useValue: 'main' })
    .register(DB.qualified('replica'), { useValue: 'copy' });

  expect([container.get(DB), container.get(DB.qualified('replica'))]).toEqual(['main', 'copy']);
});
