import { Container } from '@inferdi/inferdi';
import { defineServices } from '../graphs/define.js';

export function wire(graph, { strict }) {
  const services = defineServices(graph, { lookup: 'get', passesPromises: true });

  return {
    services,
    keyOf: ({ name }) => name,
    build() {
      const container = new Container({ strict });
      for (const { name, deps, lifetime, Class, factory, isSupplied } of services) {
        if (isSupplied) continue;
        if (factory) container.registerFactory(name, factory, lifetime);
        else container.registerClass(name, Class, deps, lifetime);
      }
      return container;
    },
    get: (container, key) => container.get(key),
    scopes: {
      open: (container) => container.createScope(),
      get: (scope, key) => scope.get(key),
      // Its synchronous disposal is the faster one, and is enough for these services.
      close: (scope) => scope[Symbol.dispose](),
    },
    requests: {
      open: (container, user) => container.createScope().registerValue('user', user),
      get: (scope, key) => scope.get(key),
      close: (scope) => scope.dispose(),
    },
  };
}
