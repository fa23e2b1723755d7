import { spawnSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The root of the checkout. */
export const root = fileURLToPath(new URL('../..', import.meta.url));

/** How a process ended. */
export interface Result {
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

/** Settings of the test runner and of `npm run` that a user's own shell would not have. */
const INHERITED = /^(VITEST|NODE_(ENV|PATH|OPTIONS|TEST_CONTEXT)$|npm_(package|lifecycle)_)/;

/** A user's project: an ES module package in a temporary folder outside the checkout. */
export class Project {
  readonly dir = realpathSync(mkdtempSync(join(tmpdir(), 'tenon-project-')));

  constructor() {
    this.write({ 'package.json': '{ "name": "app", "private": true, "type": "module" }' });
  }

  path(...parts: string[]): string {
    return join(this.dir, ...parts);
  }

  /** Writes files, given as path and text. */
  write(files: Record<string, string>): this {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(this.path(name)), { recursive: true });
      writeFileSync(this.path(name), text);
    }
    return this;
  }

  /** Copies a file, or the contents of a folder, into the project. */
  copy(from: string | URL, to = '.'): this {
    cpSync(from, this.path(to), { recursive: true });
    return this;
  }

  /** Lends packages from the node_modules of `from`. A later `npm install` would remove them. */
  link(names: readonly string[], from = root): this {
    for (const name of names) {
      const link = this.path('node_modules', name);
      mkdirSync(dirname(link), { recursive: true });
      symlinkSync(realpathSync(join(from, 'node_modules', name)), link, 'junction');
    }
    return this;
  }

  /** Runs a command in the project, whatever its exit status. One that hangs is an error. */
  run(command: string, args: readonly string[], env?: Record<string, string>): Result {
    const own = Object.entries(process.env).filter(([name]) => !INHERITED.test(name));
    const { status, stdout, stderr, error } = spawnSync(command, args, {
      cwd: this.dir,
      env: { ...Object.fromEntries(own), NO_COLOR: '1', ...env },
      encoding: 'utf8',
      timeout: 600_000,
      maxBuffer: 2 ** 26,
    });
    if (error) throw error;
    return { status, stdout, stderr };
  }

  /** The standard output of a command that must succeed. */
  output(command: string, args: readonly string[], env?: Record<string, string>): string {
    const { status, stdout, stderr } = this.run(command, args, env);
    if (status === 0) return stdout;
    throw new Error(`${command} ${args.join(' ')} exited with ${status}:\n${stdout}${stderr}`);
  }

  /** The standard output of a Node process that must succeed. */
  node(...args: string[]): string {
    return this.output(process.execPath, args);
  }

  /** Runs `npm install` on a tarball or a git URL. */
  install(source: string, ...flags: string[]): this {
    this.output('npm', ['install', '--no-audit', '--no-fund', ...flags, source]);
    return this;
  }

  remove(): void {
    rmSync(this.dir, { recursive: true, force: true });
  }
}

/** The name of the tarball that `installPacked` leaves in the project. */
export const TARBALL = 'tenon-di.tgz';

/** Packs a copy without scripts, since some npm versions run `prepare` whatever the flags say. */
function packInto(project: Project): void {
  if (!existsSync(join(root, 'dist/index.js'))) {
    throw new Error('There is no build to pack. Run `npm run build` first.');
  }
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const copy = new Project();
  try {
    for (const name of [...manifest.files, 'README.md', 'LICENSE']) {
      if (existsSync(join(root, name))) copy.copy(join(root, name), name);
    }
    copy.write({ 'package.json': JSON.stringify({ ...manifest, scripts: undefined }, null, 2) });
    project.copy(copy.path(copy.output('npm', ['pack', '--silent']).trim()), TARBALL);
  } finally {
    copy.remove();
  }
}

/**
 * A new project with the current dist installed from `npm pack`, and with the packages named in
 * `link` lent from the checkout. It builds nothing and needs no network. The caller removes it.
 */
export function installPacked(link: readonly string[] = []): Project {
  const project = new Project();
  try {
    packInto(project);
    return project.install(`./${TARBALL}`, '--offline').link(link);
  } catch (error) {
    project.remove();
    throw error;
  }
}
