import { expectError, expectType } from 'tsd';
import { Inject, injectable, optional, scoped, singleton } from '../dist/index.js';
import { ANIMAL, Cat, CONFIG, Db, DB, DOG, Report, Users } from './fixtures.js';

@injectable
export class Bare {}

@singleton({ deps: [DB] })
export class Repository {
  @Inject(Users) users!: Users;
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
  constructor(readonly db: Db) {}
}
