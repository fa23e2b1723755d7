import { program } from './marked.js';

const NEEDS_B = `const c = new Container().register(A, { useFactory: make, deps: [/*?*/B] });`;
const HAS_B = NEEDS_B.replace('/*?*/', '');
const WARNS_OF_B = NEEDS_B.replace('?', '~MISSING_PROVIDER');
const SHARED = `import { Container, Token } from 'tenon-di';
export const K = new Token<object>('k'); export const shared = new Container();`;

/** Programs that may well run without an error, and that a simpler reading would report. */
export const SOUND = [
  program(
    'registration under a condition',
    `${HAS_B}
    if (flag) c.register(B, value); else c.register(B, make);
    switch (String(flag)) { case 'x': c.register(A.qualified('q'), value); break; default: c.register(A.qualified('q'), value); }
    function once() { if (c.has(A.qualified('o'))) return; c.register(A.qualified('o'), value); }
    once(); once();`,
  ),
  program(
    'get under a condition, or where its failure is caught',
    `const c = new Container().register(A, (r) => (r.has(B) ? r.get(/*?*/B) : {}));
    if (c.has(B)) c.get(/*?*/B);
    c.has(B) && c.get(/*?*/B);
    try { c.get(/*?*/B); } catch {}
    await c.getAsync(/*?*/B).catch(() => ({}));
    export function maybe() { if (!c.has(B)) return; c.get(/*?*/B); }
    export function loop() { for (const key of [B, C]) { if (!c.has(key)) continue; c.get(key); } }
    declare function expect(act: unknown): { toThrow(): void };
    expect(() => c.get(/*?*/C)).toThrow();`,
  ),
  program(
    'a key that is not known',
    `${NEEDS_B} declare const key: Token<object>; c.register(/*?*/key, value);`,
  ),
  program('a key that is chosen', `${WARNS_OF_B} c.register(flag ? B : C, value);`),
  program(
    'a module that is not known',
    `${NEEDS_B} declare const m: ReturnType<typeof defineModule>; c.install(/*?*/m);`,
  ),
  program(
    'a container that is handed over',
    `${NEEDS_B} declare function plug(c: Container): void; plug(c);`,
  ),
  program(
    'plug-ins that are loaded by path',
    `${NEEDS_B} (await import(String(flag))).default(c);`,
  ),
  program(
    'plug-ins that a caller passes',
    `export function build(plugins: ((c: Container) => void)[]) { ${NEEDS_B} for (const p of plugins) p(c); return c; }`,
  ),
  program(
    'functions in a Map',
    `${NEEDS_B} new Map([['b', (x: Container) => x.register(B, value)]]).get('b')!(c);`,
  ),
  program(
    'a container of no type',
    `${NEEDS_B} new Set<any>([c]).forEach((x) => x.register(B, value));`,
  ),
  program('keys in a Set', `${NEEDS_B} for (const key of new Set([B])) c.register(key, value);`),
  program(
    'a subclass of Container',
    `class App extends Container {} ${HAS_B} c.register(B, value); new App().register(C, value).get(C);`,
  ),
  program(
    'a container on globalThis',
    `${HAS_B} (globalThis as any).c = c; (globalThis as any).c.register(B, value);`,
  ),
  program(
    'a detached method',
    `${HAS_B} const register = c.register.bind(c) as any; register(B, value);`,
  ),
  program('registration in a callback', `${HAS_B} later(() => c.register(/*?*/B, value));`),
  program(
    'a switch that a callback sets',
    `${WARNS_OF_B} let on = false; later(() => (on = true)); if (on) c.register(B, value);`,
  ),
  program(
    'a property that a callback sets',
    `${WARNS_OF_B} const o = { on: false }; later(() => (o.on = true)); if (o.on) c.register(B, value);`,
  ),
  program(
    'a list that a callback fills',
    `${NEEDS_B} const keys: Token<object>[] = []; later(() => keys.push(B)); for (const k of keys) c.register(k, value);`,
  ),
  program(
    'options that are merged',
    `${WARNS_OF_B} declare const more: object; if ({ on: false, ...more }.on) c.register(B, value);`,
  ),
  program(
    'a variable that changes after a callback has used it',
    `${WARNS_OF_B} let key = B; later(() => c.register(key, value)); key = C;`,
  ),
  program('a var', `${NEEDS_B} { var key = B; } c.register(key, value);`),
  program(
    'a container that is made later than its user',
    `async function add() { await 0; c.register(B, value); } void add(); ${NEEDS_B}`,
  ),
  program(
    'a builder with a setter',
    `${NEEDS_B} const o = { set key(k: Token<object>) { c.register(k, value); } }; o.key = B;`,
  ),
  program(
    'a generator of keys',
    `${NEEDS_B} function* keys() { yield B; } for (const k of keys()) c.register(k, value);`,
  ),
  program(
    'recursion',
    `${HAS_B} const add = (keys: Token<object>[]): void => { if (keys.length) { c.register(keys[0], value); add(keys.slice(1)); } }; add([C, B]);`,
  ),
  program(
    'a provider that is unregistered and registered again',
    `${HAS_B} c.register(B, value); await c.unregister(/*?*/B); c.register(B, value);`,
  ),
  program(
    'a module that is installed again',
    `${HAS_B} const m = defineModule('m', (x) => void x.register(B, value)); await c.install(m).uninstall(/*?*/m); c.install(m);`,
  ),
  program(
    'a child of an injected container',
    `${NEEDS_B} c.register(C, { deps: [Container], useFactory: (x) => x.createChild().register(B, value).get(A) });`,
  ),
  program(
    'a parent that is started, and whose fields only its children fill',
    `class Title { tenant = inject(/*?*/B); }
    const parent = new Container().register(Title);
    await parent.start();
    later(() => parent.createChild().register(B, value).get(Title));`,
  ),
  program(
    'functions that are called only under a condition',
    `const c = new Container().register(A, value);
    const DEBUG: boolean = false;
    function debug() { c.get(/*?*/B); }
    if (DEBUG) debug();
    class Mailer {
      audit() { return c.get(/*?*/B); }
      send() { if (c.has(B)) this.audit(); }
    }
    c.register(Mailer);
    const load = async () => c.get(/*?*/C);
    export const loaded = await load().catch(() => ({}));`,
  ),
  program(
    'a loop that may go on',
    `${HAS_B} for (const key of [A, B]) { if (c.has(key)) continue; c.register(key, value); break; }`,
  ),
  program(
    'a library that makes no container',
    `export const m = defineModule('m', (c) => void c.register(A, value)); export const handler = inject([/*?*/A], make);`,
  ),
  program(
    'long loops',
    `${HAS_B} c.register(B, value);
    for (let i = 0; i < 1e5; i++) for (let j = 0; j < 1e5; j++) c.createChild().register(C, value).get(A);`,
  ),
  program('an override', `${NEEDS_B} c.override(B, {}); c.get(A);`),
  program(
    'a parent that its child completes',
    `${NEEDS_B} c.createChild().register(B, value).get(A); c.createChild();`,
  ),
  program(
    'a base that its callers complete',
    `const base = () => { ${NEEDS_B} return c; }; base().register(B, value).get(A); base();`,
  ),
  program(
    'test containers',
    `import { createTestContainer, withTestContainer } from 'tenon-di/testing';
    ${NEEDS_B}
    const fake = defineModule('fake', (x) => void x.register(B, value).register(A, value));
    createTestContainer({ from: c, autoMock: true }).get(A);
    createTestContainer({ from: c, modules: [fake] }).get(B);
    await withTestContainer((x) => [x.register(C, value), inject(C), getDefaultContainer().get(C)]);`,
  ),
  program(
    'providers that are replaced, and defaults that are overruled',
    `const faulty = { useFactory: make, deps: [C] } as const;
    const m = defineModule('m', (x) => void x.given(A, faulty).register(B, faulty));
    new Container().install(m).install(m).register(A, value).register(B, { ...value, replace: true })
      .decorate(A.qualified('none'), (inner, _c) => inner, [C]).validate();`,
  ),
  program(
    'a singleton that uses scoped services without holding them',
    `const c: Container = new Container().register(A, { useFactory: make, lifetime: 'scoped' })
      .register(B, { lifetime: 'singleton', useFactory: async (r) => {
        await c.runInScope((scope) => [scope.get(A), c.get(A), inject(A)]);
        later(() => c.get(A));
        void (async () => { await 0; c.get(A); })();
        return { use: () => r.get(A), get now() { return c.get(A); } };
      } });`,
  ),
  program(
    'a cycle that is lazy, or is closed only at disposal',
    `new Container().register(A, { useFactory: make, deps: [lazy(B), C] }).register(B, { useFactory: make, deps: [A] })
      .register(C, { lifetime: 'singleton', *useResource(r) { yield {}; r.get(A); } });`,
  ),
  program(
    'a lifetime that is not known',
    `new Container().register(A, { useFactory: make, lifetime: 'scoped' })
      .register(B, { useFactory: make, deps: [A], lifetime: flag ? 'scoped' : 'transient' })
      .register(C, { useFactory: make, deps: [B], lifetime: 'scoped' });`,
  ),
  program(
    'defaults that are never used, and classes that nothing builds',
    `class Given { constructor(readonly b = inject(B)) {} }
    class Unused { b = inject(/*?*/B); }
    @injectable({ deps: [B] }) class /*?*/Marked { constructor(_b: object) {} }
    new Container().register(A, value).register(Given, { deps: [A] });
    const f = (b = inject(B)) => b; f({}); new Given({});`,
  ),
  program(
    'a handler that one of two containers can serve',
    `export const web = new Container().register(A, value), worker = new Container().register(B, value);
    export const handler = inject([/*~MISSING_PROVIDER*/A], make);`,
  ),
  program(
    'a decorator that wraps ours, and one that is not followed',
    `const Service = () => injectable({ lifetime: 'singleton' });
    declare const Other: (type: unknown, context: unknown) => void;
    @Service() class X {} @Other class Y {}
    const c = new Container(); c.get(X); c.get(/*?*/Y);`,
  ),
  program(
    'two programs that share a container',
    `import { shared, K } from './shared.js'; shared.register(K, value);`,
    {
      'shared.ts': SHARED,
      'worker.ts': `import { shared, K } from './shared.js'; shared.register(K, { useValue: {} });`,
    },
  ),
  program(
    'a file that registers as it is imported',
    `import { shared, K } from './shared.js'; await import('./add.js'); shared.get(K);`,
    {
      'shared.ts': SHARED,
      'add.ts': `import { shared, K } from './shared.js'; shared.register(K, { useValue: {} });`,
    },
  ),
  program('a file that cannot be read', `import /*?*/'./add.js'; export { B }; ${NEEDS_B}`, {
    'add.d.ts': 'export {};',
  }),
  program(
    'a package that brings keys and providers of its own',
    `import { Clock, plug, provide } from 'plugin';
    const c = new Container().register(A, value); plug(c); provide(c, B);
    c.get(/*?*/Clock); c.get(/*?*/B); c.get(/*?*/Token.for('shared'));`,
    {
      'node_modules/plugin/package.json': '{ "types": "index.d.ts" }',
      'node_modules/plugin/index.d.ts': `import 'tenon-di'; export class Clock {}
        export function plug(c: unknown): void; export function provide(c: unknown, key: unknown): void;`,
    },
  ),
];
