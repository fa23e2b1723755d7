import { LEGACY } from './batch.js';
import { program } from './marked.js';

const MISSING = '/*!MISSING_PROVIDER*/';
const MAYBE = '/*~MISSING_PROVIDER*/';
const SHARED = `import { Container, Token } from 'tenon-di';
export const K = new Token<object>('k'), L = new Token<object>('l');
export const shared = new Container().register(L, { useValue: {} });`;
const USES_SHARED = `import { shared, K, L } from './shared.js';`;
/** A framework that is known only by its declarations. */
const WEB = {
  'node_modules/web/package.json': '{ "types": "index.d.ts" }',
  'node_modules/web/index.d.ts': `type Handler = (request: any, response: any, next: any) => unknown;
    interface App { use(...handlers: unknown[]): App; get(path: string, ...handlers: Handler[]): App }
    export function web(): App;`,
};
const SERVES = `import { web } from 'web'; import { withRequestScope } from 'tenon-di/fetch';
  import * as adapters from 'tenon-di/adapter'; const requestScope = adapters.createFetchAdapter;`;

/** Programs in which a mistake lies behind a condition, a table, a handler or another program. */
export const PATHS = [
  program(
    'services whose methods call the function that builds the container',
    `class Jobs { run() { build().get(Mail); } }
    class Mail { send() { build().get(Jobs); build().get(${MISSING}A); } }
    function build(): Container { return new Container().register(Jobs).register(Mail); }
    build().get(Jobs).run();`,
  ),
  program(
    'a function that is reached along a billion paths',
    `const c = new Container().register(A, value);
    ${Array.from({ length: 30 }, (_, i) => `function f${i}(o: object) { f${i + 1}({ o }); f${i + 1}([o]); }`).join('\n')}
    function f30(o: object) { c.get(${MISSING}B); if (flag) f0(o); }
    f0({});`,
  ),
  program(
    'an exported activate() that registers a key twice',
    `export function activate(context: { subscriptions: unknown[] }) {
      const c = new Container().register(A, value).register(/*!DUPLICATE_PROVIDER*/A, value);
      context.subscriptions.push(c);
      c.get(${MISSING}B);
    }`,
  ),
  program(
    'a container in a variable that is set later, and that a test sets again',
    `export let container: Container;
    export function handler() { container.get(A); container.get(${MISSING}B); }
    export function init() { container = new Container().register(A, value); }
    export function replace(next: Container) { container = next; }
    export { B };`,
    {
      'test/helper.ts': `import { Container } from 'tenon-di'; import { B, replace } from '../main.js';
        replace(new Container().register(B, { useValue: {} }));`,
    },
  ),
  program(
    'a container that is made on first use',
    `let cached: Container | undefined;
    function container() { if (!cached) { cached = new Container(); cached.register(A, value); } return cached; }
    export const first = () => container().get(A), second = () => [container().get(A), container().get(${MISSING}B)];`,
  ),
  program(
    'a constant table, and a Map that a service keeps',
    `class Pay { b = inject(${MISSING}B); } class Ship {} class Refund {}
    const HANDLERS = { pay: Pay, ship: Ship, refund: ${MISSING}Refund };
    class Bus {
      routes = new Map<string, Token<object>>();
      constructor(readonly container: Container) {}
      send(name: string) { return this.container.get(this.routes.get(name)!); }
    }
    const c = new Container().register(Pay).register(Ship).register(A, value).register(Bus, { deps: [Container], lifetime: 'singleton' });
    export const handle = (type: keyof typeof HANDLERS) => c.get<object>(HANDLERS[type]);
    later((name: string) => c.get(Bus).send(name));
    c.get(Bus).routes.set('a', A).set('c', ${MISSING}C);`,
  ),
  program(
    'guard clauses, and catches that only report',
    `const c = new Container().register(A, value);
    export function guarded(user?: object) { if (!user) return; c.get(${MISSING}B); }
    export function passed(next: (error: unknown) => void) { try { c.get(${MISSING}B); } catch (error) { next(error); } }
    export function answered() { try { return c.get(${MISSING}B); } catch { return { status: 500 }; } }
    export function recovered() { try { return c.get(/*?*/B); } catch { return {}; } }
    export function tried() { if (c.tryGet(C)) c.get(/*?*/C); }`,
  ),
  program(
    'keys that are registered in every branch, or in only some',
    `declare const env: { mode: string; zone: string; store: 'disk' | 'memory' };
    const c = new Container(), D = A.qualified('d'), E = A.qualified('e');
    if (env.mode !== 'production') c.register(A, value);
    if (env.zone === 'a') c.register(B, value); else if (env.zone === 'b') c.register(B, make); else throw new Error();
    switch (env.store) { case 'disk': c.register(C, value); break; case 'memory': c.register(C, make); }
    const isLive = env.mode === 'production';
    if (isLive) c.register(D, value).register(E, value);
    c.get(${MAYBE}A); c.get(B); c.get(C);
    export const live = () => (env.mode === 'production' ? c.get(D) : c.get(A));
    export const never = () => isLive || c.get(${MISSING}E);`,
  ),
  program(
    'a captive in one branch, and a provider that is replaced in another',
    `class Real { b = inject(${MISSING}B); } class Fake {}
    const c = new Container().register(A, Real).register(C, { useFactory: make, scope: 'request' });
    if (flag) c.register(A, { useClass: Fake, replace: true });
    c.register(A.qualified('x'), { useFactory: make, deps: [/*!CAPTIVE_DEPENDENCY*/C], lifetime: flag ? 'singleton' : 'scoped' });`,
  ),
  program(
    'a key that only a test, or only another program, registers',
    `${USES_SHARED} shared.get(${MISSING}K); shared.get(L);`,
    {
      'shared.ts': SHARED,
      'worker.ts': `${USES_SHARED} shared.register(K, { useValue: {} }).get(K); shared.get(L);`,
      'main.test.ts': `${USES_SHARED} shared.override(K, {}); shared.get(L);`,
    },
  ),
  program(
    'a file and a function that register, but that nothing imports or calls',
    `${USES_SHARED} import { Db } from './db.js';
    shared.get(${MISSING}K); shared.get(${MISSING}Db); shared.get(${MISSING}Token.for('clock')); shared.get(L);`,
    {
      'shared.ts': SHARED,
      'provide.ts': `import { shared, K } from './shared.js'; shared.register(K, { useValue: {} });`,
      'db.ts': `import { shared } from './shared.js'; export class Db {} export const addDb = () => shared.register(Db);`,
      'clock.ts': `import { Token, injectable } from 'tenon-di'; @injectable({ provides: Token.for<object>('clock') }) export class Clock {}`,
    },
  ),
  program(
    'a script that uses part of a module, and a program that starts it',
    `const part = defineModule('part', (c) => void c.register(A, value).register(B, { useFactory: make, deps: [/*?*/C] }));
    const whole = defineModule('whole', (c) => void c.register(A, value).register(B, { useFactory: make, deps: [${MISSING}C] }));
    new Container().install(part).get(A);
    const started = new Container().install(whole); await started.start(); started.get(A);`,
  ),
  program(
    'imports that cannot be read, and keys that they cannot get hold of',
    `import { client } from './generated.js'; import './add.js';
    new Container().register(A, { useFactory: () => client, deps: [] }).get(${MISSING}B);`,
    { 'generated.d.ts': 'export const client: object;', 'add.d.ts': 'export {};' },
  ),
  program(
    'handlers behind two adapters, before one, and without the middleware that supplies',
    `${SERVES}
    const USER = new Token<object>('user');
    const shop = new Container().register(A, { useFactory: make, scope: 'request' }).register(USER, { supplied: true });
    const admin = new Container().register(B, value);
    const auth = (request: { scope: Scope }) => request.scope.supply(USER, {});
    const app = web(), router = web();
    app.get('/early', () => shop.get(/*!NO_SCOPE*/A));
    app.use(requestScope(shop)).use('/api', router);
    router.get('/a', (request) => [request.scope.get(A), request.scope.get(${MISSING}B)]);
    router.get('/me', auth, (request) => request.scope.get(USER));
    router.get('/open', (request) => request.scope.get(${MISSING}USER));
    router.get('/again', () => shop.register(/*!DUPLICATE_PROVIDER*/C, value));
    export const fetch = withRequestScope(admin, inject([B, ${MISSING}A], (): never => { throw 0; }));`,
    WEB,
  ),
  program(
    'a scope that nothing opens, a value that nothing supplies, and a key that nothing awaits',
    `const c = new Container().register(A, { useFactory: make, scope: 'job' }).register(B, { supplied: true })
      .register(C, { useFactory: async () => ({}), lifetime: 'singleton' });
    later(() => c.runInScope('task', () => [c.get(/*!NO_SCOPE*/A), c.get(${MISSING}B), c.get(/*!ASYNC_PROVIDER*/C)]));`,
  ),
  program(
    'the same, where code outside the project could see to it',
    `export const c = new Container().register(A, { useFactory: make, scope: 'job' })
      .register(C, { useFactory: async () => ({}), lifetime: 'singleton' });
    export const work = () => [c.get(/*~NO_SCOPE*/A), c.get(/*~ASYNC_PROVIDER*/C)];`,
  ),
  program(
    'a use that comes before its registration, or before the start has finished',
    `const c = new Container().register(C, { useFactory: async () => ({}), lifetime: 'singleton' });
    c.get(${MISSING}A); c.register(A, value);
    async function load() { await 0; c.register(B, value); }
    void load(); c.get(${MISSING}B);
    const started = c.start(); c.get(/*!ASYNC_PROVIDER*/C); await started; c.get(C);`,
  ),
  program(
    'a subclass of Container',
    `class App extends Container { constructor() { super(); this.register(A, value); } more() { return this.register(B, value); } }
    const app = new App().more(); app.get(A); app.get(B); app.get(${MISSING}C);`,
  ),
  program(
    'CommonJS',
    `import app from './app.cjs'; app.container.get(app.keys.DB); app.container.get(${MISSING}app.keys.LOG);`,
    {
      'keys.cjs': `const { Token } = require('tenon-di'); exports.DB = new Token('db'); exports.LOG = new Token('log');`,
      'app.cjs': `const { Container } = require('tenon-di'); const keys = require('./keys.cjs');
        module.exports = { keys, container: new Container().register(keys.DB, { useValue: 1 }) };`,
    },
    { allowJs: true },
  ),
  program(
    'a class that is imported as a type, under emitted metadata',
    `import 'reflect-metadata'; import type { Db } from './db.js';
    @injectable class Users { constructor(_db: /*!NOT_INJECTABLE*/Db) {} }
    new Container().get(Users);`,
    { 'db.ts': `import { injectable } from 'tenon-di'; @injectable export class Db {}` },
    LEGACY,
  ),
  program(
    'emitted metadata without reflect-metadata',
    `@injectable class Db {} @injectable class Users { constructor(_db: /*!NOT_INJECTABLE*/Db) {} }
    new Container().get(Users);`,
    {},
    LEGACY,
  ),
  program(
    'units of work',
    `import { afterCommit, unitOfWork } from 'tenon-di';
    const TX = Token.unit<object>('tx');
    const container = new Container().register(TX, async () => ({}))
      .register(A, { useFactory: make, deps: [TX], lifetime: 'scoped' })
      .register(B, { useFactory: make, deps: [/*!CAPTIVE_DEPENDENCY*/TX], scope: 'request' });
    const place = unitOfWork([A, ${MISSING}C], () => afterCommit(() => container.get(${MISSING}C)), { container });
    await place();
    await container.runInScope('request', (scope) => scope.getAsync(/*!NO_SCOPE*/TX));`,
  ),
  program(
    'hooks, pools, peek and a child that registers a token',
    `import { scopePool } from 'tenon-di';
    class Smtp { async connect() {} listen() { inject(${MISSING}C); inject(B); } }
    const OWN = new Token<object>('own', { factory: (r) => r.get(${MISSING}C) }), ID = new Token<string>('id');
    const c = new Container({ passThrough: () => false }).register(B, value).register(ID, { supplied: true, scope: 'tenant' })
      .register(Smtp, { lifetime: 'singleton', init: 'connect', start: (smtp) => smtp.listen() })
      .register(A, { useFactory: make, scope: 'tenant', deps: [ID] });
    c.peek(C); c.get(/*!ASYNC_PROVIDER*/Smtp); c.createChild().register(OWN);
    await scopePool(c, 'tenant', { setup: (scope, id: string) => void scope.supply(ID, id) }).run('a', (scope) => scope.get(A));`,
  ),
  program(
    'a registration in a loop or a listener, and one that replaces what is built',
    `declare const names: string[]; declare const bus: { on(event: string, listener: () => void): void };
    const c = new Container().register(C, { useFactory: make, lifetime: 'singleton' });
    for (const name of names) c.register(/*~DUPLICATE_PROVIDER*/A, { useValue: { name } });
    for (const name of names) c.createChild().register(B, { useValue: { name } }).get(B);
    bus.on('job', () => c.register(/*~DUPLICATE_PROVIDER*/B, value));
    c.get(C); c.register(/*!DUPLICATE_PROVIDER*/C, { ...value, replace: true });`,
  ),
  program(
    'a qualifier that is known only by its type',
    `const c = new Container().register(A.qualified('card'), value).register(B.qualified('card'), value);
    export const pay = (method: 'card' | 'cash') => c.get(${MAYBE}A.qualified(method));
    export const offer = (method: 'card' | 'cash') => c.has(B.qualified(method)) && c.get(B.qualified(method));`,
  ),
  program(
    'a value that is supplied in one branch, and a key that is awaited in another scope',
    `const c = new Container().register(A, { supplied: true }).register(B, { useFactory: async () => ({}), lifetime: 'scoped' });
    await c.runInScope(async (scope) => { if (flag) scope.supply(A, {}); scope.get(${MAYBE}A); await scope.getAsync(B); scope.get(B); });
    await c.runInScope((scope) => scope.get(/*!ASYNC_PROVIDER*/B));`,
  ),
  program(
    'a route outside the path of its adapter',
    `${SERVES}
    const c = new Container().register(A, { useFactory: make, scope: 'request' });
    web().use('/api', requestScope(c)).get('/api/a', () => c.get(A)).get('/a', () => c.get(/*!NO_SCOPE*/A));`,
    WEB,
  ),
  program(
    'a command object whose methods a package calls',
    `import { web } from 'web';
    const c = new Container();
    class Command { builder() { c.register(A, value); } handler() { c.get(/*?*/A); c.get(${MISSING}B); } }
    c.register(C, value).get(C); web().use({ command: new Command() });`,
    WEB,
  ),
  program(
    'a table of definitions, and options that are partly unknown',
    `declare const more: object;
    const definitions = [{ key: A, type: class { c = inject(${MISSING}C); } }, { key: B, value: {} }];
    const c = new Container().register(A.qualified('x'), { useFactory: make, deps: [${MISSING}C], ...more });
    for (const each of definitions) if ('value' in each) c.register(each.key, { useValue: each.value! }); else c.register(each.key, { useClass: each.type });
    c.get(A); c.get(B);`,
  ),
  program(
    'a class that serves requests, in containers that two programs make',
    `import { create } from './app.js'; await create().start();`,
    {
      ...WEB,
      'second.ts': `import { create } from './app.js'; await create().start();`,
      'app.ts': `import { Container, Token, inject } from 'tenon-di'; ${SERVES}
      const USER = Token.request<string>('user');
      class Server {
        constructor(c: Container) { web().use(requestScope(c, { setup: (scope) => scope.supply(USER, 'a') })); }
      }
      web().get('/', inject([USER], (user) => user));
      export const create = () => new Container().register(USER, { supplied: true })
        .register(Server, { deps: [Container], lifetime: 'singleton' });`,
    },
  ),
  program(
    'runApp, and hooks and multi on decorators',
    `import { runApp } from 'tenon-di/node';
    @singleton({ init: 'connect' }) class Smtp { async connect() {} }
    @injectable({ provides: A, multi: true }) class First {}
    @injectable({ provides: A, multi: true, deps: [${MISSING}C] }) class Second { constructor(_c: object) {} }
    const c = new Container().register(Smtp);
    new Container().get(/*!ASYNC_PROVIDER*/Smtp);
    await runApp(c); c.get(Smtp); c.getAll(A);`,
  ),
];
