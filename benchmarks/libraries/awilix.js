import { asClass, asFunction, asValue, createContainer, Lifetime } from 'awilix';
import { defineServices } from '../graphs/define.js';

const LIFETIMES = {
  singleton: Lifetime.SINGLETON,
  scoped: Lifetime.SCOPED,
  transient: Lifetime.TRANSIENT,
};

export function wire(graph, { injectionMode }) {
  const oneObject = injectionMode === 'PROXY';
  const services = defineServices(graph, { oneObject, passesPromises: true });

  return {
    services,
    keyOf: ({ name }) => name,
    build() {
      const container = createContainer({ injectionMode, strict: false });
      for (const { name, lifetime, Class, factory, isSupplied, disposes } of services) {
        if (isSupplied) continue;
        const options = { lifetime: LIFETIMES[lifetime] };
        if (disposes) options.dispose = async (promise) => (await promise).dispose();
        container.register(name, factory ? asFunction(factory, options) : asClass(Class, options));
      }
      return container;
    },
    get: (container, key) => container.resolve(key),
    scopes: {
      open: (container) => container.createScope(),
      get: (scope, key) => scope.resolve(key),
      close: (scope) => scope.dispose(),
    },
    requests: {
      open: (container, user) => container.createScope().register('user', asValue(user)),
      get: (scope, key) => scope.resolve(key),
      close: (scope) => scope.dispose(),
    },
  };
}
