import { expectAssignable, expectError, expectType } from 'tsd';
import { Inject, injectable, optional, scoped, singleton, Token } from '../dist/index.js';
import { ANIMAL, Cat, CONFIG, Db, DB, DOG, PORT, Report, Users } from './fixtures.js';

@injectable
export class Bare {}

@singleton({ deps: [DB] })
export class Repository {
  @Inject(Users) users!: Users;
  @Inject(optional(PORT)) port = 80;
  @Inject(optional(PORT)) proxyPort?: number;
  constructor(readonly db: Db) {}
}

expectType<typeof Users>(injectable({ deps: [DB, CONFIG] })(Users));
expectType<typeof Cat>(injectable(Cat));
scoped({ deps: () => [DB, CONFIG], scope: 'request' })(Users);
injectable({ deps: { db: DB } })(Report);
injectable({ provides: ANIMAL })(Cat);

expectError(injectable({ deps: [CONFIG, DB] })(Users));
expectError(injectable({ deps: [DB] })(Users));
expectError(injectable({ deps: [DB, optional(CONFIG)] })(Users));
expectError(singleton({ deps: { db: CONFIG } })(Report));
expectError(injectable({ provides: DOG })(Cat));
expectError(singleton({ lifetime: 'scoped' }));

// @ts-expect-error -- The dependency does not fit the constructor.
@injectable({ deps: [CONFIG] })
export class Misfit {
  // @ts-expect-error -- Nor does this one fit the field.
  @Inject(CONFIG) users!: Users;
  // @ts-expect-error -- An initial value does not excuse the type.
  @Inject(optional(PORT)) host = 'localhost';
  // @ts-expect-error -- Only a modifier falls back on it.
  @Inject(new Token<number | undefined>('retries')) retries = 3;
  constructor(readonly db: Db) {}
}

// Legacy decorators, called as the compiler calls them.
class Legacy {
  port!: number;
  host!: string;
  private hidden!: number;
  constructor(_port: number, _host?: string) {}
  listen(_host: string, _port: number) {}
}
Inject(PORT)(Legacy.prototype, 'port');
Inject(PORT)(Legacy.prototype, 'hidden');
Inject(optional(PORT))(Legacy.prototype, 'port');
Inject(PORT)(Legacy, undefined, 0);
Inject(PORT)(Legacy.prototype, 'listen', 1);
expectAssignable<PropertyDecorator & ParameterDecorator>(Inject(PORT));
expectError(Inject(PORT)(Legacy.prototype, 'host'));
expectError(Inject(PORT)(Legacy, undefined, 1));
expectError(Inject(PORT)(Legacy.prototype, 'listen', 0));
