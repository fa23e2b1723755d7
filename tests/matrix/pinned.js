// Plain JavaScript, since it runs before anything is installed.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The package.json in `folder`, if there is one. */
export function manifestIn(folder) {
  const path = join(folder, 'package.json');
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined;
}

/** Whether each package that `folder` pins is installed there, at that version. */
function hasAllPins(folder) {
  const { dependencies, devDependencies } = manifestIn(folder);
  return Object.entries({ ...dependencies, ...devDependencies }).every(
    ([name, pin]) =>
      manifestIn(join(folder, 'node_modules', name))?.version === pin.replace(/^npm:.+@/, ''),
  );
}

/** Runs `npm ci` in `folder`, unless all that it pins is there. */
export function installPins(folder) {
  if (hasAllPins(folder)) return;
  execFileSync('npm', ['ci', '--no-audit', '--no-fund'], { cwd: folder, stdio: ['ignore', 2, 2] });
}
