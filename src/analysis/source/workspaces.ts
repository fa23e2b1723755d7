// The packages of an npm, Yarn or pnpm workspace. An import of one leads to its source, built or not.
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';

export interface Manifest {
  readonly name?: string;
  readonly main?: string;
  readonly module?: string;
  readonly types?: string;
  readonly exports?: unknown;
  readonly workspaces?: readonly string[] | { readonly packages?: readonly string[] };
  readonly scripts?: Readonly<Record<string, string>>;
  readonly dependencies?: object;
  readonly devDependencies?: object;
  readonly peerDependencies?: object;
}

/** Where a project's compiler options say that its source and its output lie. */
export interface Layout {
  readonly rootDir?: string | undefined;
  readonly outDirs: readonly string[];
}

const OUTPUT = /(\.d)?\.[cm]?[jt]sx?$/;
const EXTENSIONS = ['.ts', '.tsx', '.mts', '.cts', '/index.ts', '/index.tsx'];
const USUAL_OUTPUTS = /^(dist|build|lib|out)(\/(esm|cjs|es|types|src))?(\/|$)/;

export function layoutOf(
  options: { rootDir?: string; outDir?: string; declarationDir?: string } = {},
): Layout {
  return {
    rootDir: options.rootDir,
    outDirs: [options.outDir ?? [], options.declarationDir ?? []].flat(),
  };
}

function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

export function manifestIn(folder: string): Manifest | undefined {
  const path = join(folder, 'package.json');
  try {
    return JSON.parse(readFileSync(path, 'utf8')) as Manifest;
  } catch {
    return undefined;
  }
}

/** `folder` and the folders around it, the nearest first. */
export function* foldersFrom(folder: string): Generator<string> {
  for (let at = resolve(folder), last; at !== last; last = at, at = dirname(at)) yield at;
}

function patternsIn(folder: string): readonly string[] | undefined {
  const yaml = join(folder, 'pnpm-workspace.yaml');
  if (existsSync(yaml)) {
    const list = /^packages:((?:.*\n(?=[\s#-]))*.*)/m.exec(readFileSync(yaml, 'utf8'))?.[1] ?? '';
    return (
      list
        .replace(/#.*/g, '')
        .match(/(?<=^\s*-\s+|[[,]\s*)['"]?[^\s'",\]]+/gm)
        ?.map((each) => each.replace(/^['"]/, '')) ?? []
    );
  }
  const { workspaces } = manifestIn(folder) ?? {};
  return workspaces && ('length' in workspaces ? workspaces : workspaces.packages);
}

function expand(folder: string, [part, ...rest]: readonly string[]): string[] {
  if (part === undefined) return existsSync(join(folder, 'package.json')) ? [folder] : [];
  if (!part.includes('*')) return expand(join(folder, part), rest);
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  const [start = '', end = ''] = part === '**' ? [] : part.split('*');
  const inner = readdirSync(folder, { withFileTypes: true })
    .filter(
      (each) => each.isDirectory() && each.name !== 'node_modules' && !each.name.startsWith('.'),
    )
    .filter(({ name }) => name.startsWith(start) && name.endsWith(end));
  const deeper = inner.flatMap(({ name }) =>
    expand(join(folder, name), part === '**' ? [part, ...rest] : rest),
  );
  return part === '**' ? [...expand(folder, rest), ...deeper] : deeper;
}

/** The folders of the packages of the workspace whose root is `folder`, if it is one. */
export function packagesIn(folder: string): string[] | undefined {
  const patterns = patternsIn(folder);
  const foldersOf = (pattern: string): string[] =>
    expand(folder, pattern.replace(/^!/, '').split('/').filter(Boolean));
  const excluded = patterns?.filter((each) => each.startsWith('!')).flatMap(foldersOf);
  return patterns
    ?.filter((each) => !each.startsWith('!'))
    .flatMap(foldersOf)
    .filter((each) => !excluded!.includes(each));
}

/** The folders of the packages of the workspace that `folder` is in. */
export function packagesAround(folder: string): string[] {
  for (const each of foldersFrom(folder)) {
    const packages = packagesIn(each);
    if (packages) return packages;
  }
  return [];
}

/** The tsconfig.json of `folder`, or else its jsconfig.json. */
export function configIn(folder: string): string | undefined {
  return ['tsconfig.json', 'jsconfig.json'].map((name) => join(folder, name)).find(existsSync);
}

/** The projects of the packages of the workspace that depend on the one in `folder`, however indirectly. */
export function dependentsOf(folder: string): string[] {
  const packages = packagesAround(folder).map((each) => ({ folder: each, ...manifestIn(each) }));
  const reached = new Set(
    packages.filter((each) => [...foldersFrom(folder)].includes(each.folder)),
  );
  const own = [...reached];
  for (const { name } of reached) {
    for (const each of packages) {
      const { dependencies, devDependencies, peerDependencies } = each;
      if (name! in { ...dependencies, ...devDependencies, ...peerDependencies }) reached.add(each);
    }
  }
  return [...reached].flatMap((each) => (own.includes(each) ? [] : (configIn(each.folder) ?? [])));
}

/** The files that the manifest names for `subpath`, under any condition. */
function targetsOf({ exports, types, module, main }: Manifest, subpath: string): string[] {
  const leaves = (value: unknown): string[] =>
    typeof value === 'string' ? [value] : Object.values(value ?? {}).flatMap(leaves);
  if (exports === undefined)
    return subpath === '.' ? [...leaves([types, module, main]), 'index.js'] : [subpath];
  const isMap = Object.keys(Object(exports)).some((key) => key.startsWith('.'));
  const entries = Object.entries(isMap ? (exports as object) : { '.': exports });
  const exact = entries.filter(([key]) => key === subpath);
  return (exact.length > 0 ? exact : entries).flatMap(([key, value]) => {
    const [start = '', end] = key.split('*');
    if (end === undefined) return key === subpath ? leaves(value) : [];
    if (!subpath.startsWith(start) || !subpath.endsWith(end)) return [];
    return leaves(value).map((each) =>
      each.replaceAll('*', subpath.slice(start.length, subpath.length - end.length)),
    );
  });
}

/** Finds the source behind an import of a package of the workspace. */
export class Workspaces {
  readonly #folders = new Map<string, string | undefined>();

  constructor(
    private readonly layoutOf: (folder: string) => Layout | undefined,
    /** Returns the folders of packages that may not be installed yet. */
    private readonly siblings: () => readonly string[],
  ) {}

  /** The source file that importing the package `specifier` from the file `from` stands for. */
  sourceOf(specifier: string, from: string): string | undefined {
    const [name] = /^(@[^/]+\/)?[^/.#][^/]*/.exec(specifier) ?? [];
    const folder = name && this.#folderOf(name, dirname(from));
    const manifest = folder && manifestIn(folder);
    if (!manifest) return undefined;
    const targets = targetsOf(manifest, `.${specifier.slice(name!.length)}`);
    return targets
      .map((target) => this.sourceBehind(resolve(folder, target), folder))
      .find(Boolean);
  }

  /** The source that the file `output` of the package in `folder` is built from, or would be. */
  sourceBehind(output: string, folder: string): string | undefined {
    const stem = output.replace(OUTPUT, '');
    const { rootDir, outDirs = [] } = this.layoutOf(folder) ?? {};
    const inside = [
      ...outDirs.map((outDir) => relative(outDir, stem)).filter((path) => !path.startsWith('..')),
      relative(folder, stem).replaceAll(sep, '/').replace(USUAL_OUTPUTS, ''),
    ];
    const roots = [rootDir ?? [], join(folder, 'src'), folder].flat();
    const stems = [stem, ...roots.flatMap((root) => inside.map((path) => join(root, path)))];
    return stems
      .flatMap((each) => EXTENSIONS.map((extension) => each + extension))
      .find(isFile)
      ?.replaceAll(sep, '/');
  }

  /** The folder of the package `name`, unless it is one that has been downloaded. */
  #folderOf(name: string, from: string): string | undefined {
    const id = `${from} ${name}`;
    if (!this.#folders.has(id)) {
      const installed = [...foldersFrom(from)]
        .map((each) => join(each, 'node_modules', name))
        .find(existsSync);
      const folder = installed
        ? realpathSync(installed)
        : this.siblings().find((each) => manifestIn(each)?.name === name);
      this.#folders.set(id, folder?.split(sep).includes('node_modules') ? undefined : folder);
    }
    return this.#folders.get(id);
  }
}

/** Whether a script of the package that `folder` is in matches `pattern`. */
export function scriptsMention(folder: string, pattern: RegExp): boolean {
  const manifest = [...foldersFrom(folder)].map(manifestIn).find(Boolean);
  return Object.values(manifest?.scripts ?? {}).some((script) => pattern.test(script));
}
