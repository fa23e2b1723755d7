import { defineServices } from '../graphs/define.js';
import { loadTenon } from './built-package.js';

export async function wire(graph, { format, containerOptions, classKeys }) {
  const { Container, Token, inject } = await loadTenon(format);
  const services = defineServices(graph);
  const keys = new Map(
    services.map(({ name, Class }) => [name, classKeys ? Class : new Token(name)]),
  );
  const registrations = services.map(({ name, deps, lifetime, Class, factory }) => ({
    key: keys.get(name),
    deps: deps.map((dep) => keys.get(dep)),
    lifetime,
    Class,
    factory,
  }));

  return {
    services,
    keyOf: ({ name }) => keys.get(name),
    build() {
      const container = new Container(containerOptions);
      for (const { key, deps, lifetime, Class, factory } of registrations) {
        if (factory) container.register(key, { useFactory: factory, deps, lifetime });
        else container.register(key, { useClass: Class, deps, lifetime });
      }
      return container;
    },
    get: (container, key) => container.get(key),
    getAsync: (container, key) => container.getAsync(key),
    scopes: {
      open: (container) => container.createScope(),
      get: (scope, key) => scope.get(key),
      close: (scope) => scope.dispose(),
    },
    runInScope: (container, fn) => container.runInScope(fn),
    inject: (container, deps, fn) => inject(deps, fn, { container }),
  };
}
