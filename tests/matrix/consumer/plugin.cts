import { Token, lazy, type Container } from 'tenon-di';

export const NAME = new Token<string>('name');
export const deps = [lazy(NAME)] as const;

export function plugIn(container: Container): Container {
  return container.register(NAME, { useValue: 'plugin' });
}
