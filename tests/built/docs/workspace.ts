import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileNameOf, ROOT, type Example } from './pages.js';

type Mode = 'standard' | 'legacy';

interface Exit {
  /** Why the process counts as failed, with all that it printed. */
  readonly failure: string | undefined;
  readonly stdout: string;
}

const COMPILER_OPTIONS = {
  target: 'es2022',
  lib: ['es2023', 'esnext.disposable', 'dom'],
  module: 'nodenext',
  moduleDetection: 'force',
  types: ['node'],
  jsx: 'react-jsx',
  strict: true,
  allowJs: true,
  checkJs: true,
  skipLibCheck: true,
  rootDir: 'source',
  outDir: 'emitted',
};
const LEGACY_OPTIONS = { experimentalDecorators: true, emitDecoratorMetadata: true };
const TOOL_TIMEOUT_MS = 150_000;
const EXAMPLE_TIMEOUT_MS = 30_000;

const modeOf = ({ code }: Example): Mode => (code.flags.includes('legacy') ? 'legacy' : 'standard');
const isTestFile = ({ code }: Example) => code.flags.includes('vitest');

/** The `file` blocks of a page share a folder, so that they can import each other. */
function stemOf(example: Example): string {
  const { page, code } = example;
  const name = fileNameOf(code);
  if (name) return `${page.path}/${name.replace(/\.\w+$/, '')}`;
  return `${page.path}.${code.openLine}${isTestFile(example) ? '.test' : ''}`;
}
const emittedOf = (example: Example) => `emitted/${stemOf(example)}.js`;
const sourceOf = (example: Example) => `source/${stemOf(example)}.${example.code.language}`;

/** A temporary copy of the built package, in which examples import it by name. */
export class Workspace {
  readonly #folder = mkdtempSync(join(tmpdir(), 'tenon-docs-'));
  readonly #examples: readonly Example[];
  readonly #diagnostics: Partial<Record<Mode, Promise<string[]>>> = {};
  #testRun: Promise<Exit> | undefined;

  constructor(examples: readonly Example[]) {
    this.#examples = examples;
    for (const name of ['package.json', 'dist']) {
      cpSync(join(ROOT, name), join(this.#folder, name), { recursive: true });
    }
    symlinkSync(join(ROOT, 'node_modules'), join(this.#folder, 'node_modules'), 'junction');
  }

  /** Compiles all the examples of one decorator mode together, the first time one is asked about. */
  async typeErrors(example: Example): Promise<string[]> {
    const mode = modeOf(example);
    const diagnostics = await (this.#diagnostics[mode] ??= this.#compile(mode));
    return diagnostics.filter(
      (text) => text.startsWith(`${sourceOf(example)}(`) || !text.startsWith('source/'),
    );
  }

  /** Runs what `typeErrors` emitted. */
  async run(example: Example): Promise<Exit> {
    if (!isTestFile(example)) return this.#node([emittedOf(example)], EXAMPLE_TIMEOUT_MS);
    // One run of vitest serves all the test files. If it fails, each runs alone to show which did.
    const together = await (this.#testRun ??= this.#vitest(
      this.#examples.filter((each) => isTestFile(each) && !each.code.flags.includes('no-run')),
    ));
    return together.failure ? this.#vitest([example]) : together;
  }

  /** Returns the path of the program that `typeErrors` emitted for an example. */
  programOf(example: Example): string {
    return join(this.#folder, emittedOf(example));
  }

  remove(): void {
    rmSync(this.#folder, { recursive: true, force: true });
  }

  async #vitest(examples: readonly Example[]): Promise<Exit> {
    await Promise.all(examples.map((example) => this.typeErrors(example)));
    const args = ['node_modules/vitest/vitest.mjs', 'run', '--no-cache', '--pool=threads'];
    return this.#node([...args, ...examples.map(emittedOf)], TOOL_TIMEOUT_MS);
  }

  async #compile(mode: Mode): Promise<string[]> {
    const examples = this.#examples.filter((example) => modeOf(example) === mode);
    for (const example of examples) {
      // The padding makes the compiler's line numbers those of the page.
      this.#write(sourceOf(example), '\n'.repeat(example.code.openLine) + example.code.body);
    }
    const compilerOptions = { ...COMPILER_OPTIONS, ...(mode === 'legacy' && LEGACY_OPTIONS) };
    const config = `tsconfig.${mode}.json`;
    this.#write(config, JSON.stringify({ compilerOptions, files: examples.map(sourceOf) }));
    const { failure, stdout } = await this.#node(
      ['node_modules/typescript/bin/tsc', '--project', config, '--pretty', 'false'],
      TOOL_TIMEOUT_MS,
    );
    if (!failure) return [];
    return stdout ? stdout.trimEnd().split(/\n(?=\S)/) : [failure];
  }

  #write(path: string, text: string): void {
    const file = join(this.#folder, path);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
  }

  #node(args: string[], timeout: number): Promise<Exit> {
    const env = { ...process.env, NO_COLOR: '1', FORCE_COLOR: undefined };
    const options = { cwd: this.#folder, env, timeout, killSignal: 'SIGKILL' } as const;
    return new Promise((resolve) => {
      execFile(process.execPath, args, options, (error, stdout, stderr) => {
        const reason = error?.killed ? 'It did not exit by itself.' : `Exit code ${error?.code}.`;
        resolve({ failure: error ? `${reason}\n${stdout}${stderr}` : undefined, stdout });
      });
    });
  }
}
