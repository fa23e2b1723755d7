import { Token } from '../dist/index.js';

export interface Config {
  url: string;
}

export class Db {
  constructor(readonly config: Config) {}
  query(sql: string): string[] {
    return [sql];
  }
}

export class Users {
  constructor(
    readonly db: Db,
    readonly config: Config,
  ) {}
  nameOf(id: number): string {
    return `user-${id}`;
  }
}

export class Report {
  constructor(readonly services: { db: Db; config?: Config | undefined }) {}
}

export abstract class Animal {
  abstract legs: number;
}
export class Cat extends Animal {
  legs = 4;
  purrs = true;
}
export class Dog extends Animal {
  legs = 4;
  barks = true;
}

export const CONFIG = new Token<Config>('config');
export const DB = Token.singleton<Db>('db');
export const PORT = new Token<number>('port');
export const ANIMAL = new Token<Animal>('animal');
export const CAT = new Token<Cat>('cat');
export const DOG = new Token<Dog>('dog');
