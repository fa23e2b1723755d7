import { inspect } from 'node:util';
import { describe, expect, it, vi } from 'vitest';
import {
  CircularDependencyError,
  Container,
  DIError,
  LifecycleError,
  ResolutionError,
  Token,
  ValidationError,
} from 'tenon-di';
import { fault, rejectionOf, summary, throwing, thrownBy } from '../support/faults.js';
import { holding, tokens } from '../support/wiring.js';

const { app, repo, db, absent } = tokens();

describe('the error classes', () => {
  const CLASSES = [
    DIError,
    ResolutionError,
    CircularDependencyError,
    LifecycleError,
    ValidationError,
  ];

  it.each<[string, (c: Container) => unknown, unknown[]]>([
    ['ResolutionError', (c) => c.get(app), [DIError, ResolutionError]],
    [
      'CircularDependencyError',
      (c) => c.register(app, holding(app)).get(app),
      [DIError, ResolutionError, CircularDependencyError],
    ],
    ['LifecycleError', (c) => (c.disposeSync(), c.get(app)), [DIError, LifecycleError]],
    ['ValidationError', (c) => c.register(app), [DIError, ValidationError]],
  ])('%s has its name and its ancestors', (name, provoke, classes) => {
    const error = thrownBy(() => provoke(new Container()));
    expect(error).toBeInstanceOf(Error);
    expect(error.name).toBe(name);
    expect(CLASSES.filter((type) => error instanceof type)).toEqual(classes);
  });

  it('have no other instances, and can be extended', () => {
    class Own extends DIError {}
    for (const other of [new Error('x'), null, undefined, 'text', { code: 'DISPOSED' }]) {
      expect(other instanceof DIError).toBe(false);
    }
    expect(new Own('DISPOSED', 'own')).toBeInstanceOf(DIError);
    expect(thrownBy(() => new Container().get(app))).not.toBeInstanceOf(Own);
  });
});

describe('a missing provider', () => {
  const remedy = (wanted: string, ...registered: string[]) => {
    const c = new Container();
    for (const name of registered) c.register(new Token(name), { useValue: 1 });
    return thrownBy(() => c.createChild().get(new Token(wanted))).message.split('Fix: ')[1];
  };

  it('gives the problem, the chain and the remedy', () => {
    const c = new Container().register(app, holding(repo)).register(repo, holding(db));
    const error = thrownBy(() => c.get(app));
    expect(error.token).toBe(db);
    expect(error.chain).toEqual([app, repo, db]);
    expect(error.message).toMatchInlineSnapshot(`
      "No provider for db.
        Path: app -> repo -> db
        Fix: Call container.register(db, ...)."
    `);
  });

  it('suggests the decorator for a class', () => {
    expect(thrownBy(() => new Container().get(class Mailer {})).message).toMatchInlineSnapshot(`
      "No provider for Mailer.
        Path: Mailer
        Fix: Call container.register(Mailer, ...), or mark it @injectable."
    `);
  });

  it.each(['databse', 'Database', 'datbaase', 'databases', 'databaseUrl'])(
    'suggests the name near %s',
    (wanted) => {
      expect(remedy(wanted, 'logger', 'database')).toBe(
        `Did you mean database? If not, call container.register(${wanted}, ...).`,
      );
    },
  );

  it('suggests nothing far-fetched', () => {
    expect(remedy('db', 'mq', 'logger')).toBe('Call container.register(db, ...).');
  });

  it('points to a different token or class of the same name', () => {
    const define = () => class Mailer {};
    expect(remedy('db', 'dbs', 'db')).toMatchInlineSnapshot(
      `"A different token of the same name is registered: keys compare by identity, so import that one. Or call container.register(db, ...)."`,
    );
    expect(thrownBy(() => new Container().register(define()).get(define())).message).toContain(
      'A different class of the same name',
    );
  });

  it('points to the same name even beside one that differs only by case', () => {
    expect(remedy('logger', 'Logger', 'logger')).toContain('A different token of the same name');
  });

  it('names a class that has no name', () => {
    expect(thrownBy(() => new Container().get([class {}][0]!)).message).toContain(
      'No provider for (anonymous).',
    );
  });
});

describe('a provider that fails', () => {
  it.each([new Error('down'), 'text', undefined, null, { message: 1 }])(
    'is wrapped once, with %o as the cause',
    async (cause) => {
      const c = new Container()
        .register(db, throwing(cause))
        .register(repo, (r) => r.get(db))
        .register(app, holding(repo));
      for (const error of [thrownBy(() => c.get(app)), await rejectionOf(c.getAsync(app))]) {
        expect(summary(error)).toBe('PROVIDER_FAILED: app -> repo -> db');
        expect(error.cause).toBe(cause);
      }
    },
  );

  it('repeats the message of the cause', () => {
    const c = new Container().register(db, throwing(new Error('connection refused')));
    expect(thrownBy(() => c.get(db)).message).toMatchInlineSnapshot(`
      "The provider of db failed: connection refused
        Path: db
        Fix: See the cause property. The next call tries again."
    `);
  });

  it('is blamed for its own misuse of a container', async () => {
    const misuse = () => new Container().get('db' as never);
    const c = new Container().register(db, misuse).register(repo, async () => misuse());
    for (const error of [thrownBy(() => c.get(db)), await rejectionOf(c.getAsync(repo))]) {
      expect(error).toMatchObject({ code: 'PROVIDER_FAILED', cause: { code: 'INVALID_KEY' } });
    }
  });

  it.each(['singleton', 'scoped'] as const)(
    'as a %s is not cached, and its dependencies stay',
    (lifetime) => {
      const makeDb = vi.fn();
      const makeRepo = vi.fn(() => 'up').mockImplementationOnce(throwing(new Error('down')));
      const scope = new Container()
        .register(db, { useFactory: makeDb, lifetime })
        .register(repo, { useFactory: makeRepo, deps: [db], lifetime })
        .createScope();
      expect(fault(() => scope.get(repo))).toBe('PROVIDER_FAILED: repo');
      expect(fault(() => scope.get(absent))).toBe('MISSING_PROVIDER: absent');
      expect(scope.get(repo)).toBe('up');
      expect(makeDb).toHaveBeenCalledTimes(1);
    },
  );
});

describe('a logged error', () => {
  it('shows no provided value', () => {
    const c = new Container()
      .register(db, { useValue: 'hunter2' })
      .register(repo, { supplied: true })
      .register(app, holding(db, repo, absent));
    const scope = c.createScope().supply(repo, 'hunter2');
    const mistakes = [
      () => scope.get(app),
      () => scope.supply(repo, 'hunter2'),
      () => c.validate(),
      () => c.register(db, { useValue: 'hunter2' }),
      () => c.register(absent, 'hunter2' as never),
      () => c.register(absent, { useFactory: 'hunter2' } as never),
    ];
    for (const mistake of mistakes) {
      expect(inspect(thrownBy(mistake), { depth: 9, showHidden: true })).not.toMatch(/hunter2/);
    }
  });
});

describe('NO_SCOPE', () => {
  it('points to the listed scope name that is near a misspelt one', () => {
    const c = new Container().register(db, { ...holding(), scope: 'requst' });
    expect(thrownBy(() => c.createScope('request').get(db)).message).toContain(
      "Fix: Did you mean scope: 'request'?",
    );
  });
});
