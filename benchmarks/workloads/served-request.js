import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { servedRequest as servedGraph } from '../graphs/shapes.js';
import { verifyRoots } from '../graphs/verify.js';

const IN_FLIGHT = 32;

/** The handler awaits once, as it would for a query. */
async function handle(controller, user) {
  await undefined;
  return { controller, user, disposals: transactionOf(controller).disposals };
}

const transactionOf = (controller) => controller.checkout.orders.transaction;

/** All of a request's work: a scope, its user, a transaction, the handler, and the disposal. */
export async function servedRequest(wire) {
  const storage = new AsyncLocalStorage();
  const wiring = await wire(servedGraph(), { currentRequest: () => storage.getStore() });
  const { services, keyOf, build, serve = serveFrom(storage, wiring.requests) } = wiring;
  const User = services.find(({ isSupplied }) => isSupplied).Class;
  const serveUser = serve(build(), keyOf(services.at(-1)), handle);
  const run = () => serveUser(new User());

  async function verify() {
    const replies = await Promise.all(Array.from({ length: IN_FLIGHT }, run));
    const controllers = replies.map(({ controller }) => controller);
    verifyRoots(services, controllers);
    for (const { controller, user, disposals } of replies) {
      assert.ok(controller.user === user, "a request got another's user");
      assert.equal(disposals, 0, 'a transaction was disposed before its handler finished');
      assert.equal(transactionOf(controller).disposals, 1, 'a transaction was not disposed once');
    }
  }

  return { run, verify, isAsync: true, inFlight: IN_FLIGHT, warmUpFactor: 3 };
}

/** What the user of a library with no ambient scope writes: a middleware, and a handler's wrapper. */
function serveFrom(storage, requests) {
  return (container, key, handle) => {
    const handler = async (user) => handle(await requests.get(storage.getStore(), key), user);
    return async (user) => {
      const scope = requests.open(container, user);
      try {
        return await storage.run(scope, handler, user);
      } finally {
        await requests.close(scope);
      }
    };
  };
}
