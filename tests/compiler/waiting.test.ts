import { afterEach, expect, it } from 'vitest';
import { Container, optional, Token, type Scope } from 'tenon-di';
import { state } from '../../src/context/state.js';
import { running } from '../../src/resolve/frame.js';
import type { Caught } from '../support/faults.js';
import { gate, turn } from '../support/turns.js';

const configured = state.hotAfter;
afterEach(() => void (state.hotAfter = configured));

interface World {
  readonly c: Container;
  readonly scope: Scope;
  readonly key: Token<unknown>;
}

/** What may happen while a request waits, or in one of its constructors. */
const EVENTS: ((world: World) => unknown)[] = [
  ({ scope, key }) => scope.get(key),
  ({ scope, key }) => scope.getAsync(key),
  ({ scope, key }) => scope.createScope().getAsync(key),
  ({ scope }) => scope.dispose(),
  ({ scope }) => scope.dispose({ signal: AbortSignal.abort() }),
  ({ c }) => c.given(new Token('late'), { useValue: 1 }).keys().length,
  () => {
    throw new Error('no');
  },
];

const FORMS = [
  'class',
  'class',
  'class',
  'transient',
  'disposable',
  'with dispose',
  'factory',
  'turns async',
  'async',
];

function randomFrom(seed: number): (below: number) => number {
  let value = seed * 7919;
  return (below) => Math.floor(((value = (value * 48271) % 2147483647) / 2147483647) * below);
}

/** All that a user could observe of some requests to a random graph over an async transaction. */
async function transcript(seed: number, hotAfter: number) {
  state.hotAfter = hotAfter;
  const random = randomFrom(seed);
  const pick = <T>(list: readonly T[]) => list[random(list.length)]!;
  const [c, log] = [new Container(), [] as string[]];
  const keys = Array.from({ length: 3 + random(5) }, (_, i) => new Token<unknown>(`k${i}`));
  const show = (value: unknown) => (value as { id?: string })?.id ?? typeof value;
  const note = (act: () => unknown) => {
    const failed = (error: Caught) => log.push(error.message.split('\n').sort().join('|'));
    try {
      Promise.resolve(act()).then((value) => log.push(`got ${show(value)}`), failed);
    } catch (error) {
      failed(error as Caught);
    }
  };
  let [scope, opening, odd, made, unframed] = [c.createScope(), gate(), -1, 0, 0];

  keys.forEach((key, i) => {
    const isLast = i === keys.length - 1;
    const form = isLast ? 'async' : pick(FORMS);
    const deps = isLast
      ? []
      : Array.from({ length: random(4) + (i ? 0 : 1) }, () => pick(keys.slice(i + 1)));
    const [event, other, isCaught] = [pick(EVENTS), pick(keys), random(2)];
    class Service {
      readonly id = `${key.name}#${++made}`;
      constructor(...args: unknown[]) {
        if (running.compiled && !running.frame && log.includes('open')) unframed++;
        log.push(`${this.id}(${args.map(show)})`);
        if (form === 'disposable')
          Object.assign(this, { dispose: () => log.push(`end ${this.id}`) });
        const act = () => event({ c, scope, key: other });
        if (odd === i && (isCaught || EVENTS.indexOf(event) % 6)) note(act);
        else if (odd === i) act();
      }
    }
    const make = (...args: unknown[]) => new Service(...args);
    const later = (...args: unknown[]) => opening.then(() => make(...args));
    const providers: Record<string, object> = {
      'with dispose': { useClass: Service, dispose: ({ id }: Service) => log.push(`end ${id}`) },
      factory: { useFactory: make },
      'turns async': { useFactory: (...args: unknown[]) => (odd === i ? later : make)(...args) },
      async: { useFactory: later, dispose: ({ id }: Service) => log.push(`end ${id}`) },
    };
    const links = deps.map((dep) => (random(15) ? dep : optional(dep)));
    const lifetime = form === 'transient' ? 'transient' : 'scoped';
    c.register(key, {
      deps: links,
      lifetime,
      ...(providers[form] ?? { useClass: Service }),
    } as never);
  });

  const all: string[] = [];
  for (let request = 0; request < 6; request++) {
    [scope, opening] = [c.createScope(), gate()];
    const kind = request < 2 ? 0 : random(4);
    odd = kind === 1 ? random(keys.length) : -1;
    note(() => scope.getAsync(keys[0]!));
    if (kind === 2) note(() => pick(EVENTS)({ c, scope, key: pick(keys) }));
    await turn();
    log.push('open');
    opening.catch(() => {});
    if (kind === 3 && random(2)) opening.fail(new Error('down'));
    else opening.open();
    await turn();
    note(() => scope.dispose());
    await turn();
    all.push(...log.splice(0));
  }
  await c.dispose();
  return { log: [...all, ...log], unframed };
}

const BATCHES = Array.from(
  { length: Number(process.env.WAITING_BATCHES ?? 15) },
  (_, i) => i * 12 + 1,
);

it.each(BATCHES)(
  'a hot request that waits does what a cold one does, from seed %d',
  async (first) => {
    let compiled = 0;
    for (let seed = first; seed < first + 12; seed++) {
      const cold = await transcript(seed, Infinity);
      const { log, unframed } = await transcript(seed, 0);
      expect({ seed, log }).toEqual({ seed, log: cold.log });
      expect([cold.unframed, running.busy]).toEqual([0, 0]);
      if (unframed > 0) compiled++;
    }
    expect(compiled).toBeGreaterThan(0);
  },
);

it('a hot request builds what is over its transaction without the interpreter', async () => {
  state.hotAfter = 0;
  const [tx, users, orders, app] = ['tx', 'users', 'orders', 'app'].map((name) =>
    Token.scoped(name),
  );
  const interpreted: boolean[] = [];
  class Service {
    constructor() {
      interpreted.push(running.frame !== undefined);
    }
  }
  const over = (...deps: unknown[]) => ({ useClass: Service, deps }) as never;
  const c = new Container()
    .register(tx!, async () => 'tx')
    .register(users!, over(tx))
    .register(orders!, over(tx, users))
    .register(app!, over(users, orders));
  c.on('error', () => {});
  await Promise.all([0, 1].map(() => c.runInScope(() => c.getAsync(app!))));
  expect(interpreted).toEqual(Array(6).fill(false));
});
