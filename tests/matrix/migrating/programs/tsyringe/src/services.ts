import 'reflect-metadata';
import {
  autoInjectable,
  delay,
  inject,
  injectable,
  injectAll,
  Lifecycle,
  registry,
  scoped,
  singleton,
  type Disposable,
} from 'tsyringe';
import { GREETING, RETRIES, Store, TYPES } from './keys.js';

export const log: string[] = [];

/** It has no decorator, and tsyringe builds it all the same. */
export class Clock {
  constructor() {
    log.push('clock built');
  }
  readonly source: string = 'container';
}

@singleton()
export class DiskStore implements Store, Disposable {
  readonly name = 'disk';
  load() {
    return 'rows';
  }
  dispose() {
    log.push('disk closed');
  }
}

@singleton()
export class Cleaner {
  dispose(paths: string[]) {
    log.push(`deleted ${paths}`);
  }
}

@injectable()
export class Report {
  constructor(
    @inject(Store) readonly store: Store,
    @injectAll(TYPES.Plugin) readonly plugins: readonly { id: number }[],
    @inject(GREETING) readonly greeting: string,
    @inject('missing', { isOptional: true }) readonly missing?: string,
    readonly clock: Clock = { source: 'default' },
  ) {}
}

@injectable()
export class Users {
  constructor(
    @inject(delay(() => Orders)) readonly orders: { count(): number },
    @inject(RETRIES) readonly retries: number,
  ) {}
}

@injectable()
export class Orders {
  constructor(readonly users: Users) {}
  count() {
    return this.users.retries;
  }
}

/** Only a factory builds it, since nothing says what its parameter is. */
@injectable()
export class Client {
  constructor(readonly options: { region: string }) {}
}

@scoped(Lifecycle.ContainerScoped)
export class Session {
  constructor(@inject(TYPES.Region) readonly region: string) {}
}

@autoInjectable()
export class Job {
  constructor(readonly store?: DiskStore) {}
}

@registry([{ token: 'format', useValue: 'csv' }])
export class Formats {}
