import { describe, expect, it } from 'vitest';
import { Container, inject, lazy, type Resolver } from 'tenon-di';
import { asyncFault, fault } from '../support/faults.js';
import { gate, turn } from '../support/turns.js';
import { closing, holding, tokens } from '../support/wiring.js';

const { tenant, app, middle, own } = tokens();

function family() {
  const parent = new Container().register(tenant, { useValue: 'parent' });
  return { parent, child: parent.createChild().register(tenant, { useValue: 'child' }) };
}

describe('a child container', () => {
  it("sees its ancestors' providers, later ones too, and hides its own", () => {
    const { parent, child } = family();
    const grandchild = child.createChild();
    expect([grandchild.get(tenant), grandchild.has(app)]).toEqual(['child', false]);
    parent.register(app, { useValue: 1 });
    expect(grandchild.get(app)).toBe(1);
    parent.register(app, { useValue: 2, replace: true });
    child.register(own, { useValue: 3 });
    expect([grandchild.get(app), parent.has(own), parent.get(tenant)]).toEqual([
      2,
      false,
      'parent',
    ]);
  });

  it.each(['transient', 'scoped'] as const)(
    "builds the parent's %s from its own view",
    (lifetime) => {
      const { parent, child } = family();
      parent.register(app, { ...holding(tenant), lifetime });
      expect(parent.createScope().get(app)).toEqual({ held: ['parent'] });
      expect(child.createScope().get(app)).toEqual({ held: ['child'] });
      expect(parent.createScope().get(app)).toEqual({ held: ['parent'] });
    },
  );

  it('keeps a scoped instance across unrelated registrations', () => {
    const { parent, child } = family();
    parent.register(app, { ...holding(), lifetime: 'scoped' });
    const scope = child.createScope();
    const first = scope.get(app);
    parent.register(own, { useValue: 1 });
    expect(scope.get(app)).toBe(first);
  });

  it("may shadow a parent's built singleton", () => {
    const { parent, child } = family();
    const built = parent.register(app, { ...holding(), lifetime: 'singleton' }).get(app);
    expect(child.given(own, { useValue: 0 }).get(app)).toBe(built);
    expect(child.register(app, { useValue: 1 }).get(app)).toBe(1);
    expect(parent.get(app)).toBe(built);
  });

  it("shares its parent's ranking of scopes", async () => {
    const child = new Container({ scopes: ['tenant', 'job'] }).createChild();
    child.register(app, { ...holding(), scope: 'tenant' });
    const outer = child.createScope('tenant');
    const seen = await outer.run(() => child.runInScope('job', () => child.get(app)));
    expect(seen).toBe(outer.get(app));
  });
});

describe("a parent's singleton that a child asks for first", () => {
  it.each([
    ['deps', { useFactory: (it: unknown) => it, deps: [tenant] }],
    ['a transient', { useFactory: (it: unknown) => it, deps: [middle] }],
    ['its resolver', { useFactory: (r: Resolver) => turn().then(() => r.get(tenant)) }],
    ['inject', { useFactory: () => turn().then(() => inject(tenant)) }],
    ['a lazy edge', { useFactory: (get: () => unknown) => get(), deps: [lazy(tenant)] }],
  ])("holds nothing of the child's through %s", async (_, provider) => {
    const { parent, child } = family();
    parent.register(middle, (r) => r.get(tenant));
    parent.register(app, { ...provider, lifetime: 'singleton' } as never);
    expect(await child.runInScope(() => child.getAsync(app))).toBe('parent');
  });

  it('cannot use what only the child has', () => {
    const { parent, child } = family();
    parent.register(app, { ...holding(own), lifetime: 'singleton' });
    child.register(own, { useValue: 1 });
    expect(fault(() => child.get(app))).toBe('MISSING_PROVIDER: app -> own');
  });

  it('outlives the child, with its transients', async () => {
    const log: string[] = [];
    const { parent, child } = family();
    parent.register(middle, closing(log, 'middle'));
    parent.register(app, { ...closing(log, 'app', middle), lifetime: 'singleton' });
    child.register(own, { ...closing(log, 'own', app), lifetime: 'singleton' }).get(own);
    await child.dispose();
    expect(log).toEqual(['own']);
    expect(fault(() => child.get(app))).toBe('DISPOSED');
    await parent.dispose();
    expect(log).toEqual(['own', 'app', 'middle']);
  });
});

describe("a child in its parent's scope", () => {
  it("gets that scope's own instance of the parent's provider", () => {
    const { parent, child } = family();
    const scope = parent.register(app, { ...holding(tenant), lifetime: 'scoped' }).createScope();
    const seen = scope.run(() => child.get(app));
    expect(seen).toEqual({ held: ['parent'] });
    expect(seen).toBe(scope.get(app));
  });

  it("gets the instance of the scope's container, when that lies between", () => {
    const { parent, child } = family();
    parent.register(app, { ...holding(tenant), lifetime: 'scoped' });
    const grandchild = child.createChild().register(tenant, { useValue: 'grandchild' });
    const scope = child.createScope();
    const seen = scope.run(() => grandchild.get(app));
    expect(seen).toEqual({ held: ['child'] });
    expect(seen).toBe(scope.get(app));
  });

  it("keeps its own scoped instances apart from the parent's and its siblings'", () => {
    const parent = new Container().register(app, {
      useFactory: () => 'parent',
      lifetime: 'scoped',
    });
    let built = 0;
    const provider = {
      useFactory: () => (built++ ? built : undefined),
      lifetime: 'scoped',
    } as const;
    const children = [1, 2].map(() => parent.createChild().register(own, provider));
    const read = () => [parent.get(app), ...children.map((child) => child.get(own))];
    const scope = parent.createScope();
    expect([scope.run(read), scope.run(read)]).toEqual([
      ['parent', undefined, 2],
      ['parent', undefined, 2],
    ]);
    expect(parent.createScope().run(read)).toEqual(['parent', 3, 4]);
  });

  it.each(['scope', 'child'] as const)(
    'has them disposed once, when the %s ends first',
    async (first) => {
      const log: string[] = [];
      const { parent, child } = family();
      const scope = parent.createScope();
      child.register(own, { ...closing(log, 'own'), lifetime: 'scoped' });
      scope.run(() => child.get(own));
      await { scope, child }[first].dispose();
      expect(log).toEqual(['own']);
      await parent.dispose();
      expect(log).toEqual(['own']);
    },
  );

  it('disposes one once when both end together', async () => {
    const [log, slow] = [[] as string[], gate()];
    const { parent, child } = family();
    const scope = parent.createScope();
    child.register(own, {
      ...holding(),
      lifetime: 'scoped',
      dispose: () => (log.push('own'), slow),
    });
    scope.run(() => child.get(own));
    const ends = [scope.dispose(), child.dispose().then(() => log.push('child ended'))];
    await turn();
    expect(log).toEqual(['own']);
    slow.open();
    await Promise.all(ends);
    expect(log).toEqual(['own', 'child ended']);
  });

  it('waits for its construction there when it is disposed', async () => {
    const [log, slow] = [[] as string[], gate()];
    const { parent, child } = family();
    child.register(own, { ...closing(log, 'own'), useFactory: () => slow, lifetime: 'scoped' });
    const asked = asyncFault(parent.createScope().run(() => child.getAsync(own)));
    const ended = child.dispose().then(() => log.push('child ended'));
    await turn().then(slow.open);
    await ended;
    expect([await asked, log]).toEqual(['DISPOSED', ['own', 'child ended']]);
  });

  it("ends a request that it nested in the parent's session", async () => {
    const [log, slow] = [[] as string[], gate()];
    const { parent, child } = family();
    child.register(own, { ...closing(log, 'own'), scope: 'request' });
    const session = parent.createScope('session');
    const request = session.run(() => child.runInScope('request', () => (child.get(own), slow)));
    await child.dispose();
    expect([log, session.get(tenant)]).toEqual([['own'], 'parent']);
    slow.open();
    expect(await asyncFault(request)).toBe('DISPOSED');
  });
});

describe("a child's scope inside its parent's", () => {
  it("has disposers that may use the child during the child's disposal", async () => {
    const [seen, parent] = [[] as unknown[], new Container()];
    const child = parent.createChild().register(tenant, { useValue: 'child' });
    child.register(own, {
      ...holding(),
      lifetime: 'scoped',
      dispose: () => seen.push(child.get(tenant)),
    });
    await parent.runInScope('session', async () => {
      const work = gate();
      const request = asyncFault(child.runInScope('request', (scope) => (scope.get(own), work)));
      await child.dispose();
      work.open();
      await request;
    });
    expect(seen).toEqual(['child']);
  });
});
