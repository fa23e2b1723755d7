import {
  container,
  instanceCachingFactory,
  Lifecycle,
  type DependencyContainer,
  type InjectionToken,
} from 'tsyringe';
import { GREETING, RETRIES, Store, TYPES } from './keys.js';
import { Client, DiskStore, log } from './services.js';

class Plugin {
  id = 2;
}

container
  .register<Store>(Store, { useClass: DiskStore })
  .register('shared store', { useToken: DiskStore })
  .register(TYPES.Plugin, { useValue: { id: 1 } })
  .register(
    TYPES.Plugin,
    { useClass: Plugin }, // The second plugin.
    { lifecycle: Lifecycle.Singleton },
  );
container.registerInstance(GREETING, 'hello');
container.registerInstance(GREETING, `${GREETING}!`);
container.registerInstance(RETRIES, 3);
container.registerInstance(TYPES.Region, 'eu');
container.register(Client, { useFactory: (c) => new Client({ region: c.resolve(TYPES.Region) }) });
container.register('pool', {
  useFactory: instanceCachingFactory((c: DependencyContainer) => ({
    isReady: c.isRegistered(RETRIES, true),
    dispose: () => log.push('pool closed'),
  })),
});
for (const size of ['small', 'large']) container.registerInstance(`disk:${size}`, size.length);

export function lookUp<T>(key: InjectionToken<T>): T {
  return container.resolve(key);
}

export { container };
