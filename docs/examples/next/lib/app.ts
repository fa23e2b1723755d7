import { Container } from 'tenon-di';
import { defineApp } from 'tenon-di/next';
import { Changes, Database } from './database';
import { Notebook } from './notebook';
import { openVisit, VISIT } from './visit';

export const app = defineApp('notes', () =>
  new Container()
    .register(Database, { lifetime: 'singleton' })
    .register(VISIT, { useResource: openVisit })
    .register(Changes, {
      scope: 'unit',
      deps: [Database],
      dispose: (changes, outcome) => changes.end(outcome),
    })
    .register(Notebook, { scope: 'request', deps: [VISIT, Database] }),
);
