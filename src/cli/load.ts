import { statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { Container } from '../container/container.js';
import { DIError } from '../errors/errors.js';
import { sortOf } from '../errors/wording.js';
import { isContainer } from '../injection/default-container.js';
import { isClass } from '../keys/key.js';
import { Failure, PROBLEMS_FOUND, WRONG_USAGE } from './failure.js';
import { enableTypeScript } from './tsx.js';

const TYPESCRIPT = /\.([cm]?ts|tsx)$/;

/** The failure for what the user's code threw. The container's own errors are problems found. */
export function thrownBy(file: string, thrown: unknown): Failure {
  const { code, message, stack } = (thrown ?? {}) as Partial<DIError>;
  const reason = typeof message === 'string' ? message : `a value that is ${sortOf(thrown)}`;
  const lines = [`${file} threw while loading: ${typeof thrown === 'string' ? thrown : reason}`];
  const place = `${stack}`
    .split('\n')
    .find((line) => /^\s+at .*:\d+:\d+/.test(line) && !/node:|node_modules/.test(line));
  if (place) lines.push(`  ${place.trim()}`);
  if (code === 'NOT_INJECTABLE' && TYPESCRIPT.test(file)) {
    lines.push('If the classes rely on emitDecoratorMetadata, pass the file that tsc compiled.');
  }
  return new Failure(lines.join('\n'), thrown instanceof DIError ? PROBLEMS_FOUND : WRONG_USAGE);
}

/** A module's exports by name. A CommonJS module's are the properties of its default export. */
function exportsOf(namespace: Record<string, unknown>): Map<string, unknown> {
  const main = namespace.default;
  const holdsExports = typeof main === 'object' && main !== null && !isContainer(main);
  const entries = new Map(Object.entries({ ...namespace, ...(holdsExports && main) }));
  entries.delete('module.exports');
  return entries;
}

/**
 * The name of the export to use. A container is preferred to a function, and a function is chosen
 * only when it is plainly the one meant, since choosing it means calling it.
 */
function choose(file: string, exported: Map<string, unknown>): string {
  const names = [...exported.keys()];
  const containers = names.filter((name) => isContainer(exported.get(name)));
  const functions = names.filter((name) => {
    const value = exported.get(name);
    return typeof value === 'function' && !isClass(value);
  });
  const likely = functions.filter((name) => name === 'default' || /container/i.test(name));
  const candidates = [containers, likely, functions].find(({ length }) => length > 0);
  if (!candidates) {
    throw new Failure(
      `${file} exports no container.\nExport a Container, or a function that returns one.`,
    );
  }
  if (candidates.includes('default')) return 'default';
  if (new Set(candidates.map((name) => exported.get(name))).size === 1) return candidates[0]!;
  throw new Failure(
    `${file} has several exports that could give the container: ${candidates.join(', ')}.\nChoose one with --export NAME.`,
  );
}

/** Runs the module `file`, and gives the container that it exports. */
export async function loadContainer(
  file: string,
  exportName?: string,
  project?: string,
): Promise<Container> {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new Failure(`${file} ${stats ? 'is not a file' : 'does not exist'}.`);
  if (TYPESCRIPT.test(file)) await enableTypeScript(file, project);
  try {
    const exported = exportsOf(await import(pathToFileURL(file).href));
    const name = exportName ?? choose(file, exported);
    if (!exported.has(name)) throw new Failure(`${file} has no export named ${name}.`);
    const value = exported.get(name);
    const container: unknown = await (typeof value === 'function' ? value() : value);
    if (isContainer(container)) return container;
    throw new Failure(
      `${file} exports no container: its export "${name}" ${typeof value === 'function' ? 'returned' : 'is'} something else.\nExport a Container, or a function that returns one.`,
    );
  } catch (thrown) {
    throw thrown instanceof Failure ? thrown : thrownBy(file, thrown);
  }
}
