// Lists each class's dependencies, which every toolchain can compile.
import {
  controller,
  Inject,
  inject,
  injectable,
  optional,
  scoped,
  service,
  singleton,
} from 'tenon-di';
import { PREFIX, STORE, TRACER, type Store } from './keys.js';

@singleton
export class Log {
  static readonly create = () => new Log();
  readonly lines: string[] = [];
}

@singleton({ deps: [PREFIX, Log], provides: STORE })
export class MemoryStore implements Store {
  constructor(
    readonly prefix: string,
    readonly log: Log,
  ) {}

  find(id: number): string {
    return `${this.prefix}-${id}`;
  }

  dispose(): void {
    this.log.lines.push('store closed');
  }
}

@scoped({ deps: [STORE] })
export class Users {
  @Inject(Log) readonly log!: Log;
  @Inject(optional(TRACER)) readonly tracer: string | undefined;

  constructor(
    readonly store: Store,
    readonly pageSize = 20,
  ) {}

  dispose(): void {
    this.log.lines.push('users closed');
  }
}

@service
export class Admins extends Users {
  readonly role = 'admin';
}

@injectable({ deps: [] })
export class Guests extends Users {
  constructor() {
    super({ find: () => 'guest' }, 1);
  }
}

@controller({ deps: [Users] })
export class Routes {
  constructor(readonly users: Users) {}

  show(id: number, log = inject(Log)): string {
    log.lines.push(`show ${id}`);
    return this.users.store.find(id);
  }
}
