import assert from 'node:assert/strict';

/**
 * Checks the results of separate requests for the root service: each object has the right class
 * and dependencies, and is shared exactly as far as its lifetime says.
 */
export function verifyRoots(services, roots, { separateContainers = false } = {}) {
  const byName = new Map(services.map((service) => [service.name, service]));
  const seen = new Set();
  const shared = { singleton: new Map(), scoped: new Map() };

  function visit({ name, Class, lifetime, deps }, instance) {
    assert.ok(instance instanceof Class, `${name} has the wrong class`);
    const cache = shared[lifetime];
    if (cache?.has(name)) {
      assert.ok(cache.get(name) === instance, `${lifetime} ${name} was built twice`);
      return;
    }
    assert.ok(!seen.has(instance), `${lifetime} ${name} was reused`);
    seen.add(instance);
    cache?.set(name, instance);
    for (const dep of deps) visit(byName.get(dep), instance[dep]);
  }

  for (const root of roots) {
    shared.scoped.clear();
    if (separateContainers) shared.singleton.clear();
    visit(services.at(-1), root);
  }
}
