import { Token } from 'tenon-di';

export const GREETER = Token.for<{ greet(): string }>('greeter');
