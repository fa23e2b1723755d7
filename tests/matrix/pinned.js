// Plain JavaScript, since it runs before anything is installed.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The package.json in `folder`, if there is one. */
export function manifestIn(folder) {
  const path = join(folder, 'package.json');
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined;
}

/** The packages that `folder` pins, and that the node_modules of `home` lacks at that version. */
export function missingPins(folder, home = folder) {
  const { dependencies, devDependencies } = manifestIn(folder);
  return Object.entries({ ...dependencies, ...devDependencies })
    .filter(([name, pin]) => {
      const version = pin.replace(/^npm:.+@/, '');
      return manifestIn(join(home, 'node_modules', name))?.version !== version;
    })
    .map(([name]) => name);
}

/** Runs `npm ci` in `folder`, unless all that it pins is there. */
export function installPins(folder) {
  if (missingPins(folder).length === 0) return;
  execFileSync('npm', ['ci', '--no-audit', '--no-fund'], { cwd: folder, stdio: ['ignore', 2, 2] });
}
