import type { Server } from 'node:http';
import { Token } from 'tenon-di';
import type { Database, Transaction } from './database.js';
import type { User } from './services.js';

export interface Config {
  readonly file: string;
  readonly declinedUsers: readonly string[];
  /** Without one, the server takes any that is free. */
  readonly port?: number;
}

export const CONFIG = new Token<Config>('config');
export const DB = Token.singleton<Database>('db');
export const SERVER = Token.singleton<Server & { readonly url: string }>('server');
export const TRANSACTION = Token.unit<Transaction>('transaction');
export const USER = Token.request<User>('user');
