// The classes of listed.ts, for no compiler at all.
import { controller, inject, injectable, optional, scoped, service, singleton } from 'tenon-di';
import { PREFIX, STORE, TRACER } from './keys.js';

export class Log {
  static create = () => new Log();
  lines = [];
}
singleton(Log);

export class MemoryStore {
  constructor(prefix, log) {
    this.prefix = prefix;
    this.log = log;
  }

  find(id) {
    return `${this.prefix}-${id}`;
  }

  dispose() {
    this.log.lines.push('store closed');
  }
}
singleton({ deps: [PREFIX, Log], provides: STORE })(MemoryStore);

export class Users {
  log = inject(Log);
  tracer = inject(optional(TRACER));

  constructor(store, pageSize = 20) {
    this.store = store;
    this.pageSize = pageSize;
  }

  dispose() {
    this.log.lines.push('users closed');
  }
}
scoped({ deps: [STORE] })(Users);

export class Admins extends Users {
  role = 'admin';
}
service(Admins);

export class Guests extends Users {
  constructor() {
    super({ find: () => 'guest' }, 1);
  }
}
injectable({ deps: [] })(Guests);

export class Routes {
  constructor(users) {
    this.users = users;
  }

  show(id, log = inject(Log)) {
    log.lines.push(`show ${id}`);
    return this.users.store.find(id);
  }
}
controller({ deps: [Users] })(Routes);
