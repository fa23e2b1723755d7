import { expect, it } from 'vitest';
import { Container, defineModule, singleton } from 'tenon-di';
import { checkpoint } from 'tenon-di/testing';
import { asyncFault, fault, rejectionOf, throwing } from '../support/faults.js';
import { gate } from '../support/turns.js';
import { closing, holding, tokens } from '../support/wiring.js';

const { db, service, extra } = tokens('singleton');
const { config, plugin, fallback } = tokens();
const { tx } = tokens('scoped');

it('takes back every kind of registration, as often as it is asked to', async () => {
  const base = defineModule('base', (c) => c.register(plugin, { useValue: 'a', multi: true }));
  const more = defineModule('more', (c) => c.register(plugin, { useValue: 'b', multi: true }));
  const c = new Container()
    .register(config, { useValue: 'real' })
    .register(db, () => 'db')
    .install(base);
  const clean = checkpoint(c);
  for (let round = 0; round < 2; round++) {
    c.register(config, { useValue: 'fake', replace: true })
      .register(extra, holding(config))
      .given(fallback, { useValue: 1 })
      .decorate(plugin, (name) => `${name}!`)
      .install(more);
    await c.unregister(db);
    expect([c.get(extra), c.getAll(plugin), c.has(db)]).toEqual([
      { held: ['fake'] },
      ['a!', 'b!'],
      false,
    ]);
    void clean.restore();
    expect([c.keys(), c.get(config), c.getAll(plugin), c.get(db)]).toEqual([
      [config, db, plugin],
      'real',
      ['a'],
      'db',
    ]);
  }
  await c.uninstall(base);
  expect(c.has(plugin)).toBe(false);
});

it('disposes what was built since, scopes first, and keeps what is older', async () => {
  const log: string[] = [];
  const Marked = singleton(class Marked {});
  const c = new Container()
    .register(db, closing(log, 'db'))
    .register(config, { useValue: 1, dispose: () => log.push('old value') })
    .register(service, closing(log, 'service', db, config))
    .register(tx, closing(log, 'tx', service));
  const before = c.get(db);
  const clean = checkpoint(c);
  c.register(extra, { useValue: 1, dispose: () => log.push('replaced value') });
  c.register(extra, { useValue: 2, replace: true });
  await c.start();
  c.createScope().get(tx);
  const marked = c.get(Marked);
  await clean.restore();
  expect([log, c.state]).toEqual([['tx', 'service', 'replaced value'], 'created']);
  expect([c.get(db) === before, c.get(Marked) === marked]).toEqual([true, false]);
});

it('cancels a construction under way', async () => {
  const [log, connecting] = [[] as string[], gate()];
  const c = new Container().register(db, { ...closing(log, 'db'), useFactory: () => connecting });
  const clean = checkpoint(c);
  const [asked, restored] = [asyncFault(c.getAsync(db)), clean.restore()];
  connecting.open();
  await restored;
  expect([await asked, log]).toEqual(['DISPOSED', ['db']]);
});

it('reports failed disposers, works with using, and refuses what is no container', async () => {
  const c = new Container().register(db, { ...holding(), dispose: throwing('stuck') });
  const clean = checkpoint(c);
  c.get(db);
  expect((await rejectionOf(clean.restore())).errors).toEqual(['stuck']);
  c.register(extra, holding());
  clean[Symbol.dispose]();
  expect([c.has(extra), fault(() => checkpoint({} as never))]).toEqual([false, 'INVALID_PROVIDER']);
});
