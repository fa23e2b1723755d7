// Runs small programs on the real libraries, migrates them, and runs them again.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, realpathSync, symlinkSync } from 'node:fs';
import { root, type Project } from '../../support/packed.js';
import { here, installPins, packedCheck, releaseOnly, type Check } from '../check.js';

const FOLDER = here('migrating');
const TSC = `${root}/node_modules/typescript/bin/tsc`;

/** Copies a program into the project, and lends it the pin `pin` under the library's own name. */
function prepare(project: Project, program: string, pin: string): void {
  installPins(FOLDER);
  project.copy(`${FOLDER}/programs/${program}`).link(['reflect-metadata'], FOLDER);
  project.copy(`${FOLDER}/programs/tsconfig.json`, 'tsconfig.json');
  mkdirSync(project.path('node_modules'), { recursive: true });
  const link = project.path('node_modules', pin.replace(/-\d$/, ''));
  symlinkSync(realpathSync(`${FOLDER}/node_modules/${pin}`), link, 'junction');
}

const migrate = (project: Project, ...flags: string[]) =>
  project.run(process.execPath, ['node_modules/tenon-di/dist/cli.js', 'migrate', ...flags]);

function behavesAsBefore(
  program: string,
  pin: string,
  main: string,

  adapt = (source: string) => source,
): Check {
  return packedCheck(
    `Migrating, by command: a program on ${pin} prints the same afterwards`,
    (project) => {
      prepare(project, program, pin);
      project.write({ [`${main}.ts`]: adapt(readFileSync(project.path(`${main}.ts`), 'utf8')) });
      const run = () => project.node(TSC) + project.node(`out/${main}.js`);
      const before = run();
      const { status, stdout, stderr } = migrate(project, '--write');
      assert.match(stdout, /^Changed \d+ files?\. You can uninstall/, stdout + stderr);
      assert.equal(status, 0, stdout);
      assert.equal(run(), before);
      const again = migrate(project);
      assert.deepEqual([again.status, again.stdout], [0, '']);
      assert.match(again.stderr, /Found no import of tsyringe or inversify/);
      return `${before.trim().split('\n').length} lines`;
    },
    ['typescript'],
  );
}

/** The program's comments say what must be listed. `untouched` starts a line that must stay. */
function listsWhatRemains(library: string, count: number, untouched: string): Check {
  return packedCheck(
    `Migrating, by command: what remains to do after ${library} is listed at its new line`,
    (project) => {
      prepare(project, `${library}-leftovers`, library);
      const { status, stdout } = migrate(project, '--write');
      const lines = readFileSync(project.path('src/main.ts'), 'utf8').split('\n');
      const remarks = lines.flatMap((line, i) => {
        const [, remark] = line.split('// ');
        return remark && i > 0 ? [`src/main.ts:${i + 1} ${remark}`] : [];
      });
      assert.equal(remarks.length, count);
      for (const remark of remarks) assert.ok(stdout.includes(remark), `${remark}\n${stdout}`);
      assert.ok(lines.some((line) => line.startsWith(untouched)));
      assert.equal(status, 1);
      const again = migrate(project);
      assert.deepEqual([again.status, again.stdout], [1, '']);
    },
    ['typescript'],
  );
}

/** Version 8 gave the plain names to the synchronous methods. */
const forVersion8 = (source: string) =>
  source.replace(/(?<=await \w+\.(re|un)bind)\b/g, 'Async').replace(/(?<=load)Sync/g, '');

export const commandChecks: Check[] = [
  behavesAsBefore('tsyringe', 'tsyringe', 'test/main.test'),
  releaseOnly(behavesAsBefore('inversify-6', 'inversify-6', 'test/main.test')),
  releaseOnly(behavesAsBefore('inversify-7', 'inversify-7', 'src/main')),
  behavesAsBefore('inversify-7', 'inversify', 'src/main', forVersion8),
  releaseOnly(listsWhatRemains('tsyringe', 8, "container.afterResolution('db', () => {});")),
  releaseOnly(listsWhatRemains('inversify', 12, "container.bind('unit').to(Object).inRequest")),
];
