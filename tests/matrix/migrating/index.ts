import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, type Project } from '../../support/packed.js';
import { here, installPins, packedCheck, type Check } from '../check.js';
import { commandChecks } from './command.js';

const FOLDER = here('migrating');

/** Lends the project every package that this folder pins. */
function withPeers(project: Project): Project {
  installPins(FOLDER);
  const { devDependencies } = JSON.parse(readFileSync(join(FOLDER, 'package.json'), 'utf8'));
  return project.link(Object.keys(devDependencies), FOLDER);
}

export const checks: Check[] = [
  packedCheck('Migrating: each row of the page, on the peer and on the package', (project) => {
    withPeers(project).copy(join(FOLDER, 'claims'));
    return project.node('run.js', `${root}/docs/reference/migrating.md`).trim();
  }),
  packedCheck(
    'Migrating: the recipes for routing-controllers and type-graphql',
    (project) => {
      withPeers(project).copy(join(FOLDER, 'recipes'));
      for (const path of ['tsconfig.json', 'class-frameworks']) {
        project.copy(join(root, 'docs/examples', path), path);
      }
      const tsc = join(root, 'node_modules/typescript/bin/tsc');
      project.node(tsc, '-p', 'class-frameworks', '--noEmit', 'false', '--outDir', 'out');
      project.node('drive.js');
    },
    ['@types/node'],
  ),
  ...commandChecks,
];
