import { createInjector, Scope } from 'typed-inject';
import { defineServices } from '../graphs/define.js';

export function wire(graph) {
  const services = defineServices(graph, { passesPromises: true });
  for (const { Class, factory, deps } of services) (factory ?? Class).inject = deps;
  const unscoped = services.filter(({ lifetime }) => lifetime !== 'scoped');
  const [firstScoped, ...otherScoped] = services.filter(({ lifetime }) => lifetime === 'scoped');

  return {
    services,
    keyOf: ({ name }) => name,
    build: () => unscoped.reduce(provide, createInjector()),
    get: (injector, key) => injector.resolve(key),
    // Each provider is a child injector. A scope is a chain of them, disposed from its first link.
    scopes: {
      open(injector) {
        const first = provide(injector, firstScoped);
        return { first, last: otherScoped.reduce(provide, first) };
      },
      get: ({ last }, key) => last.resolve(key),
      close: ({ first }) => first.dispose(),
    },
    requests: {
      open(injector, user) {
        const first = injector.provideValue('user', user);
        // The user is the first of the scoped services.
        return { first, last: otherScoped.reduce(provide, first) };
      },
      get: ({ last }, key) => last.resolve(key),
      // It does not look inside a promise for something to dispose.
      async close({ first, last }) {
        await (await last.resolve('transaction')).dispose();
        await first.dispose();
      },
    },
  };
}

function provide(injector, { name, lifetime, Class, factory }) {
  const scope = lifetime === 'transient' ? Scope.Transient : Scope.Singleton;
  return factory
    ? injector.provideFactory(name, factory, scope)
    : injector.provideClass(name, Class, scope);
}
