import { asClass, asFunction, createContainer, Lifetime } from 'awilix';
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
      for (const { name, lifetime, Class, factory } of services) {
        const options = { lifetime: LIFETIMES[lifetime] };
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
  };
}
