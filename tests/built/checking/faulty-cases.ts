import { LEGACY } from './batch.js';
import { program } from './marked.js';

const KEYS = `import { Token } from 'tenon-di';
export const DB = new Token<object>('db'), LOG = new Token<object>('log');
export const KEYS = Object.freeze({ deep: { db: DB, log: LOG } } as const);
export default new Token<object>('main');`;

/** Programs with mistakes, each of which is to be found at its key. */
export const FAULTY = [
  program(
    'deps of every form',
    `new Container()
      .register(A, { useFactory: make, deps: [/*!MISSING_PROVIDER*/C, optional(C), all(C), lazy(/*!MISSING_PROVIDER*/C)] })
      .register(B, { useFactory: make, deps: () => ({ c: /*!MISSING_PROVIDER*/C, p: lazyProxy(/*!MISSING_PROVIDER*/C) }) })
      .register(new Token<object>('alias'), { useExisting: /*!MISSING_PROVIDER*/C })
      .given(new Token<object>('given'), { useFactory: make, deps: [/*!MISSING_PROVIDER*/C] })
      .decorate(A, (inner, _c) => inner, [/*!MISSING_PROVIDER*/C]);`,
  ),
  program(
    'keys through re-exports, renames, namespaces, constant objects and path aliases',
    `import { DATABASE, keys, LOG } from './barrel.js';
    import main, { KEYS } from '@/keys.js';
    import * as tenon from 'tenon-di';
    const { deep: { log } } = KEYS;
    const c = new tenon.Container().register(DATABASE, value);
    c.get(keys.DB); c.get(KEYS.deep['db']);
    c.get(/*!MISSING_PROVIDER*/keys.KEYS.deep.log); c.get(/*!MISSING_PROVIDER*/log);
    c.get(/*!MISSING_PROVIDER*/LOG); c.get(/*!MISSING_PROVIDER*/main);`,
    {
      'keys.ts': KEYS,
      'barrel.ts': `export { DB as DATABASE } from './keys.js'; export * as keys from './keys.js'; export * from './keys.js';`,
    },
  ),
  program(
    'keys of the same name or shape, made by functions, in namespaces and in static fields',
    `const keyFor = (name: string) => new Token<object>(name);
    const [X, Y] = ['x', 'x'].map(keyFor);
    class One { static readonly KEY = keyFor('one'); } class Two {}
    namespace Keys { export const K = keyFor('k'); }
    const c = new Container().register(X, value).register(One).register(Token.for<object>('g'), value)
      .register(A.qualified('r'), value);
    c.get(X); c.get(Token.for('g')); c.get(A.qualified('r'));
    c.get(/*!MISSING_PROVIDER*/Y); c.get(/*!MISSING_PROVIDER*/Two); c.get(/*!MISSING_PROVIDER*/One.KEY);
    c.get(/*!MISSING_PROVIDER*/Keys.K); c.get(/*!MISSING_PROVIDER*/A.qualified('w'));`,
  ),
  program(
    'inject() in fields, inherited fields, defaults and constructors',
    `abstract class Base { a = inject(/*!MISSING_PROVIDER*/A); }
    class Service extends Base {
      b = inject(/*!MISSING_PROVIDER*/B);
      fine = inject(optional(B));
      @Inject(/*!MISSING_PROVIDER*/B) marked!: object;
      constructor(readonly c = inject(/*!MISSING_PROVIDER*/C)) { super(); this.load(); }
      load() { inject(/*!MISSING_PROVIDER*/C); }
    }
    export const container = new Container().register(Service);`,
  ),
  program(
    'resolvers',
    `const load = async (resolver: Resolver) => resolver.getAsync(/*!MISSING_PROVIDER*/C);
    new Container()
      .register(A, ({ get, tryGet, getAll }) => make(get(/*!MISSING_PROVIDER*/C), tryGet(C), getAll(C)))
      .register(B, async (resolver) => make(await load(resolver), () => resolver.get(/*!MISSING_PROVIDER*/C)));`,
  ),
  program(
    'handlers, and scopes that only their type gives away',
    `export const container = new Container().register(A, value);
    export const handler = inject([/*~MISSING_PROVIDER*/A, /*!MISSING_PROVIDER*/B], (_a, _b, id: number) => id);
    export const tax = (rate = inject(/*!MISSING_PROVIDER*/C)) => rate;
    later((request: { scope: Scope; cache: Map<object, object> }) => {
      request.scope.get(A); request.scope.get(/*!MISSING_PROVIDER*/B); request.cache.get(B);
    });`,
  ),
  program(
    'a captive, directly and through a transient field',
    `class Session {} class Signature { session = inject(/*!CAPTIVE_DEPENDENCY*/Session); }
    class Mailer { signature = inject(Signature); fine = inject(lazy(Session)); }
    const CART = Token.session<object>('cart');
    new Container().register(Session, { scope: 'request' }).register(Signature)
      .register(Mailer, { lifetime: 'singleton' })
      .register(CART, (resolver) => resolver.get(/*!CAPTIVE_DEPENDENCY*/Session));`,
  ),
  program(
    'scopes that are ranked by the container',
    `new Container({ scopes: ['tenant', 'job'] })
      .register(A, { useFactory: make, scope: 'job' })
      .register(B, { useFactory: make, scope: 'tenant', deps: [/*!CAPTIVE_DEPENDENCY*/A] })
      .register(C, { useFactory: make, scope: 'job', deps: [B] });`,
  ),
  program(
    'a cycle through a container that a factory closes over',
    `const container: Container = new Container()
      .register(A, async () => make(await container.getAsync(B)))
      .register(B, async () => { await 0; return make(await container.getAsync(/*!CIRCULAR_DEPENDENCY*/A)); });`,
  ),
  program(
    'modules and containers that functions return, and a module that is not installed',
    `const storage = (key: Token<object>) => defineModule('storage', (c) => void c.register(key, value));
    export const forgotten = /*?*/defineModule('forgotten', (c) => void c.register(C, value));
    async function base() { return new Container().install(storage(A)); }
    export async function createContainer() {
      return (await base()).register(B, { useFactory: make, deps: [A, /*!MISSING_PROVIDER*/C] });
    }`,
  ),
  program(
    'helpers and loops',
    `const c = new Container();
    const bind = (key: Token<object>, ...deps: Token<object>[]) => c.register(key, { useFactory: make, deps });
    bind(A, /*!MISSING_PROVIDER*/C);
    class X {} class Y {} class Z {}
    for (const type of [X, Y]) c.register(type);
    Object.values({ B }).forEach((key) => bind(key, A));
    for (let i = 0; i < 3; i++) bind(A.qualified(\`n\${i}\`));
    c.get(Y); c.get(B); c.get(A.qualified('n2'));
    c.get(/*!MISSING_PROVIDER*/Z); c.get(/*!MISSING_PROVIDER*/A.qualified('n3'));`,
  ),
  program(
    'several containers, and a singleton that cannot see a child',
    `export const web = new Container().register(A, value);
    export const worker = new Container().register(B, { useFactory: make, deps: [/*!MISSING_PROVIDER*/A] });
    const parent = new Container().register(C, { useFactory: make, deps: [/*!MISSING_PROVIDER*/A], lifetime: 'singleton' });
    parent.createChild().register(A, value).get(C);
    parent.get(/*!MISSING_PROVIDER*/A);`,
  ),
  program(
    'marked classes',
    `@scoped class Visit {}
    @singleton({ provides: A, deps: [/*!CAPTIVE_DEPENDENCY*/Visit] }) class Audit { constructor(_visit: Visit) {} }
    @injectable({ deps: [/*!MISSING_PROVIDER*/B] }) class Repository { constructor(_b: object) {} }
    class Orders extends Repository {}
    injectable(Orders);
    const c = new Container();
    later(() => [c.get(A), c.get(Orders)]);`,
  ),
  program(
    'legacy decorators with metadata',
    `import 'reflect-metadata'; class Unmarked {} @injectable class Marked {}
    @injectable class Mailer {
      @Inject(/*!MISSING_PROVIDER*/A) field!: object;
      constructor(_m: Marked, _u: /*!MISSING_PROVIDER*/Unmarked, @Inject(/*!MISSING_PROVIDER*/B) _b: object, _n = 3) {}
      @inject() send(_to: Unmarked, @Inject(/*!MISSING_PROVIDER*/C) _c?: object) {}
    }
    getDefaultContainer().get(Mailer).send(new Unmarked());`,
    {},
    LEGACY,
  ),
  program(
    'token factories, nested modifiers, keyed, dependent, within and an injected container',
    `const MADE = new Token<object>('made', { factory: (r) => r.get(/*!MISSING_PROVIDER*/C) });
    const FINE = new Token<object>('fine', { factory: make });
    const key = (name: string) => new Token<object>(name);
    new Container()
      .register(A.qualified('x'), { useFactory: make, lifetime: 'scoped', deps: [MADE, FINE.qualified('q')] })
      .register(B, { useFactory: make, lifetime: 'singleton', stop() {}, deps: [keyed(/*!CAPTIVE_DEPENDENCY*/A)] })
      .register(key('lazy'), { useFactory: make, deps: [lazy(optional(C)), lazy(all(C)), lazyAsync(keyed(A)), lazyAsync(/*!MISSING_PROVIDER*/C), dependent] })
      .register(/*!INVALID_PROVIDER*/key('shared'), { useFactory: make, lifetime: 'singleton', deps: [dependent] })
      .register(key('tx'), { lifetime: 'scoped', useResource: (r) => within<object>((use) => use(r.get(/*!MISSING_PROVIDER*/C))) })
      .register(key('server'), { deps: [Container], useFactory: (c) => c.get(/*!MISSING_PROVIDER*/C) });`,
  ),
  program(
    'the setup of a request scope',
    `import { withRequestScope } from 'tenon-di/fetch';
    const c = new Container().register(A, { supplied: true });
    withRequestScope(c, (): never => { throw 0; }, { setup: (scope) => scope.supply(A, {}).supply(/*!INVALID_PROVIDER*/B, scope.get(/*!MISSING_PROVIDER*/C)) });`,
  ),
  program(
    'a provider that fails whether or not its condition holds',
    `const c = new Container().register(A, { useFactory: make, deps: [/*~MISSING_PROVIDER*/B, optional(C)] });
    if (flag) c.register(B, { useFactory: make, deps: [/*!MISSING_PROVIDER*/A.qualified('x')] });
    if (flag) c.register(C, { useFactory: make, deps: [/*!MISSING_PROVIDER*/A.qualified('x')] });`,
  ),
  program(
    'byName',
    `class Store {} class Logger {}
    class Report { constructor({ store, /*!MISSING_PROVIDER*/title, /*!AMBIGUOUS_NAME*/logger }: Record<string, object>) { make(store, title, logger); } }
    new Container().register(Store).register(Logger).register(new Token<object>('logger'), value)
      .register(Report, { deps: byName });`,
  ),
  program(
    'a multi key that is read as one, and a key that is registered twice',
    `const c = new Container().register(A, { ...value, multi: true }).register(A, { ...value, multi: true })
      .register(B, value).register(/*!DUPLICATE_PROVIDER*/B, value).register(C, value).register(C, { ...value, replace: true });
    c.getAll(A); c.get(/*!MISSING_PROVIDER*/A);
    c.register(A.qualified('q'), { ...value, multi: true }).register(B.qualified('q'), { useFactory: make, deps: [keyed(/*!MISSING_PROVIDER*/A)] });`,
  ),
  program(
    'options and constructors that the engine refuses',
    `class Pool {} class Users { constructor(_url: string) {} }
    // @ts-expect-error
    const c = new Container().register(/*!INVALID_PROVIDER*/Pool, { lifetime: 'singelton' });
    c.register(/*!NOT_INJECTABLE*/Users).register(A, { useFactory: make, deps: [Pool] });`,
  ),
  program(
    'no scope, no supplied value, and no waiting',
    `const USER = new Token<object>('user');
    const c = new Container().register(A, { useFactory: make, scope: 'session' }).register(B, async () => ({}))
      .register(USER, { supplied: true });
    c.get(/*!NO_SCOPE*/A); c.get(/*!ASYNC_PROVIDER*/B);
    await c.runInScope('session', (s) => s.runInScope('request', () => c.get(A)));
    await c.runInScope('request', (scope) => [scope.get(/*!NO_SCOPE*/A), scope.get(/*!MISSING_PROVIDER*/USER)]);`,
  ),
  program(
    'create, and the default container',
    `class Job { b = inject(/*!MISSING_PROVIDER*/B); constructor(_c: object) {} }
    const c = new Container().register(A, value);
    c.create(Job, { deps: [/*!MISSING_PROVIDER*/C] });
    inject(/*!MISSING_PROVIDER*/A);
    setDefaultContainer(c);
    inject(A);`,
  ),
  program(
    'a class that wires a container of its own',
    `class App {
      readonly #container = new Container();
      constructor() { this.#container.register(A, value); }
      run() { this.#container.get(A); return this.#container.get(/*!MISSING_PROVIDER*/B); }
    }
    async function main() { new App().run(); }
    main().catch(() => {});`,
  ),
  program(
    'files that import only types from one another',
    `import { Users } from './users.js';
    export interface Config { url: string }
    export const container = new Container().register(Users);`,
    {
      'users.ts': `import { inject } from 'tenon-di'; import { Config } from './main.js';
        class Db {}
        export class Users { config?: Config; db = inject(/*!MISSING_PROVIDER*/Db); }`,
      'a.ts': `import { Users } from './users.js'; import './main.js'; export const type = Users;`,
    },
  ),
  program(
    'a class of a package that knows nothing of containers',
    `import { Pool, Client } from 'driver';
    new Container().register(Pool, { lifetime: 'singleton' })
      .register(A, { useFactory: make, deps: [Pool, /*!MISSING_PROVIDER*/Client] });`,
    {
      'node_modules/driver/package.json': '{ "types": "index.d.ts" }',
      'node_modules/driver/index.d.ts': 'export class Pool {} export class Client {}',
    },
  ),
];
