// Usage: tsx truth.ts [--package FOLDER] [PROGRAM.txt...]
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import type * as Esbuild from 'esbuild';
import type TypeScript from 'typescript';
import { programPaths, readProgram, writeProgram, type Program, type Version } from './program.js';

interface Run {
  failed: boolean;
  /** The codes of the errors that the library raised, and of their problems. */
  codes: string[];
  output: string;
}

const { values, positionals } = parseArgs({
  options: { package: { type: 'string', default: '.' } },
  allowPositionals: true,
});
const tenon = resolve(values.package);
const load = createRequire(join(tenon, 'package.json'));
const esbuild = load('esbuild') as typeof Esbuild;
const outside = (file: string) => new URL(`outside/${file}`, import.meta.url);

/** esbuild emits no decorator metadata. */
const metadata: Esbuild.Plugin = {
  name: 'metadata',
  setup(build) {
    const ts = load('typescript') as typeof TypeScript;
    const compilerOptions = {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.ESNext,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
    };
    build.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: ts.transpileModule(readFileSync(path, 'utf8'), { compilerOptions }).outputText,
    }));
  },
};

async function bundle(program: Program, folder: string): Promise<string> {
  const outfile = join(folder, 'driver.mjs');
  await esbuild.build({
    stdin: { contents: program.driver, resolveDir: folder, loader: 'ts' },
    absWorkingDir: folder,
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: 'node20',
    keepNames: true,
    logLevel: 'silent',
    alias: { vitest: fileURLToPath(outside('vitest.mjs')) },
    banner: {
      js: `const require = (await import('node:module')).createRequire(import.meta.url);`,
    },
    plugins: program.files.get('tsconfig.json')?.includes('emitDecoratorMetadata')
      ? [metadata]
      : [],
  });
  return outfile;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

const directives = (program: Program, name: string) =>
  [...program.driver.matchAll(new RegExp(`^// ${name}:(.*)$`, 'gm'))].map(([, text = '']) =>
    text.split(' ').filter(Boolean),
  );

async function* runs(program: Program, version: Version): AsyncGenerator<Run> {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'tenon-corpus-')));
  try {
    writeProgram(program, version, folder, tenon);
    const driver = await bundle(program, folder);
    const lines = directives(program, 'run');
    for (const [index, words] of (lines.length > 0 ? lines : [[]]).entries()) {
      const split = words.includes('--') ? words.indexOf('--') : words.length;
      const report = join(folder, `codes-${index}.json`);
      const env: NodeJS.ProcessEnv = { PORT: String(await freePort()), CORPUS_REPORT: report };
      for (const [name = '', value] of words.slice(0, split).map((word) => word.split('='))) {
        env[name] = value;
      }
      const { status, stdout, stderr } = spawnSync(
        process.execPath,
        ['--import', outside('preload.mjs').href, driver, ...words.slice(split + 1)],
        { cwd: folder, env, encoding: 'utf8', timeout: 90_000 },
      );
      const codes = existsSync(report)
        ? (JSON.parse(readFileSync(report, 'utf8')) as string[])
        : [];
      yield { failed: status !== 0, codes, output: (stderr + stdout).slice(0, 900) };
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Says why the truth does not hold, if it does not. */
async function objection(program: Program): Promise<string | undefined> {
  const handled = directives(program, 'handles').flat();
  for await (const { failed, codes, output } of runs(program, 'sound')) {
    if (failed || codes.some((code) => !handled.includes(code))) {
      return `the sound version is not clean [${codes.join()}]\n${output}`;
    }
  }
  const met: string[] = [];
  for await (const { failed, codes } of runs(program, 'faulty')) {
    if (failed && codes.includes(program.mistake.code)) return undefined;
    met.push(`${failed ? 'failed' : 'passed'} [${codes.join()}]`);
  }
  return `the faulty version did not fail with ${program.mistake.code}: ${met.join(', ')}`;
}

for (const file of positionals.length > 0 ? positionals : programPaths()) {
  let reason: string | undefined;
  try {
    reason = await objection(readProgram(file));
  } catch (error) {
    reason = String(error);
  }
  console.log(reason ? `FAILS ${basename(file)}: ${reason}` : `holds ${basename(file)}`);
  if (reason) process.exitCode = 1;
}
