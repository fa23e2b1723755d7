import type { InjectionToken } from 'tsyringe';

export interface Store {
  readonly name: string;
  load(): string;
}
export const Store: unique symbol = Symbol('Store');

export const TYPES = {
  // Read as a list.
  Plugin: Symbol.for('Plugin'),
  Region: 'region',
} as const;

/** It is printed too, so it has to stay a string. */
export const GREETING = 'greeting';
export const RETRIES: InjectionToken<number> = 'retries';
