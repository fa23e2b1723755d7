import assert from 'node:assert/strict';
import { singletons } from '../graphs/shapes.js';
import { verifyRoots } from '../graphs/verify.js';

const WORKING_SET = 128;

export async function warmGet(wire, options) {
  const { services, keyOf, build, get } = await wire(singletons(200), options);
  const container = build();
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
