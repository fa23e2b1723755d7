import { readFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { installPacked, type Project } from '../support/packed.js';
import { ModuleThread } from './decorators/module-thread.js';
import { toolchains, type Format, type Toolchain } from './decorators/toolchains.js';

const FORMATS: Format[] = ['esm', 'cjs'];
const withMetadata = toolchains.filter(({ metadata }) => metadata);
const sample = (name: string) =>
  readFileSync(new URL(`decorators/sample/${name}`, import.meta.url), 'utf8');

let project: Project;
let folders = 0;
/** reflect-metadata cannot be unloaded, so the modules that go without it have their own thread. */
const threads = { reflect: new ModuleThread(), plain: new ModuleThread() };
beforeAll(() => void (project = installPacked(['reflect-metadata'])));
afterAll(async () => {
  await Promise.all([threads.reflect.stop(), threads.plain.stop()]);
  project.remove();
});

/** Compiles each source to a file of its name in a new folder, and gives that folder. */
function compile(
  toolchain: Pick<Toolchain, 'compile'>,
  format: Format,
  sources: Record<string, string>,
): string {
  const folder = `case-${folders++}`;
  const type = format === 'esm' ? 'module' : 'commonjs';
  project.write({ [`${folder}/package.json`]: JSON.stringify({ type }) });
  for (const [name, source] of Object.entries(sources)) {
    project.write({ [`${folder}/${name}.js`]: toolchain.compile(source, format) });
  }
  return project.path(folder);
}

/** Compiles the sources, runs `main` in a process of its own, and parses what it prints. */
function run(...args: Parameters<typeof compile>) {
  return JSON.parse(project.node(`${compile(...args)}/main.js`));
}

const PRELUDE = `
  import { Container, Inject, inject, injectable, lazy, optional, singleton, Token } from 'tenon-di';
  interface Settings { url: string }
  const URL = new Token<string>('url');
  @singleton class Db { name = 'db'; }
  const container = new Container().register(URL, { useValue: 'url' });
`;

/** Runs each snippet as a module of its own. */
function evaluate(
  toolchain: Toolchain,
  snippets: Record<string, string>,
  reflect = true,
): Promise<Record<string, unknown>> {
  const prelude = `${reflect ? "import 'reflect-metadata';" : ''}${PRELUDE}`;
  const modules = Object.entries(snippets).map(([name, code]) => [name, prelude + code]);
  const folder = compile(toolchain, 'esm', Object.fromEntries(modules));
  return threads[reflect ? 'reflect' : 'plain'].load(folder, Object.keys(snippets), 'esm');
}

/** A refusal that names the place, then the cause, then the remedy. */
const refusal = (place: string, cause: string, remedy: string) =>
  expect.stringMatching(new RegExp(`^NOT_INJECTABLE: .*${place}.*${cause}.*\\n  Fix: .*${remedy}`));

describe('the sample program', () => {
  const program = (classes: string) => ({
    keys: sample('keys.ts'),
    classes: sample(classes),
    main: sample('main.js'),
  });
  const expected = {
    marked: true,
    sameClass: true,
    shown: ['user-1', 'user-2'],
    provides: true,
    scoped: true,
    transient: true,
    admins: ['user-3', 20, 'admin', true],
    guests: ['guest', 1, true, 'none'],
    log: ['users closed', 'show 1', 'users closed', 'store closed'],
  };

  describe.each(FORMATS)('as %s', (format) => {
    test.each(toolchains)('gives the same result from $name', (toolchain) => {
      expect(run(toolchain, format, program('listed.ts'))).toEqual(expected);
    });

    test.each(withMetadata)('gives the same result from $name with no deps listed', (toolchain) => {
      expect(run(toolchain, format, program('inferred.ts'))).toEqual(expected);
    });
  });

  test('gives the same result as plain JavaScript', () => {
    const sources = program('plain.js');
    sources.keys = toolchains[0]!.compile(sources.keys, 'esm');
    expect(run({ compile: (source) => source }, 'esm', sources)).toEqual(expected);
  });
});

describe.each(toolchains.filter(({ minified }) => !minified))('compiled by $name', (toolchain) => {
  const { legacy, metadata } = toolchain;
  const untyped = {
    type: `@injectable class Users { constructor(readonly db: Db) {} }`,
    method: `class Users { @inject() find(db?: Db) {} }`,
  };
  const refusals = (cause: string) => ({
    type: refusal('parameter 1 of Users', cause, String.raw`deps: \[`),
    method: refusal(String.raw`find\(\)`, cause, String.raw`inject\(Db\)`),
  });

  test('a class that cannot be built is refused at definition', async () => {
    expect(
      await evaluate(toolchain, {
        few: `@injectable({ deps: [Db] }) class Users { constructor(db: Db, url: string) {} }`,
        onMethod: `class Users { @injectable find() {} }`,
        onStatic: `class Users { @Inject(URL) static url: string; }`,
        injectOnMethod: `class Users { @Inject(URL) find() {} }`,
        undefinedKey: `class Users { @Inject(undefined) url: string; }`,
      }),
    ).toEqual({
      few: refusal('Parameter 2 of Users', 'no entry in deps', 'List a key'),
      onMethod: refusal('@injectable', 'not a class', 'on a class'),
      onStatic: refusal('url', 'instance fields', 'Move it'),
      injectOnMethod: refusal('find', 'instance fields', 'Move it'),
      undefinedKey: refusal('url', 'circular import', String.raw`deps: \(\) =>`),
    });
  });

  if (!metadata) {
    test('types are not available, and the refusal says why', async () => {
      const cause = legacy ? 'emitDecoratorMetadata, which esbuild' : 'standard decorators';
      expect(await evaluate(toolchain, untyped)).toEqual(refusals(cause));
    });
  }

  if (legacy) {
    test('without reflect-metadata, the refusal names it', async () => {
      expect(await evaluate(toolchain, untyped, false)).toEqual(
        refusals('reflect-metadata is not imported'),
      );
    });

    test('@inject without parentheses is refused', async () => {
      const bare = `class Users { @inject find(db?: Db) {} }`;
      expect((await evaluate(toolchain, { bare })).bare).toMatch(/\n {2}Fix: .*@inject\(\)/);
    });

    test('@Inject on every parameter needs no metadata', async () => {
      const marked = `
        @injectable class Users {
          constructor(@Inject(Db) readonly db: Db, @Inject(URL) readonly url: string) {}
          @inject() find(id: number, @Inject(URL) url?: string) { return [this.db.name, this.url, id, url]; }
        }
        export const result = container.runInScope(() => container.get(Users).find(1));`;
      expect(await evaluate(toolchain, { marked }, false)).toEqual({
        marked: ['db', 'url', 1, 'url'],
      });
    });

    test('@Inject on the parameter of a method without @inject() is not silently undefined', async () => {
      const forgotten = `
        @injectable class Users { find(@Inject(URL) url?: string) { return url ?? 'undefined'; } }
        export const result = container.runInScope(() => container.get(Users).find());`;
      expect(await evaluate(toolchain, { forgotten })).toEqual({
        forgotten: refusal('find', '', String.raw`@inject\(\)`),
      });
    });
  } else {
    test('@Inject fills a #private field before the constructor runs', async () => {
      const hidden = `
        @injectable class Users {
          @Inject(URL) #url!: string;
          seen: string;
          constructor() { this.seen = this.#url; }
        }
        export const result = container.get(Users).seen;`;
      expect(await evaluate(toolchain, { hidden })).toEqual({ hidden: 'url' });
    });
  }

  test('another decorator may replace the class with a subclass', async () => {
    const replaced = `
      const stamped = (type: any) => class extends type { stamp = true; };
      @injectable @stamped @injectable({ deps: [Db] })
      class Users { constructor(readonly db: Db) {} }
      export const result = container.get(Users);`;
    expect(await evaluate(toolchain, { replaced })).toEqual({
      replaced: { db: { name: 'db' }, stamp: true },
    });
  });

  /** Bodies of class decorators. Each counts the instances that it makes in `made`. */
  const replacers = {
    subclass: `return class extends type { constructor(...args) { super(...args); made++; } };`,
    renamed: `return Object.defineProperty(class extends type { n = made++; }, 'name', { value: type.name });`,
    proxy: `return new Proxy(type, { construct: (...args) => (made++, Reflect.construct(...args)) });`,
    wrapper: `function wrapper(...args) { made++; return new type(...args); }
      wrapper.prototype = type.prototype;
      return wrapper;`,
    ...(!legacy && {
      named: `return class Counted extends type { n = made++; };`,
      unrelated: `return class { constructor(...args) { made++; return new type(...args); } };`,
    }),
  };
  const replacedBy = (body: string, marks: string, result: string) => `
    let made = 0;
    const USERS = new Token('users');
    function replace(type: any): any { ${body} }
    ${marks} class Users { @Inject(URL) url: string; constructor(readonly db: Db) {} }
    export const result = ${result};`;

  test('a class that another decorator replaces is built as declared', async () => {
    const marks = ['@singleton({ deps: [Db] })', ...(metadata ? ['@singleton'] : [])];
    const orders = marks.flatMap((mark) => [`@replace ${mark}`, `${mark} @replace`]);
    const result = `[container, container.createChild().register(Users)].map((from) => {
      const users = from.get(Users);
      return [users.db.name, users.url, users === from.get(Users), made];
    })`;
    const snippets = Object.entries(replacers).flatMap(([name, body]) =>
      orders.map((order, i) => [name + i, replacedBy(body, order, result)]),
    );
    const built = [1, 2].map((made) => ['db', 'url', true, made]);
    expect(await evaluate(toolchain, Object.fromEntries(snippets))).toEqual(
      Object.fromEntries(snippets.map(([name]) => [name, built])),
    );
  });

  test('a replaced class provides its token, and is refused without its deps', async () => {
    const mark = '@singleton({ deps: [Db], provides: USERS })';
    const same = '[container.get(USERS) === container.get(Users), made]';
    expect(
      await evaluate(
        toolchain,
        {
          provides: replacedBy(
            replacers.subclass,
            legacy ? `${mark} @replace` : `@replace ${mark}`,
            same,
          ),
          subclass: replacedBy(replacers.subclass, '@singleton @replace', '0'),
          wrapper: replacedBy(replacers.wrapper, '@singleton @replace', '0'),
        },
        false,
      ),
    ).toEqual({
      provides: [true, 1],
      subclass: refusal('Parameter 1 of Users', '', 'deps'),
      wrapper: refusal('parameter 1 of Users', 'metadata', 'deps'),
    });
  });

  test('a field keeps its initial value only where optional finds nothing', async () => {
    const initial = `
      const [NONE, NULL, UNSET] = ['none', 'null', 'unset'].map((name) => new Token(name));
      container.register(NULL, { useValue: null }).register(UNSET, { useValue: undefined });
      @injectable class Users {
        @Inject(optional(NONE)) retries = 3;
        @Inject(optional(URL)) url = 'initial';
        @Inject(optional(NULL)) limit = 3;
        @Inject(UNSET) unset = 3;
      }
      export const result = container.get(Users);`;
    expect(await evaluate(toolchain, { initial })).toEqual({
      initial: { retries: 3, url: 'url', limit: null },
    });
  });

  test('two marks on one member are refused, but a subclass may mark a field again', async () => {
    const marks = '@Inject(URL) @Inject(Db)';
    const get = 'export const result = container.get(Users);';
    const twice = {
      field: `@injectable class Users { ${marks} db: unknown; } ${get}`,
      ...(legacy && {
        parameter: `class Users { constructor(${marks} db: unknown) {} }`,
        method: `class Users { @inject() find(${marks} db: unknown) {} }`,
      }),
    };
    const again = `class Base { @Inject(Db) db: unknown; }
      @injectable class Users extends Base { @Inject(URL) db: unknown; } ${get}`;
    const { again: built, ...refused } = await evaluate(toolchain, { ...twice, again });
    expect(built).toEqual({ db: 'url' });
    expect(Object.values(refused)).toEqual(
      Object.keys(twice).map(() => expect.stringContaining('it has two @Inject marks')),
    );
  });
});

describe.each(withMetadata.filter(({ minified }) => !minified))(
  'with the metadata of $name',
  (toolchain) => {
    test('a type that is not a class is refused unless it has @Inject', async () => {
      const types = [
        'Settings',
        'string',
        'number',
        'boolean',
        'bigint',
        'symbol',
        'Db | string',
        'Db | undefined',
        'Db[]',
        '() => Db',
        'Promise<Db>',
        'unknown',
      ];
      const snippets = types.map((type, i) => [
        `type${i}`,
        `@injectable class Users { constructor(db: Db, other: ${type}) {} }`,
      ]);
      expect(Object.values(await evaluate(toolchain, Object.fromEntries(snippets)))).toEqual(
        types.map(() =>
          refusal(
            'parameter 2 of Users',
            'an interface, a primitive or a union',
            String.raw`@Inject\(key\)`,
          ),
        ),
      );
    });

    test("constructors get their own dependencies, or else their parent's", async () => {
      const base = `@injectable class Base { constructor(readonly db: Db) {} }`;
      const get = `export const result = container.get(Users);`;
      const db = { name: 'db' };
      expect(
        await evaluate(toolchain, {
          inherits: `${base} @injectable class Users extends Base { own = 1; } ${get}`,
          own: `${base} @injectable class Users extends Base { constructor(@Inject(URL) url: string) { super({ name: url }); } } ${get}`,
          defaults: `@injectable class Users { constructor(readonly db: Db, readonly spare: Db = { name: 'spare' }) {} } ${get}`,
          listed: `@injectable({ deps: [URL] }) class Users { constructor(readonly db: Db) {} } ${get}`,
          abstract: `abstract class Cache {} @injectable({ provides: Cache }) class Lru { size = 1; } @injectable class Users { constructor(readonly cache: Cache) {} } ${get}`,
        }),
      ).toEqual({
        inherits: { db, own: 1 },
        own: { db: { name: 'url' } },
        defaults: { db, spare: { name: 'spare' } },
        listed: { db: 'url' },
        abstract: { cache: { size: 1 } },
      });
    });

    test('a constructor that forwards its rest parameter is not silently given nothing', async () => {
      const forwards = `
      @injectable class Base { constructor(readonly db: Db) {} }
      @injectable class Users extends Base {
        constructor(...args: ConstructorParameters<typeof Base>) { super(...args); }
      }
      export const result = container.get(Users).db?.name ?? 'undefined';`;
      expect((await evaluate(toolchain, { forwards })).forwards).toBeOneOf([
        'db',
        refusal('Users', '', 'deps'),
      ]);
    });

    test('@inject() fills the class-typed and marked parameters that the caller leaves undefined', async () => {
      const users = `
      const doubled = (_target: object, _name: string, descriptor: PropertyDescriptor) => {
        const { value } = descriptor;
        descriptor.value = function (...args: unknown[]) { return [value.apply(this, args), 2]; };
      };
      class Slow { name = 'slow'; }
      container.register(Slow, async () => new Slow());
      class Users {
        id = 7;
        @inject() find(db?: Db, page?: number, @Inject(URL) url?: string, spare: Db = { name: 'spare' }) {
          return [this.id, db.name, page ?? 'none', url, spare.name];
        }
        @inject() static count(db?: Db) { return db.name; }
        @inject() async load(slow?: Slow) { return slow.name; }
        @inject() @doubled inner(db?: Db) { return db.name; }
        @doubled @inject() outer(db?: Db) { return db.name; }
        @inject() *rows(db?: Db) { yield db.name; }
      }
      const users = new Users();
      export const result = container.runInScope(async () => [
        users.find(), users.find({ name: 'given' }, 2, 'mine'), Users.count(), await users.load(),
        users.inner(), users.outer(), [...users.rows()],
      ]);`;
      expect((await evaluate(toolchain, { users })).users).toEqual([
        [7, 'db', 'none', 'url', 'spare'],
        [7, 'given', 2, 'mine', 'spare'],
        'db',
        'slow',
        ['db', 2],
        ['db', 2],
        ['db'],
      ]);
    });
  },
);

describe.each(FORMATS)('two %s files that import each other', (format) => {
  /** The orders file is entered first, so the users file is evaluated before `Orders` exists. */
  async function load(toolchain: Toolchain, users: string): Promise<unknown> {
    const imports = `import 'reflect-metadata'; import { Container, Inject, inject, lazy, singleton } from 'tenon-di';`;
    const orders = `${imports} import { Users } from './users.js';
      @singleton({ deps: [Users] })
      export class Orders { constructor(readonly users: Users) {} }
      const orders = new Container().get(Orders);
      export const result = orders.users.orders() === orders;`;
    const folder = compile(toolchain, format, {
      orders,
      users: `${imports} import { Orders } from './orders.js'; ${users}`,
    });
    return (await threads.reflect.load(folder, ['orders'], format)).orders;
  }

  /** Where a module's binding cannot be read early, the language refuses before any decorator runs. */
  const tooEarly = expect.stringMatching(/^ReferenceError: Cannot access '_?Orders' before/);
  const readsUndefined = ({ name }: Toolchain) => format === 'cjs' && name.startsWith('tsc');
  const named = toolchains.filter(({ minified }) => !minified);

  test.each(toolchains)('work with deferred deps, from $name', async (toolchain) => {
    const users = `@singleton({ deps: () => [lazy(Orders)] })
      export class Users { constructor(readonly orders: () => Orders) {} }`;
    expect(await load(toolchain, users)).toBe(true);
  });

  test.each(named)('are refused with deps that are not deferred, from $name', async (toolchain) => {
    const users = `@singleton({ deps: [Orders] }) export class Users { constructor(orders: unknown) {} }`;
    expect(await load(toolchain, users)).toEqual(
      readsUndefined(toolchain)
        ? refusal(String.raw`deps\[0\] of Users`, 'circular import', String.raw`deps: \(\) =>`)
        : tooEarly,
    );
  });

  test.each(named.filter(({ metadata }) => metadata))(
    'are refused with emitted types, from $name',
    async (toolchain) => {
      const users = `@singleton export class Users { constructor(orders: Orders) {} }`;
      expect(await load(toolchain, users)).toEqual(
        readsUndefined(toolchain)
          ? refusal('parameter 1 of Users', 'circular import', String.raw`deps: \(\) =>`)
          : tooEarly,
      );
    },
  );
});

test('in a bundle, a circular import leaves a dependency undefined, and is refused', async () => {
  const file = (name: string, other: string) => `
    import { singleton } from 'tenon-di';
    import { ${other} } from './${other}.js';
    @singleton({ deps: [${other}] }) export class ${name} { constructor(other: ${other}) {} }`;
  project.write({
    'bundle/Orders.ts': file('Orders', 'Users'),
    'bundle/Users.ts': file('Users', 'Orders'),
  });
  buildSync({
    entryPoints: [project.path('bundle/Orders.ts')],
    outfile: project.path('bundle/out.js'),
    bundle: true,
    platform: 'node',
    format: 'esm',
    target: 'es2022',
  });
  expect((await threads.plain.load(project.path('bundle'), ['out'], 'esm')).out).toEqual(
    refusal(String.raw`deps\[0\] of Users`, 'circular import', String.raw`deps: \(\) =>`),
  );
});

describe.each(FORMATS)('with metadata on, two %s files that name each other', (format) => {
  const file = (name: string, other: string) => `
    import 'reflect-metadata';
    import { Container, inject, lazy, lazyProxy, singleton } from 'tenon-di';
    import { ${other} } from './${other}.js';
    @singleton({ deps: () => [lazyProxy(${other})] })
    export class ${name} {
      name = '${name}';
      field = inject(lazy(${other}));
      constructor(readonly other: InstanceType<typeof ${other}>) {}
    }
    export const result = Promise.resolve().then(() => {
      const { other, field } = new Container().get(${name});
      return [other.name, field().other.name];
    });`;

  test.each(withMetadata)(
    'load if the parameter is an InstanceType, from $name',
    async (toolchain) => {
      const sources = { Orders: file('Orders', 'Users'), Users: file('Users', 'Orders') };
      expect(
        await threads.reflect.load(
          compile(toolchain, format, sources),
          ['Orders', 'Users'],
          format,
        ),
      ).toEqual({
        Orders: ['Users', 'Orders'],
        Users: ['Orders', 'Users'],
      });
    },
  );
});
