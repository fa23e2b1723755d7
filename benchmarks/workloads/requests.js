import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { request as requestGraph } from '../graphs/shapes.js';
import { verifyRoots } from '../graphs/verify.js';

/** `run` returns the disposal for the timing loop to await: one `await` in every library. */
export async function request(wire) {
  const wiring = await wire(requestGraph(), { oneGetPerScope: true });
  const { services, keyOf, build, get, scopes, scopesEachGet } = wiring;
  const container = build();
  const key = keyOf(services.at(-1));
  let handler;

  function inOneGet() {
    handler = get(container, key);
  }

  function inScope() {
    const scope = scopes.open(container);
    handler = scopes.get(scope, key);
    return scopes.close(scope);
  }

  const run = scopesEachGet ? inOneGet : inScope;

  async function nextHandler() {
    await run();
    return handler;
  }

  const verify = async () => verifyRoots(services, [await nextHandler(), await nextHandler()]);
  return { run, verify, isAsync: true };
}

/** The request awaits once and then finds its handler with no reference to the scope. */
export async function ambientRequest(wire) {
  const wiring = await wire(requestGraph());
  const { runInScope, get } = wiring.runInScope ? wiring : makeAmbient(wiring.scopes);
  const container = wiring.build();
  const key = wiring.keyOf(wiring.services.at(-1));

  async function serve() {
    await undefined;
    return get(container, key);
  }

  const run = () => runInScope(container, serve);

  async function verify() {
    verifyRoots(wiring.services, await Promise.all([run(), run()]));
    const isShared = await runInScope(container, async () => (await serve()) === (await serve()));
    assert.ok(isShared, 'one request got two handlers');
  }

  return { run, verify, isAsync: true };
}

function makeAmbient(scopes) {
  const storage = new AsyncLocalStorage();
  return {
    get: (_container, key) => scopes.get(storage.getStore(), key),
    async runInScope(container, fn) {
      const scope = scopes.open(container);
      try {
        return await storage.run(scope, fn);
      } finally {
        const disposal = scopes.close(scope);
        if (disposal) await disposal;
      }
    },
  };
}
