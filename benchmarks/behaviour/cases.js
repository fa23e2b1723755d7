import { setImmediate as tick } from 'node:timers/promises';

/** Gives `{ value }` or `{ error }`, whether `fn` throws or rejects. */
async function attempt(fn) {
  try {
    return { value: await fn() };
  } catch (error) {
    return { error };
  }
}

function cycleVerdict({ error }) {
  if (!error) return 'no error';
  if (/call stack/i.test(error.message)) return 'stack overflow';
  if (/circular|cyclic|depends on itself/i.test(error.message)) return 'cycle error';
  throw error;
}

function waitingFor(name, other) {
  return { name, factory: (get) => tick().then(() => get(other)) };
}

/** Each case takes a library's `open`, and says in a few words what happened. */
export const cases = {
  async '100 callers ask for one async singleton'(open) {
    let builds = 0;
    const app = open([{ name: 'db', factory: () => tick(++builds) }]);
    await Promise.all(Array.from({ length: 100 }, () => app.get('db')));
    return builds === 1 ? 'built once' : `built ${builds} times`;
  },

  async 'Its factory rejects once; the next call'(open) {
    let calls = 0;
    async function factory() {
      if (++calls === 1) throw new Error('refused');
    }
    const app = open([{ name: 'db', factory }]);
    await attempt(() => app.get('db'));
    const { error } = await attempt(() => app.get('db'));
    return error ? 'fails again' : 'retries';
  },

  async 'Two classes need each other'(open) {
    const app = open([
      { name: 'a', deps: ['b'] },
      { name: 'b', deps: ['a'] },
    ]);
    return cycleVerdict(await attempt(() => app.get('a')));
  },

  async 'Two factories ask for each other after an `await`'(open) {
    const app = open([waitingFor('a', 'b'), waitingFor('b', 'a')]);
    return cycleVerdict(await attempt(() => app.get('a')));
  },

  async 'A singleton needs a per-request service'(open) {
    const app = open([
      { name: 'session', deps: [], scoped: true },
      { name: 'mailer', deps: ['session'] },
    ]);
    const { value, error } = await attempt(() => app.getInRequest('mailer'));
    if (/lifetime|outlive|cannot depend on scoped/.test(error?.message)) return 'lifetime error';
    if (error) throw error;
    const second = await app.getInRequest('mailer');
    return second.deps[0] === value.deps[0] ? 'shared by requests' : 'kept apart';
  },

  async 'An async disposer uses its database'(open) {
    let state = 'still open';
    let seen = 'never runs';
    const app = open([
      { name: 'db', deps: [], dispose: () => void (state = 'already closed') },
      { name: 'users', deps: ['db'], dispose: () => tick().then(() => void (seen = state)) },
    ]);
    await app.get('users');
    await app.dispose();
    return seen;
  },

  async 'The second of three disposers throws synchronously'(open) {
    let ran = 0;
    const services = ['a', 'b', 'c'].map((name) => ({
      name,
      deps: [],
      dispose() {
        ran++;
        if (name === 'b') throw new Error('stuck');
      },
    }));
    const app = open(services);
    for (const { name } of services) await app.get(name);
    const { error } = await attempt(() => app.dispose());
    await tick();
    return `${ran} run, ${error ? 'error' : 'no error'}`;
  },

  async 'A built singleton’s dependency is mocked'(open) {
    const app = open([
      { name: 'db', deps: [] },
      { name: 'users', deps: ['db'] },
      { name: 'unrelated', deps: [] },
    ]);
    const mock = {};
    const unrelated = await app.get('unrelated');
    await app.get('users');
    const { error } = await attempt(() => app.override('db', mock));
    if (error) return 'refused';
    if ((await app.get('users')).deps[0] !== mock) return 'keeps the real one';
    return (await app.get('unrelated')) === unrelated ? 'sees the mock' : 'sees it; all rebuilt';
  },
};
