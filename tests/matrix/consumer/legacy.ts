import 'reflect-metadata';
import { Container, Inject, Token, injectable, singleton } from 'tenon-di';

const GREETING = new Token<string>('greeting');

@singleton
class Users {
  current = 'user-1';
}

@injectable()
class Greeter {
  constructor(
    readonly users: Users,
    @Inject(GREETING) readonly greeting: string,
  ) {}
}

const { greeting, users } = new Container().register(GREETING, { useValue: 'Hello' }).get(Greeter);
console.log(greeting, users.current);
