import { Token } from 'tenon-di';
import type { Database, Transaction } from './database.js';
import type { User } from './services.js';

export interface Config {
  readonly file: string;
  readonly declinedUsers: readonly string[];
}

export const CONFIG = new Token<Config>('config');
export const DB = Token.singleton<Database>('db');
export const SERVER = Token.singleton<{ readonly url: string }>('server');
export const TRANSACTION = Token.request<Transaction>('transaction');
export const USER = Token.request<User>('user');
