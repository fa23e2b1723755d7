import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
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

/** Holds one installed project, in a folder named by the hash of what was packed. */
const CACHE = join(root, 'tests/.packed');

/** The files that `npm pack` is given, as path and content. */
function publishedFiles(): Record<string, string> {
  if (!existsSync(join(root, 'dist/index.js'))) {
    throw new Error('There is no build to pack. Run `npm run build` first.');
  }
  const read = (path: string) => readFileSync(join(root, path), 'utf8');
  const manifest = JSON.parse(read('package.json'));
  const paths = manifest.files
    .flatMap((folder: string) =>
      readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
        .sort()
        .map((name) => join(folder, name)),
    )
    .concat('README.md', 'LICENSE')
    .filter((path: string) => statSync(join(root, path), { throwIfNoEntry: false })?.isFile());
  return {
    ...Object.fromEntries(paths.map((path: string) => [path, read(path)])),
    // Some npm versions run `prepare` while they pack, whatever the flags say.
    'package.json': JSON.stringify({ ...manifest, scripts: undefined }, null, 2),
  };
}

/** Packs `files` with npm, installs the tarball with npm, and leaves that project in `folder`. */
function packAndInstall(files: Record<string, string>, folder: string): void {
  const [source, project] = [new Project().write(files), new Project()];
  const draft = `${folder}.${process.pid}`;
  try {
    project.copy(source.path(source.output('npm', ['pack', '--silent']).trim()), TARBALL);
    project.install(`./${TARBALL}`, '--offline');
    cpSync(project.dir, draft, { recursive: true, verbatimSymlinks: true });
    renameSync(draft, folder);
  } catch (error) {
    // Another test process may have finished the same work first.
    if (!existsSync(folder)) throw error;
  } finally {
    for (const path of [source.dir, project.dir, draft]) {
      rmSync(path, { recursive: true, force: true });
    }
  }
}

/** The folder of a project that has the current build installed. Each build is packed only once. */
function installedBuild(): string {
  const files = publishedFiles();
  const hash = createHash('sha256').update(JSON.stringify(files)).digest('hex').slice(0, 16);
  const folder = join(CACHE, hash);
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  for (const name of readdirSync(CACHE)) {
    if (!name.startsWith(hash)) rmSync(join(CACHE, name), { recursive: true, force: true });
  }
  packAndInstall(files, folder);
  return folder;
}

/**
 * A new project with the current dist installed from `npm pack`, and with the packages named in
 * `link` lent from the checkout. It builds nothing and needs no network. The caller removes it.
 */
export function installPacked(link: readonly string[] = []): Project {
  const project = new Project();
  try {
    cpSync(installedBuild(), project.dir, { recursive: true, verbatimSymlinks: true });
    return project.link(link);
  } catch (error) {
    project.remove();
    throw error;
  }
}
