import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installPacked, type Project } from '../support/packed.js';

export { installPins } from './pinned.js';

/** One row of the matrix. It passes unless it throws, and may return a remark for the log. */
export interface Check {
  readonly name: string;
  /** Whether CI leaves it to `npm run test:release`. */
  readonly releaseOnly?: boolean;
  run(): Promise<string | void>;
}

/** Takes a check out of CI. It still runs before a release, and when it is asked for by name. */
export const releaseOnly = (check: Check): Check => ({ ...check, releaseOnly: true });

/** A path inside this folder. */
export const here = (...parts: string[]) =>
  join(fileURLToPath(new URL('.', import.meta.url)), ...parts);

/** A file of one of this folder's packages. */
export const tool = (path: string) => here('node_modules', path);

/** The installed version of one of this folder's packages. */
export const versionOf = (name: string): string =>
  JSON.parse(readFileSync(tool(`${name}/package.json`), 'utf8')).version;

/** A check that runs in a project of its own, which has the packed package and `link`. */
export function packedCheck(
  name: string,
  run: (project: Project) => string | void | Promise<string | void>,
  link?: readonly string[],
): Check {
  return {
    name,
    async run() {
      const project = installPacked(link);
      try {
        return await run(project);
      } finally {
        project.remove();
      }
    },
  };
}
