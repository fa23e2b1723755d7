import ts from 'typescript';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { installPacked, type Project } from '../../support/packed.js';
import { checkAll, LEGACY } from './batch.js';

/**
 * A faulty program, and where the code of its remedy goes: in place of the text between `«` and `»`.
 * `pick` says which of the pieces of code in the remedy that is.
 */
type Case = [name: string, main: string, pick?: number, files?: Record<string, string>];

const PRELUDE = `import { Container, Inject, Token, all, byName, defineModule, inject, injectable, lazy, lazyAsync,
  lazyProxy, setDefaultContainer, unitOfWork } from 'tenon-di';
const value = 1, create = () => ({}), URL = new Token<number>('database url');\n`;
const SESSION = `class Session {} const container = new Container().register(Session, { scope: 'request' });`;
const SHARED = {
  'shared.ts': `import { Container } from 'tenon-di'; export class Db {} export const shared = new Container();`,
};
const DB = { 'db.ts': `import { injectable } from 'tenon-di'; @injectable export class Db {}` };

const CASES: Case[] = [
  ['a token', `const di = new Container(); «»; di.get(URL);`],
  [
    'a qualified token in an object',
    `const KEYS = { db: new Token('the db') }; const c = new Container(); «»; c.get(KEYS.db.qualified('r'));`,
  ],
  [
    'a class with parameters',
    `class Db {} class Users { constructor(db: Db, url: number) { if (!db || !url) throw 0; } }
    const c = new Container().register(Db).register(URL, { useValue: 1 }); «»; c.get(Users);`,
  ],
  [
    'a class with unknown parameters',
    `class Db { constructor(_: string) {} } const c = new Container(); «»; c.get(Db);`,
  ],
  [
    'an abstract class',
    `abstract class Log {} class Tty extends Log {} const c = new Container(); «»; c.get(Log);`,
  ],
  [
    'a token whose class is registered',
    `interface Log {} class Tty implements Log {} const LOG = new Token<Log>('log');
    const c = new Container().register(Tty); «»; c.get(LOG);`,
  ],
  [
    'a module that is left out',
    `const storage = defineModule('storage', (c) => void c.register(URL, { useValue: 1 }));
    const c = new Container(); «»; c.get(URL);`,
  ],
  [
    'a function that is not called',
    `function addUrl(x: Container) { x.register(URL, { useValue: 1 }); } const c = new Container(); «»; c.get(URL);`,
  ],
  [
    'a file that is not imported',
    `import { Db, shared } from './shared.js';\n«»\nshared.get(Db);`,
    0,
    { ...SHARED, 'add.ts': `import { Db, shared } from './shared.js'; shared.register(Db);` },
  ],
  [
    'a second token of one name',
    `const OWN = new Token('database url'); new Container().register(URL, () => 1).get(«OWN»);`,
  ],
  [
    'a key under a condition',
    `const c = new Container(); if (Math.random() > 1) c.register(URL, () => 1); «»; c.get(URL);`,
  ],
  [
    "a parent's singleton that needs a child's key",
    `class Db { url = inject(URL); } const parent = new Container().register(Db, { lifetime: 'singleton' });
    const child = parent.createChild().register(URL, () => 1); «»; child.get(Db);`,
  ],
  [
    'a list that is read as one',
    `new Container().register(URL, { useValue: 1, multi: true }).«get(URL)»;`,
  ],
  [
    'the default container',
    `const container = new Container().register(URL, () => 1); «»; inject(URL);`,
  ],
  [
    'a captive, by its lifetime',
    `${SESSION} class Mailer { session = inject(Session); } container.register(Mailer, { «lifetime: 'singleton'» });
    await container.runInScope('request', () => container.get(Mailer));`,
  ],
  [
    'a captive in a field',
    `${SESSION} class Mailer { session = inject(«Session»); }
    container.register(Mailer, { lifetime: 'singleton' }).get(Mailer);`,
    2,
  ],
  [
    'a captive in a factory',
    `${SESSION} container.register(URL, { lifetime: 'singleton', useFactory: (r) => [«r.get(Session)»].length }).get(URL);`,
    2,
  ],
  [
    'a cycle of async tokens',
    `const B = new Token('b'); await new Container().register(URL, { deps: [B], useFactory: async () => 1 })
      .register(B, { deps: [«URL»], useFactory: create }).getAsync(URL);`,
    1,
  ],
  ['a duplicate', `new Container().register(URL, () => 1).register(URL, { useValue: 2, «» });`],
  [
    'a duplicate in a list',
    `new Container().register(URL, { useValue: 1, multi: true }).register(URL, { useValue: 2, «» });`,
  ],
  ['no scope', `${SESSION} «container.get(Session)»;`],
  [
    'no unit',
    `const TX = Token.unit('tx'); const c = new Container().register(TX, create); await «c.get(TX)»;`,
  ],
  [
    'no supplied value',
    `await new Container().register(URL, { supplied: true }).runInScope((scope) => { «»; scope.get(URL); });`,
  ],
  [
    'a supplied key that is not registered',
    `const c = new Container(); «»; c.createScope().supply(URL, 1);`,
  ],
  ['no waiting', `const c = new Container().register(URL, async () => 1); «c.get(URL)»;`],
  [
    'no start',
    `const c = new Container().register(URL, { useFactory: async () => 1, lifetime: 'singleton' }); «»; c.get(URL);`,
    1,
  ],
  [
    'no waiting in a factory',
    `const B = new Token('b'); await new Container().register(URL, async () => 1)
      .register(B, { useFactory: (given) => (given === 1 ? given : given.get(URL)), «» }).getAsync(B);`,
  ],
  [
    'services that are taken from a resolver',
    `class Db {} new Container().register(Db).register(URL, { useFactory: ({ db }) => [db].length, «» }).get(URL);`,
  ],
  [
    'legacy: a class that is imported as a type',
    `import 'reflect-metadata'; «import type { Db } from './db.js';»
    @injectable class Users { constructor(_: Db) {} } new Container().get(Users);`,
    0,
    DB,
  ],
  [
    'legacy: no reflect-metadata',
    `«» import { Db } from './db.js'; @injectable class Users { constructor(_: Db) {} } new Container().get(Users);`,
    0,
    DB,
  ],
  [
    'legacy: a captive parameter',
    `import 'reflect-metadata'; ${SESSION} @injectable({ lifetime: 'singleton' }) class Mailer { constructor(«» _: Session) {} }
    container.get(Mailer);`,
    1,
  ],
];

const RUNNER = `const outcomes = [];
for (let index = 0; index < ${CASES.length}; index++) {
  outcomes.push(await import(\`./mended/\${index}/main.js\`).then(() => 'runs', (error) => error.message));
}
console.log(JSON.stringify(outcomes));`;

let project: Project;
let outcomes: string[];
let remedies: string[];
afterAll(() => project.remove());
beforeAll(() => {
  project = installPacked(['typescript', 'reflect-metadata']);
  const optionsOf = (name: string) => (name.startsWith('legacy') ? LEGACY : {});
  const programs = CASES.map(([name, main, , files]) => ({
    files: { 'main.ts': PRELUDE + main.replace(/[«»]/g, ''), ...files },
    options: { noCheck: true, ...optionsOf(name) },
  }));
  remedies = checkAll(project, 'faulty', programs).findings.map(({ problems, warnings }) =>
    [...problems, ...warnings].map(({ message }) => message.split('Fix: ')[1]).join('\n'),
  );
  CASES.forEach(([name, main, pick = 0, files], index) => {
    const code =
      [...remedies[index].matchAll(/`([^`]+)`/g)][pick]?.[1] ?? 'throw new Error("No code")';
    const compilerOptions = {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.ES2022,
      ...optionsOf(name),
    };
    for (const [path, text] of Object.entries({
      'main.ts': PRELUDE + main.replace(/«.*»/s, () => code),
      ...files,
    })) {
      const { outputText } = ts.transpileModule(text, { compilerOptions });
      project.write({ [`mended/${index}/${path.replace(/ts$/, 'js')}`]: outputText });
    }
  });
  outcomes = JSON.parse(project.write({ 'run.js': RUNNER }).node('run.js'));
}, 120_000);

CASES.forEach(([name], index) => {
  test(`the remedy for ${name} runs when it is pasted`, () => {
    expect(outcomes[index], remedies[index]).toBe('runs');
  });
});
