import 'reflect-metadata';
import {
  container as globalContainer,
  injectable,
  instancePerContainerCachingFactory,
  Lifecycle,
} from 'tsyringe';
import { defineServices } from '../graphs/define.js';

export function wire(graph, { classKeys, oneGetPerScope }) {
  const services = defineServices(graph, { lookup: 'resolve', passesPromises: true });
  const keys = new Map(services.map(({ name, Class }) => [name, classKeys ? Class : name]));
  const lifecycles = {
    singleton: Lifecycle.Singleton,
    // A child container per request costs more, so it is used only where a workload needs one.
    scoped: oneGetPerScope ? Lifecycle.ResolutionScoped : Lifecycle.ContainerScoped,
    transient: Lifecycle.Transient,
  };
  const registrations = services
    .filter(({ isSupplied }) => !isSupplied)
    .map(({ name, lifetime, Class, factory }) => ({
      key: keys.get(name),
      lifecycle: lifecycles[lifetime],
      Class,
      factory:
        factory && lifetime === 'scoped' ? instancePerContainerCachingFactory(factory) : factory,
    }));
  for (const { Class, deps } of services) {
    // Plain parameter types take a shorter path through tsyringe than @inject descriptors do.
    const parameterTypes = deps.map((dep) => keys.get(dep));
    Reflect.defineMetadata('design:paramtypes', parameterTypes, Class);
    injectable()(Class);
  }

  return {
    services,
    keyOf: ({ name }) => keys.get(name),
    build() {
      const container = globalContainer.createChildContainer();
      for (const { key, lifecycle, Class, factory } of registrations) {
        if (factory) container.register(key, { useFactory: factory });
        else container.register(key, { useClass: Class }, { lifecycle });
      }
      return container;
    },
    get: (container, key) => container.resolve(key),
    scopesEachGet: oneGetPerScope,
    scopes: {
      open: (container) => container.createChildContainer(),
      get: (scope, key) => scope.resolve(key),
      close: (scope) => scope.dispose(),
    },
    requests: {
      open: (container, user) => container.createChildContainer().registerInstance('user', user),
      get: (scope, key) => scope.resolve(key),
      // It does not dispose what a factory made, and the child holds nothing else.
      close: async (scope) => (await scope.resolve('transaction')).dispose(),
    },
  };
}
