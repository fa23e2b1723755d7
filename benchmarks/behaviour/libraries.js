/**
 * Each library behind one interface, in its strictest mode and with its own features only.
 *
 * `open(services)` registers singletons, or scoped services where `scoped` is set. A service has a
 * `name` and one of:
 *
 * - `deps`, and optionally `dispose(instance)`: a class whose instance keeps its arguments in `deps`;
 * - `factory(get)`: an async factory, where `get(name)` uses the resolver that the library passes.
 *
 * It returns `get(name)`, `getInRequest(name)`, `override(name, value)` and `dispose()`.
 * Where a library can forget its built singletons, `override` has it do so.
 */
import 'reflect-metadata';
import { Container as InferContainer } from '@inferdi/inferdi';
import * as awilix from 'awilix';
import * as inversify from 'inversify';
import * as tsyringe from 'tsyringe';
import { loadTenon } from '../libraries/built-package.js';

const tenon = await loadTenon();

function classOf({ dispose }) {
  return class {
    constructor(...deps) {
      this.deps = deps;
    }

    dispose() {
      return dispose?.(this);
    }
  };
}

const lifetimeOf = ({ scoped }) => (scoped ? 'scoped' : 'singleton');

function openTenon(services) {
  const container = new tenon.Container();
  const keys = Object.fromEntries(services.map(({ name }) => [name, new tenon.Token(name)]));
  for (const service of services) {
    const { name, deps, factory } = service;
    const provider = factory
      ? { useFactory: (resolver) => factory((dep) => resolver.getAsync(keys[dep])) }
      : { useClass: classOf(service), deps: deps.map((dep) => keys[dep]) };
    container.register(keys[name], { ...provider, lifetime: lifetimeOf(service) });
  }
  return {
    get: (name) => container.getAsync(keys[name]),
    getInRequest: (name) => container.createScope().getAsync(keys[name]),
    override: (name, value) => container.override(keys[name], value),
    dispose: () => container.dispose(),
  };
}

function openAwilix(services) {
  const container = awilix.createContainer({ strict: true });
  for (const service of services) {
    const { name, deps, factory } = service;
    const Class = classOf(service);
    const resolver = factory
      ? awilix.asFunction((cradle) => factory((dep) => cradle[dep]))
      : awilix
          .asFunction((cradle) => new Class(...deps.map((dep) => cradle[dep])))
          .disposer((instance) => instance.dispose());
    container.register(name, resolver[lifetimeOf(service)]());
  }
  return {
    get: (name) => container.resolve(name),
    getInRequest: (name) => container.createScope().resolve(name),
    override(name, value) {
      container.cache.clear();
      container.register(name, awilix.asValue(value));
    },
    dispose: () => container.dispose({ mode: awilix.DisposalMode.SERIAL }),
  };
}

function openInferdi(services) {
  const container = new InferContainer({ strict: true });
  for (const service of services) {
    const { name, deps, factory } = service;
    const lifetime = lifetimeOf(service);
    if (factory) container.registerFactory(name, (c) => factory((dep) => c.get(dep)), lifetime);
    else container.registerClass(name, classOf(service), deps, lifetime);
  }
  return {
    get: (name) => container.get(name),
    getInRequest: (name) => container.createScope().get(name),
    override: (name, value) => container.override(name, value),
    dispose: () => container.dispose(),
  };
}

function openInversify(services) {
  const container = new inversify.Container();
  for (const service of services) {
    const { name, deps, factory, scoped, dispose } = service;
    const Class = classOf(service);
    const target = container.bind(name);
    const binding = factory
      ? target.toDynamicValue((context) => factory((dep) => context.getAsync(dep)))
      : target.toResolvedValue((...args) => new Class(...args), deps);
    if (scoped) binding.inRequestScope();
    else binding.inSingletonScope();
    if (dispose) binding.onDeactivation((instance) => instance.dispose());
  }
  return {
    get: (name) => container.getAsync(name),
    // Its request scope is one call of `get`.
    getInRequest: (name) => container.getAsync(name),
    override: (name, value) => container.rebind(name).toConstantValue(value),
    dispose: () => container.unbindAllAsync(),
  };
}

function openTsyringe(services) {
  const { Lifecycle, injectable, instanceCachingFactory } = tsyringe;
  const container = tsyringe.container.createChildContainer();
  for (const service of services) {
    const { name, deps, factory, scoped } = service;
    if (factory) {
      const useFactory = instanceCachingFactory((c) => factory((dep) => c.resolve(dep)));
      container.register(name, { useFactory });
      continue;
    }
    const useClass = classOf(service);
    Reflect.defineMetadata('design:paramtypes', deps, useClass);
    injectable()(useClass);
    const lifecycle = scoped ? Lifecycle.ContainerScoped : Lifecycle.Singleton;
    container.register(name, { useClass }, { lifecycle });
  }
  return {
    get: (name) => container.resolve(name),
    getInRequest: (name) => container.createChildContainer().resolve(name),
    override(name, value) {
      container.clearInstances();
      container.registerInstance(name, value);
    },
    dispose: () => container.dispose(),
  };
}

export const libraries = {
  'tenon-di': openTenon,
  awilix: openAwilix,
  InferDI: openInferdi,
  inversify: openInversify,
  tsyringe: openTsyringe,
};
