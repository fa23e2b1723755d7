import { root } from '../../support/packed.js';
import { here, installPins, packedCheck, type Check } from '../check.js';

const PEERS = ['@needle-di/core', 'awilix', 'inversify', 'reflect-metadata', 'tsyringe'];

export const checks: Check[] = [
  packedCheck('Migrating: each row of the page, on the peer and on the package', (project) => {
    installPins(here('migrating'));
    project.link(PEERS, here('migrating')).copy(here('migrating', 'claims'));
    return project.node('run.js', `${root}/docs/migrating.md`).trim();
  }),
];
