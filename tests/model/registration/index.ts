// A graph that changes while it is in use: registrations, defaults, modules and their removal.
import type { Subject } from '../check.js';
import { Run } from './run.js';
import { scenarios, type Scenario } from './scenario.js';

export const registration: Subject<Scenario> = {
  scenarios,
  play: (scenario, scheduler) => new Run(scenario, scheduler).play(),
  describe: ({ waits }) => [waits ? 'Callers wait.' : 'Nothing is slow.'],
  cases: [
    'error: DISPOSED',
    'error: DUPLICATE_PROVIDER',
    'error: MISSING_PROVIDER',
    'hot: a compiled graph runs a provider',
    'keyed: of two siblings',
    'keys: of a child',
    'lazy: followed after a removal',
    'module: is taken back',
    'module: takes another with it',
    'module: what it replaced comes back',
    'removal: a dependent is built afresh',
    'removal: a scoped instance stays',
    'removal: disposes a dependent',
    'removal: disposes what was being built',
    "removal: reaches a child's singleton",
    'removal: under an override',
    'validation: fails',
    'validation: passes',
  ],
};
