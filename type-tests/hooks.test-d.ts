import { expectAssignable, expectError, expectType } from 'tsd';
import { afterCommit, Container, scopePool, Token, unitOfWork, within } from '../dist/index.js';
import type { ChildContainer, Outcome, Scope } from '../dist/index.js';
import { CONFIG, DB, PORT, type Config, type Db } from './fixtures.js';

interface Mailer {
  send(to: string): void;
}
declare class Smtp implements Mailer {
  constructor(config: Config);
  private socket: unknown;
  send(to: string): void;
  connect(): Promise<void>;
  close(force?: boolean): void;
}
declare const config: Config;
declare function closeSmtp(smtp: Smtp): void;
const MAILER = Token.singleton<Mailer>('mailer');
const container = new Container();

// Hooks are typed by the implementation.
container.register(MAILER, {
  useClass: Smtp,
  deps: [CONFIG],
  init: (smtp) => smtp.connect(),
  start: 'connect',
  stop: closeSmtp,
  dispose: (smtp, outcome) => {
    expectType<Outcome>(outcome);
    smtp.close();
  },
});
container.register(MAILER, { deps: [CONFIG], useFactory: (c) => new Smtp(c), dispose: 'close' });
container.register(MAILER, { useFactory: async () => new Smtp(config), stop: (s) => s.close() });
container.register(MAILER, { useValue: new Smtp(config), dispose: (smtp) => smtp.close() });
container.given(MAILER, { init: (smtp) => smtp.connect(), useClass: Smtp, deps: [CONFIG] });
container.register(Smtp, { deps: [CONFIG], init: 'connect', dispose: (smtp) => smtp.close() });
container.register(MAILER, {
  *useResource() {
    yield new Smtp(config);
  },
  init: (smtp) => smtp.connect(),
});
// @ts-expect-error -- There is no such method.
container.register(MAILER, { useClass: Smtp, deps: [CONFIG], init: 'conect' });
// @ts-expect-error -- The method needs an argument.
container.register(MAILER, { useClass: Smtp, deps: [CONFIG], init: 'send' });
expectError(container.register(PORT, { useFactory: () => '80', dispose: () => {} }));
expectError(container.register(PORT, { useValue: '80', dispose: () => {} }));
// @ts-expect-error -- The class is no number.
container.register(PORT, { useClass: Smtp, deps: [CONFIG], dispose: () => {} });
// @ts-expect-error -- What the factory returns has no such method.
container.register(MAILER, { deps: [CONFIG], useFactory: (c) => new Smtp(c), dispose: 'end' });
// @ts-expect-error -- The factory returns only a Mailer.
container.register(MAILER, { useFactory: ({ get }) => get(MAILER), dispose: closeSmtp });
container.register(MAILER, { deps: [CONFIG], useFactory: (c) => new Smtp(c), stop: closeSmtp });
container.register(MAILER, {
  dispose: (mailer) => expectType<Mailer>(mailer),
  useFactory: ({ get }) => new Smtp(get(CONFIG)),
});

// Where the implementation adds nothing, the key's type decides, for the factory too.
container.register(new Token<string[]>('rows'), {
  useFactory: () => [],
  dispose: (rows) => expectType<string[]>(rows),
});
container.register(new Token<Set<string>>('names'), {
  useFactory: () => new Set(),
  dispose: (names) => expectType<Set<string>>(names),
});
container.register(new Token<{ state: 'on' | 'off'; close?(): void }>('switch'), {
  useFactory: () => ({ state: 'on' }),
  dispose: (value) => ((value.state = 'off'), value.close?.()),
});
container.register(MAILER, {
  useFactory: () => ({ send: (to) => expectType<string>(to) }),
  dispose: (mailer) => expectType<Mailer>(mailer),
});
declare function transaction<R>(work: (db: Db) => Promise<R>): Promise<R>;
container.register(DB, {
  useResource: () => within((use) => transaction(use)),
  init: (db) => expectType<Db>(db),
});
export function owned<T>(token: Token<T>, make: () => T, close: (value: T) => void): void {
  container.register(token, { useFactory: make, dispose: close });
  container.register(token, { useFactory: () => make(), dispose: (value) => close(value) });
}

// Units of work
const find = unitOfWork([DB], (db, table: string) => db.query(table), {
  retry: (_error, attempt) => attempt < 3,
  around: (work, scope) => (expectType<Scope>(scope), work()),
});
expectType<Promise<string[]>>(find('users'));
expectError(find(1));
expectError(unitOfWork([PORT], (db: Db) => db));
expectError(afterCommit(Promise.resolve()));
expectType<Token<Db>>(Token.unit<Db>('transaction'));

// Pools, peek and children
const pool = scopePool(container, 'tenant', { setup: (_scope, _id: number) => {} });
expectType<Promise<string>>(pool.run(1, async () => 'done'));
expectError(pool.get('1'));
expectType<Db | undefined>(container.peek(DB));
container
  .createChild()
  .register(PORT)
  .register(Smtp, { deps: [CONFIG] });
expectAssignable<ChildContainer>(container);
