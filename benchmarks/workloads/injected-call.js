import assert from 'node:assert/strict';
import { singletons } from '../graphs/shapes.js';

export async function injectedCall(wire) {
  const { services, keyOf, build, get, inject } = await wire(singletons(200));
  const container = build();
  const wanted = [services[50], services[100], services[150]];
  const keys = wanted.map(keyOf);
  const [a, b, c] = keys;
  const handle = (first, second, third, id) => ({ first, second, third, id });
  const run = inject
    ? inject(container, keys, handle)
    : (id) => handle(get(container, a), get(container, b), get(container, c), id);

  return {
    run,
    verify() {
      const { first, second, third, id } = run(7);
      assert.equal(id, 7);
      [first, second, third].forEach((instance, i) => {
        const { name, Class } = wanted[i];
        assert.ok(instance instanceof Class, `${name} has the wrong class`);
        assert.ok(instance === get(container, keys[i]), `${name} was built twice`);
      });
    },
  };
}
