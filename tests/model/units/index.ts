// Requests and scripts that call units of work, which call others, while a shutdown may begin.
import type { Subject } from '../check.js';
import { play } from './run.js';
import { scenarios, type Scenario } from './scenario.js';

export const units: Subject<Scenario> = {
  scenarios,
  play,
  describe: ({ callers, ...shutdown }) =>
    [shutdown, ...callers].map((each) => JSON.stringify(each)),
  cases: [
    'afterCommit: an error goes to onError',
    'afterCommit: an error goes to the console',
    'afterCommit: is dropped',
    'afterCommit: runs',
    'around: fails to commit',
    'hot: a compiled graph opens a resource',
    'independent: opens beside a unit',
    'join: a caught failure rolls the unit back',
    'join: comes too late',
    'join: the commit waits for a call that was not awaited',
    'join: throws',
    'parent: is kept open for a unit',
    'request: a failed disposer rolls back a later one',
    'request: a failed disposer spares an unrelated one',
    'request: scope.fail',
    'retry: after a failed commit',
    'retry: is barred by a commit',
    'retry: is barred by the shutdown',
    'retry: succeeds',
    'shutdown: cuts a unit off',
    'shutdown: refuses a call',
    'shutdown: waits for a unit',
    'unit: a failed disposer rolls back a later one',
    'unit: scope.fail',
  ],
};
