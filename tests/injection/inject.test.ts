import { beforeEach, describe, expect, it, vi } from 'vitest';
import {
  all,
  Container,
  getDefaultContainer,
  inject,
  lazy,
  optional,
  setDefaultContainer,
} from 'tenon-di';
import { asyncFault, fault, rejectionOf, throwing, thrownBy } from '../support/faults.js';
import { turn } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';

const { name, user, db, app, absent } = tokens();
const named = (value: string) => new Container().register(name, { useValue: value });
const firstDefault = getDefaultContainer();

beforeEach(() => setDefaultContainer(named('default')));

describe('inject(deps, fn)', () => {
  it('gives a function of the remaining parameters, with their length, the name and this', () => {
    const greet = inject([name], function greet(this: unknown, who, a: number, b: number) {
      return [this, who, a, b];
    });
    expect([greet.name, greet.length]).toEqual(['greet', 2]);
    expect(greet.call('self', 1, 2)).toEqual(['self', 'default', 1, 2]);
    expect(inject([name, name], () => {}).length).toBe(0);
  });

  it('takes a record, modifiers and a deps function, which it reads at first use', () => {
    const deps = vi.fn(() => ({ name, absent: optional(absent) }));
    const read = inject(deps, (record, extra: number) => [record, extra]);
    expect(deps).not.toHaveBeenCalled();
    expect([read(1), read.length]).toEqual([[{ name: 'default', absent: undefined }, 1], 1]);
  });

  it('resolves at each call', () => {
    const read = inject([db], (it) => it);
    expect(fault(read)).toBe('MISSING_PROVIDER: db');
    let built = 0;
    getDefaultContainer().register(db, () => ++built);
    expect([read(), read()]).toEqual([1, 2]);
    setDefaultContainer(new Container().register(db, { useValue: 'other' }));
    expect(read()).toBe('other');
  });

  it('awaits async providers for an async function, or with async: true', async () => {
    getDefaultContainer().register(db, async () => 'db');
    async function body(this: unknown, ...args: unknown[]) {
      return [this, ...args];
    }
    expect(await inject([db, name], body).call('self', 1)).toEqual(['self', 'db', 'default', 1]);
    expect(await inject([db], (it) => it, { async: true })()).toBe('db');
    expect(fault(inject([db], (it) => it))).toBe('ASYNC_PROVIDER: db');
  });

  it('starts async providers together, and leaves a thenable untouched', async () => {
    const log: string[] = [];
    const slow = () => (log.push('begin'), turn().then(() => log.push('end')));
    const thenable = { then() {} };
    getDefaultContainer().register(db, slow).register(app, { useValue: thenable });
    expect(await inject([app, db, db], async (it) => it === thenable)()).toBe(true);
    expect(log).toEqual(['begin', 'begin', 'end', 'end']);
  });

  it("rejects from an async function, and leaves the function's own errors unwrapped", async () => {
    const error = new Error('own');
    expect(await asyncFault(inject([absent], async () => {})())).toBe('MISSING_PROVIDER: absent');
    expect(thrownBy(inject([name], throwing(error)))).toBe(error);
    expect(await rejectionOf(inject([name], throwing(error), { async: true })())).toBe(error);
  });

  it('gives each concurrent request its own values', async () => {
    const c = new Container()
      .register(user, { supplied: true })
      .register(app, (r) => turn().then(() => r.get(user)));
    const handler = inject([user, app], async (...values) => [...values, inject(user)].join());
    const request = (id: number) =>
      c.runInScope((scope) => (scope.supply(user, id), turn().then(() => handler())));
    expect(await Promise.all([request(1), request(2)])).toEqual(['1,1,1', '2,2,2']);
  });
});

describe('inject(key)', () => {
  it('serves field initialisers and default parameters', () => {
    class Service {
      name = inject(name);
    }
    const greet = (who = inject(name)) => who;
    expect(named('own').register(Service).get(Service).name).toBe('own');
    expect([new Service().name, greet(), greet('given')]).toEqual(['default', 'default', 'given']);
  });

  it('takes modifiers', () => {
    expect([inject(optional(absent)), inject(all(name)), inject(lazy(name))()]).toEqual([
      undefined,
      ['default'],
      'default',
    ]);
  });

  it('never waits, and says where async dependencies belong', async () => {
    const c = new Container().register(db, async () => 1).register(app, async () => inject(db));
    const error = await rejectionOf(c.getAsync(app));
    expect(error).toMatchObject({ code: 'ASYNC_PROVIDER', chain: [app, db] });
    expect(error.message).toContain('async dependencies belong in deps');
  });

  it('resolves in the scope of the construction', () => {
    const c = new Container()
      .register(user, { ...holding(), lifetime: 'scoped' })
      .register(app, () => inject(user));
    for (const scope of [c.createScope(), c.createScope()])
      expect(scope.get(app)).toBe(scope.get(user));
  });
});

describe('where inject resolves', () => {
  it('is the given container, else the construction, else the ambient scope, else the default', () => {
    const container = named('given');
    const read = () => [
      inject([name], (it) => it, { container })(),
      inject([name], (it) => it)(),
      inject(name),
    ];
    const builder = named('construction').register(app, read);
    named('ambient')
      .createScope()
      .run(() => {
        for (let call = 0; call < 2; call++)
          expect(builder.get(app)).toEqual(['given', 'construction', 'construction']);
        expect(read()).toEqual(['given', 'ambient', 'ambient']);
      });
    expect(read()).toEqual(['given', 'default', 'default']);
  });

  it("is the given container's own ambient scope", () => {
    const container = new Container().register(user, { supplied: true });
    const read = inject([user], (it) => it, { container });
    const scope = container.createScope().supply(user, 'user-1');
    expect(
      scope.run(() =>
        named('inner')
          .createScope()
          .run(() => read()),
      ),
    ).toBe('user-1');
  });

  it('is no longer the construction once that has returned or thrown', async () => {
    const c = named('construction')
      .register(app, () => [turn().then(() => inject(name))])
      .register(db, throwing(new Error('down')));
    thrownBy(() => c.get(db));
    expect(inject(name)).toBe('default');
    for (let call = 0; call < 2; call++) expect(await (c.get(app) as unknown[])[0]).toBe('default');
  });

  it('has a default container from first use, which is not disposed by being replaced', () => {
    expect(firstDefault).toBeInstanceOf(Container);
    expect(firstDefault.has(name)).toBe(false);
    expect(getDefaultContainer()).toBe(getDefaultContainer());
  });
});

describe('a key that the default container lacks', () => {
  it('says that inject fell back on it, if it is empty', () => {
    setDefaultContainer(new Container());
    expect(thrownBy(() => inject(absent)).message).toMatchInlineSnapshot(`
      "No provider for absent in the default container, which is empty.
        Path: absent
        Fix: inject() falls back on it outside a construction or a scope. Use container.runInScope(fn), or setDefaultContainer(container)."
    `);
  });

  it('is an ordinary missing key if it has providers', () => {
    expect(thrownBy(() => inject(absent)).message).toContain('No provider for absent.');
  });
});
