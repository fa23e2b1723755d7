import { mkdirSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export type Version = 'sound' | 'faulty';

export interface Mistake {
  code: string;
  path: string;
  remove: string[];
  add: string[];
}

export interface Program {
  name: string;
  /** The sound version, by path. */
  files: Map<string, string>;
  driver: string;
  mistake: Mistake;
}

const COMPILER_OPTIONS = {
  target: 'ES2022',
  lib: ['ESNext', 'DOM', 'DOM.Iterable'],
  module: 'Preserve',
  moduleResolution: 'Bundler',
  types: ['node'],
  strict: true,
  allowJs: true,
  resolveJsonModule: true,
  skipLibCheck: true,
  noEmit: true,
};

/** The paths of the programs of the corpus. */
export function programPaths(): string[] {
  const folder = fileURLToPath(new URL('programs', import.meta.url));
  return readdirSync(folder).map((name) => join(folder, name));
}

export function readProgram(file: string): Program {
  const name = basename(file, '.txt');
  const files = new Map([['package.json', '{ "type": "module" }\n']]);
  let driver: string | undefined;
  let mistake: Mistake | undefined;

  for (const section of readFileSync(file, 'utf8').split(/^--- /m).slice(1)) {
    const [heading = '', ...lines] = section.split('\n');
    const [first = '', code = '', path = ''] = heading.split(' ');
    const marked = (sign: string) => lines.filter((l) => l.startsWith(sign)).map((l) => l.slice(2));
    if (first === 'mistake') mistake = { code, path, remove: marked('-'), add: marked('+') };
    else if (first === 'driver') driver = lines.join('\n');
    else files.set(first, lines.join('\n'));
  }
  if (!driver || !mistake) throw new Error(`${name} needs a driver and a mistake.`);

  const own = JSON.parse(files.get('tsconfig.json') ?? '{}') as { compilerOptions?: object };
  const config = { ...own, compilerOptions: { ...COMPILER_OPTIONS, ...own.compilerOptions } };
  files.set('tsconfig.json', `${JSON.stringify(config, null, 2)}\n`);
  return { name, files, driver, mistake };
}

export function filesOf({ name, files, mistake }: Program, version: Version): Map<string, string> {
  if (version === 'sound') return files;
  const lines = files.get(mistake.path)?.split('\n') ?? [];
  const starts = [...lines.keys()].filter((start) =>
    mistake.remove.every((line, offset) => lines[start + offset] === line),
  );
  const [start] = starts;
  if (start === undefined || starts.length > 1) {
    throw new Error(`The mistake of ${name} matches ${starts.length} places in ${mistake.path}.`);
  }
  lines.splice(start, mistake.remove.length, ...mistake.add);
  return new Map(files).set(mistake.path, lines.join('\n'));
}

/** Writes a version into a new folder. `tenon` is the folder of the built package. */
export function writeProgram(program: Program, version: Version, folder: string, tenon: string) {
  for (const [path, text] of filesOf(program, version)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  const modules = join(folder, 'node_modules');
  mkdirSync(modules);
  symlinkSync(resolve(tenon), join(modules, 'tenon-di'), 'junction');
  for (const name of readdirSync(join(tenon, 'node_modules'))) {
    if (name.startsWith('.') || name === 'tenon-di') continue;
    symlinkSync(resolve(tenon, 'node_modules', name), join(modules, name), 'junction');
  }
}
