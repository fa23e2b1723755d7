import 'reflect-metadata';
import { Container, decorate, inject, injectable } from 'inversify';
import { defineServices } from '../graphs/define.js';

export function wire(graph, { jitless, classKeys }) {
  const services = defineServices(graph);
  const keys = new Map(services.map(({ name, Class }) => [name, classKeys ? Class : name]));
  const bindings = services.map(({ name, deps, lifetime, Class, factory }) => ({
    key: keys.get(name),
    deps: deps.map((dep) => keys.get(dep)),
    lifetime,
    Class,
    factory,
  }));
  for (const { Class, deps } of bindings) {
    deps.forEach((dep, position) => decorate(inject(dep), Class, position));
    decorate(injectable(), Class);
  }

  return {
    services,
    keyOf: ({ name }) => keys.get(name),
    build() {
      const container = new Container({ jitless });
      for (const { key, deps, lifetime, Class, factory } of bindings) {
        const target = container.bind(key);
        const binding = factory ? target.toResolvedValue(factory, deps) : target.to(Class);
        if (lifetime === 'singleton') binding.inSingletonScope();
        else if (lifetime === 'scoped') binding.inRequestScope();
      }
      return container;
    },
    get: (container, key) => container.get(key),
    getAsync: (container, key) => container.getAsync(key),
    scopesEachGet: true,
  };
}
