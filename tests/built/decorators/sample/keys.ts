import { Token } from 'tenon-di';

export interface Store {
  find(id: number): string;
}

export const PREFIX = new Token<string>('prefix');
export const STORE = new Token<Store>('store');
export const TRACER = new Token<string>('tracer');
