import { defineServices } from '../graphs/define.js';
import { loadTenon } from './built-package.js';

const dispose = (value) => value.dispose();

export async function wire(
  graph,
  { format, folder, containerOptions, listens, inUnit, classKeys },
) {
  const { Container, Token, inject, unitOfWork } = await loadTenon(format, folder);
  const services = defineServices(graph);
  const keys = new Map(
    services.map(({ name, Class }) => [name, classKeys ? Class : new Token(name)]),
  );
  const registrations = services.map(
    ({ name, deps, lifetime, Class, factory, isSupplied, disposes }) => ({
      key: keys.get(name),
      deps: deps.map((dep) => keys.get(dep)),
      lifetime,
      Class,
      factory,
      isSupplied,
      disposes,
    }),
  );

  return {
    services,
    keyOf: ({ name }) => keys.get(name),
    build() {
      const container = new Container(containerOptions);
      if (listens) container.on('error', ({ error }) => console.error(error));
      for (const { key, deps, lifetime, Class, factory, isSupplied, disposes } of registrations) {
        if (isSupplied) container.register(key, { supplied: true });
        else if (disposes)
          container.register(key, { useFactory: factory, deps, lifetime, dispose });
        else if (factory) container.register(key, { useFactory: factory, deps, lifetime });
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
    serve(container, key, handle) {
      const userKey = keys.get('user');
      const handler = (inUnit ? unitOfWork : inject)([key], handle, { container });
      return (user) =>
        container.runInScope('request', (scope) => {
          scope.supply(userKey, user);
          return handler(user);
        });
    },
  };
}
