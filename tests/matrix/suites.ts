import { existsSync, readdirSync } from 'node:fs';
import { here, type Check } from './check.js';

/** The modules that export `checks`: three files here, and the index.ts of each folder. */
export const suites = [
  ...readdirSync(here())
    .sort()
    .map((folder) => `${folder}/index.ts`)
    .filter((path) => existsSync(here(path))),
  'compilers.ts',
  'runtimes.ts',
  'jest.ts',
];

/** The checks of `suite` that the command line asks for. */
export async function chosenIn(suite: string, args: readonly string[]): Promise<Check[]> {
  const { checks }: { checks: Check[] } = await import(`./${suite}`);
  const words = args.filter((arg) => arg !== '--release').map((word) => word.toLowerCase());
  if (words.length > 0) {
    return checks.filter(({ name }) => words.some((word) => name.toLowerCase().includes(word)));
  }
  return args.includes('--release') ? checks : checks.filter((check) => !check.releaseOnly);
}
