import {
  CircularDependencyError,
  Container,
  DIError,
  Inject,
  Token,
  inject,
  injectable,
  singleton,
} from 'tenon-di';

const pause = () => new Promise<void>((resolve) => setTimeout(resolve, 0));

function describe(error: unknown): string {
  if (error instanceof CircularDependencyError) return error.chain.map((k) => k.name).join(' -> ');
  if (error instanceof DIError) return error.code;
  throw error;
}

async function attempt(fn: () => unknown): Promise<unknown> {
  try {
    return await fn();
  } catch (error) {
    return describe(error);
  }
}

async function asyncProviders() {
  const DB = Token.singleton<{ id: number }>('db');
  let built = 0;
  const container = new Container().register(DB, () => pause().then(() => ({ id: ++built })));
  const tooEarly = await attempt(() => container.get(DB));
  const all = await Promise.all(Array.from({ length: 100 }, () => container.getAsync(DB)));
  return { tooEarly, built, distinct: new Set([...all, container.get(DB)]).size };
}

async function scopes() {
  const USER = new Token<string>('user');
  const container = new Container().register(USER, { supplied: true });
  const ambientUser = inject([USER], (user) => user, { container });
  const request = (user: string) =>
    container.runInScope('request', async (scope) => {
      scope.supply(USER, user);
      const ambient = ambientUser();
      await pause();
      return { ambient, explicit: scope.get(USER), afterAwait: await attempt(ambientUser) };
    });
  return Promise.all([request('user-1'), request('user-2')]);
}

async function cycles() {
  const A = Token.singleton<unknown>('a');
  const B = Token.singleton<unknown>('b');
  const declared = new Container()
    .register(A, { useFactory: (b) => b, deps: [B] })
    .register(B, { useFactory: (a) => a, deps: [A] });
  const afterAwait = new Container()
    .register(A, (resolver) => pause().then(() => resolver.getAsync(B)))
    .register(B, (resolver) => pause().then(() => resolver.getAsync(A)));
  return [await attempt(() => declared.get(A)), await attempt(() => afterAwait.getAsync(A))];
}

/** Runs `fn`, and tells what became of the code that was generated meanwhile. */
function watchCodeGeneration(fn: () => void): string {
  const original = Function;
  let result = 'not tried';
  // Bun drops the `new` of `new Function`, so this answers to both forms.
  globalThis.Function = function (...args: string[]) {
    result = 'refused';
    const made = original(...args);
    result = 'compiled';
    return made;
  } as FunctionConstructor;
  try {
    fn();
  } finally {
    globalThis.Function = original;
  }
  return result;
}

function hotGraph() {
  class Pool {}
  class Session {}
  class Handler {
    constructor(
      readonly pool: Pool,
      readonly session: Session,
    ) {}
  }
  const container = new Container()
    .register(Pool, { lifetime: 'singleton' })
    .register(Session, { lifetime: 'scoped' })
    .register(Handler, { deps: [Pool, Session] });
  const handlers: Handler[] = [];
  const code = watchCodeGeneration(() => {
    for (let round = 0; round < 1000; round++) {
      using scope = container.createScope();
      handlers.push(scope.get(Handler), scope.get(Handler));
    }
  });
  const distinct = (pick: (handler: Handler) => object) => new Set(handlers.map(pick)).size;
  return {
    code,
    handlers: distinct((handler) => handler),
    sessions: distinct(({ session }) => session),
    pools: distinct(({ pool }) => pool),
  };
}

function decorators() {
  const GREETING = new Token<string>('greeting');
  @singleton
  class Users {
    current = 'user-1';
  }
  @injectable({ deps: [Users] })
  class Greeter {
    @Inject(GREETING) greeting!: string;
    constructor(readonly users: Users) {}
  }
  const container = new Container().register(GREETING, { useValue: 'Hello' });
  const { greeting, users } = container.get(Greeter);
  return { text: `${greeting} ${users.current}`, shared: users === container.get(Users) };
}

async function disposal() {
  const log: string[] = [];
  const DB = Token.singleton<string>('db');
  const TRANSACTION = Token.scoped<string>('transaction');
  class Cache {
    constructor(readonly db: string) {}
    dispose() {
      log.push('cache');
    }
  }
  const container = new Container()
    .register(DB, { useFactory: () => 'db', dispose: (db) => pause().then(() => log.push(db)) })
    .register(Cache, { deps: [DB], lifetime: 'singleton' })
    .register(TRANSACTION, {
      async *useResource() {
        const { completed } = yield 'transaction';
        log.push(completed ? 'commit' : 'rollback');
      },
    });
  {
    await using app = container;
    await app.start();
    await app.runInScope((scope) => scope.getAsync(TRANSACTION));
    await app.createScope().getAsync(TRANSACTION);
  }
  return { log, afterwards: await attempt(() => container.get(DB)) };
}

/** Uses each main feature, and reports what it saw as JSON. It needs nothing but the language. */
export async function smoke(): Promise<string> {
  return JSON.stringify({
    asyncProviders: await asyncProviders(),
    cycles: await cycles(),
    hotGraph: hotGraph(),
    decorators: decorators(),
    scopes: await scopes(),
    disposal: await disposal(),
  });
}
