import assert from 'node:assert/strict';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { singletons, unfinished } from '../graphs/shapes.js';
import { verifyRoots } from '../graphs/verify.js';

const WORKING_SET = 128;

export async function warmGet(wire, options) {
  const wiring = await wire(singletons(200), options);
  return getInTurn(wiring, wiring.build());
}

/** A busy server is seldom without a construction that waits for something. */
export async function warmGetWhilePending(wire) {
  const wiring = await wire([unfinished(), ...singletons(200)]);
  const { keyOf, build, get, getAsync = get } = wiring;
  const [pending, ...services] = wiring.services;
  const container = build();
  const construction = getAsync(container, keyOf(pending));
  const { run, verify } = getInTurn({ ...wiring, services }, container);

  return {
    run,
    async verify() {
      verify();
      assert.equal(await Promise.race([construction, nextTurn('pending')]), 'pending');
    },
  };
}

function getInTurn({ services, keyOf, get }, container) {
  const rootKey = keyOf(services.at(-1));
  const stride = services.length / WORKING_SET;
  const wanted = Array.from({ length: WORKING_SET }, (_, i) => services[Math.floor(i * stride)]);
  const keys = wanted.map(keyOf);
  const run = (i) => get(container, keys[i & (WORKING_SET - 1)]);

  return {
    run,
    verify() {
      verifyRoots(services, [get(container, rootKey), get(container, rootKey)]);
      wanted.forEach(({ name, Class }, i) => {
        assert.ok(run(i) instanceof Class, `${name} has the wrong class`);
        assert.ok(run(i) === run(i + WORKING_SET), `${name} was built twice`);
      });
    },
  };
}
