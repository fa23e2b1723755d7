import { afterEach, describe, expect, it } from 'vitest';
import {
  Container,
  getDefaultContainer,
  inject,
  lazy,
  optional,
  setDefaultContainer,
  Token,
} from 'tenon-di';
import { state } from '../../src/context/state.js';
import { running } from '../../src/resolve/frame.js';
import { fault, summary, thrownBy, type Caught } from '../support/faults.js';
import { gate, turn } from '../support/turns.js';

const configured = state.hotAfter;
afterEach(() => void (state.hotAfter = configured));

const key = (name: string) => new Token<unknown>(name);
const extra = key('extra');
const absent = key('absent');
const late = key('late');
const unit = Token.scoped<unknown>('unit');

interface World {
  readonly c: Container;
  readonly keys: Token<unknown>[];
  readonly log: string[];
  /** The key of the constructor that is running. */
  readonly self: Token<unknown>;
}

/** What a constructor may do besides keeping its arguments. */
const DEEDS: Record<string, (world: World) => unknown> = {
  nothing: () => {},
  throws: () => {
    throw new Error('no');
  },
  'gets another': ({ c }) => c.get(extra),
  'injects another': () => inject(extra),
  'gets the root': ({ c, keys }) => c.get(keys[0]!),
  'gets the last': ({ c, keys }) => c.get(keys.at(-1)!),
  'gets a missing key': ({ c }) => c.get(absent),
  'misuses the container': ({ c }) => c.get('text' as never),
  'gets a scoped key': ({ c }) => c.get(unit),
  'uses a scope of its own': ({ c }) => c.createScope().run(() => c.get(unit)),
  registers: ({ c }) => c.given(late, { useValue: 'late' }),
  'replaces itself': ({ c, self }) => c.register(self, { useValue: 1, replace: true }),
  'replaces the last': ({ c, keys }) => c.register(keys.at(-1)!, { useValue: 1, replace: true }),
  listens: ({ c, log }) => c.on('create', (event) => log.push(`heard ${event.key.name}`)),
  overrides: ({ c, keys }) => c.override(keys.at(-1)!, 'mock'),
  disposes: ({ c }) => c.disposeSync(),
};

const FORMS = [
  ...['singleton', 'singleton', 'singleton', 'singleton', 'transient', 'transient'],
  ...['disposable', 'disposable transient', 'with dispose', 'checked', 'rejected'],
  ...['factory', 'async', 'value', 'scoped', 'unreadable', 'invalid'],
];

/** A small generator, so that each seed always gives the same graph. */
function randomFrom(seed: number): (below: number) => number {
  let value = seed;
  return (below) => Math.floor(((value = (value * 48271) % 2147483647) / 2147483647) * below);
}

/** All that a user could observe of a random graph: two calls for its root, and what follows. */
async function transcript(seed: number, hotAfter: number) {
  state.hotAfter = hotAfter;
  const random = randomFrom(seed * 7919);
  const pick = <T>(list: readonly T[]) => list[random(list.length)]!;
  const c = new Container();
  const log: string[] = [];
  const forms = Array.from({ length: 2 + random(6) }, () =>
    pick(random(2) ? FORMS : ['singleton']),
  );
  const keys = forms.map(
    (form, i) =>
      new Token<unknown>(`k${i}`, {
        check: /checked|rejected/.test(form) ? () => form === 'checked' : undefined,
      }),
  );
  let made = 0;

  c.register(extra, { useFactory: () => 'extra' }).register(unit, { useFactory: () => 'unit' });
  forms.forEach((form, i) => {
    const self = keys[i]!;
    const later = keys.slice(i + 1);
    const odd = () => pick([pick(keys), absent, late, optional(late), lazy(pick(keys))]);
    const deps = later.length ? later.concat(later).slice(0, random(6)) : [];
    const links = deps.map((dep) => (random(12) ? dep : odd()));
    const deed = random(4) ? 'nothing' : pick(Object.keys(DEEDS));
    const isCaught = random(2);

    class Service {
      readonly id = `${self.name}#${++made}`;
      constructor(...args: unknown[]) {
        log.push(`${this.id}(${args.map((arg) => (arg as Service)?.id ?? typeof arg).join()})`);
        if (form.startsWith('disposable'))
          Object.assign(this, { dispose: () => log.push(`dispose ${this.id}`) });
        try {
          DEEDS[deed]!({ c, keys, log, self });
        } catch (error) {
          if (!isCaught) throw error;
          log.push(`caught ${(error as Error).message}`);
        }
      }
    }
    const make = (...args: unknown[]) => new Service(...args);
    const lifetime = /transient|scoped/.exec(form)?.[0] ?? 'singleton';
    const providers: Record<string, object> = {
      'with dispose': { useClass: Service, dispose: ({ id }: Service) => log.push(`end ${id}`) },
      factory: { useFactory: make },
      async: { useFactory: async (...args: unknown[]) => make(...args) },
      value: { useValue: 'value', deps: undefined },
      unreadable: { useClass: Service, deps: DEEDS.throws },
      invalid: { useClass: Service, deps: () => [undefined] },
    };
    const provider = providers[form] ?? { useClass: Service };
    c.register(self, { deps: links, lifetime, ...provider } as never);
  });

  for (let call = 0; call < 2; call++) {
    try {
      log.push(`got ${(c.get(keys[0]!) as { id?: string }).id}`);
    } catch (error) {
      log.push(summary(error as Caught), (error as Caught).message);
    }
    await turn();
  }
  // A construction that is wrongly counted as under way would refuse this.
  for (const each of keys) {
    try {
      c.register(each, { useValue: 'other', replace: true });
    } catch (error) {
      log.push(`${each.name} ${summary(error as Caught)}`);
    }
  }
  await c.dispose();
  return log;
}

describe('the first get of a singleton', () => {
  it('gives what the interpreter gives, whatever the constructors do', async () => {
    for (let seed = 1; seed <= 600; seed++) {
      const interpreted = await transcript(seed, Infinity);
      const log = await transcript(seed, 0);
      expect({ seed, log }).toEqual({ seed, log: interpreted });
    }
    expect(running.busy).toBe(0);
  });

  it('names the path to a constructor that throws, and keeps what was finished', () => {
    let isBroken = true;
    let pools = 0;
    class Pool {
      readonly number = ++pools;
    }
    class Cache {
      constructor() {
        if (isBroken) throw new Error('no');
      }
    }
    class App {
      constructor(
        readonly pool: Pool,
        readonly cache: Cache,
      ) {}
    }
    const lifetime = 'singleton';
    const c = new Container()
      .register(Pool, { lifetime })
      .register(Cache, { lifetime })
      .register(App, { deps: [Pool, Cache], lifetime });
    expect(fault(() => c.get(App))).toBe('PROVIDER_FAILED: App -> Cache');
    isBroken = false;
    expect(c.get(App).pool.number).toBe(1);
  });

  it('is the only one, when the class is asked for again through inject', () => {
    class Pool {}
    const c = new Container().register(Pool, { lifetime: 'singleton' });
    const before = getDefaultContainer();
    setDefaultContainer(c);
    try {
      expect(inject(Pool)).toBe(inject(Pool));
    } finally {
      setDefaultContainer(before);
    }
  });

  it('finds a cycle that closes far down a chain of classes', () => {
    const keys = Array.from({ length: 200 }, (_, i) => Token.singleton<object>(`k${i}`));
    const c = new Container();
    keys.forEach((each, i) =>
      c.register(each, { useClass: class {}, deps: [keys[i + 1] ?? keys[1]!] } as never),
    );
    expect(thrownBy(() => c.get(keys[0]!)).chain).toEqual([...keys, keys[1]]);
  });

  it('keeps the ambient scope from what a constructor starts', async () => {
    const c = new Container();
    const seen = gate<unknown>();
    class Poller {
      constructor() {
        setImmediate(() => seen.open(c.currentScope));
      }
    }
    c.register(Poller, { lifetime: 'singleton' });
    await c.runInScope(async () => {
      c.get(Poller);
      expect(await seen).toBeUndefined();
    });
  });
});
