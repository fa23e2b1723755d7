import 'reflect-metadata';
import { Container, decorate, inject, injectable } from 'inversify';
import { defineServices } from '../graphs/define.js';

export function wire(graph, { jitless, classKeys, currentRequest }) {
  const services = defineServices(graph);
  const keys = new Map(services.map(({ name, Class }) => [name, classKeys ? Class : name]));
  const bindings = services.map(
    ({ name, deps, lifetime, Class, factory, isSupplied, disposes }) => ({
      key: keys.get(name),
      deps: deps.map((dep) => keys.get(dep)),
      lifetime,
      Class,
      factory: isSupplied ? () => currentRequest().user : factory,
      disposes,
    }),
  );
  for (const { Class, deps } of bindings) {
    deps.forEach((dep, position) => decorate(inject(dep), Class, position));
    decorate(injectable(), Class);
  }

  return {
    services,
    keyOf: ({ name }) => keys.get(name),
    build() {
      const container = new Container({ jitless });
      for (const { key, deps, lifetime, Class, factory, disposes } of bindings) {
        const target = container.bind(key);
        const binding = factory ? target.toResolvedValue(factory, deps) : target.to(Class);
        if (lifetime === 'singleton') binding.inSingletonScope();
        else if (lifetime === 'scoped') binding.inRequestScope();
        if (disposes) binding.onActivation((_, value) => (currentRequest().transaction = value));
      }
      return container;
    },
    get: (container, key) => container.get(key),
    getAsync: (container, key) => container.getAsync(key),
    scopesEachGet: true,
    // It has no scope object. One `getAsync` is the scope, and a record holds what outlasts that.
    requests: {
      open: (container, user) => ({ container, user, transaction: undefined }),
      get: ({ container }, key) => container.getAsync(key),
      close: ({ transaction }) => transaction?.dispose(),
    },
  };
}
