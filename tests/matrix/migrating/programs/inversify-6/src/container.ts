import { Container, ContainerModule, type interfaces } from 'inversify';
import { Archer, Bow, log, Scout, Sword, Vault, type Weapon } from './services.js';
import { TYPES } from './types.js';

function bindConfig(bind: interfaces.Bind) {
  const secret = Promise.resolve('key');
  bind<number>(TYPES.config.Port).toConstantValue(80);
  bind(TYPES.config.Secret).toConstantValue(secret);
}

const weapons = new ContainerModule((bind, _unbind, isBound, rebind) => {
  bind<Weapon>(TYPES.Weapon).to(Bow).whenTargetNamed('far');
  bind<Weapon>(TYPES.Weapon).to(Sword).whenTargetTagged('edge', true);
  bind<Weapon>(TYPES.Armoury).to(Sword);
  bind<Weapon>(TYPES.Armoury)
    // Each caller gets a bow of its own.
    .to(Bow)
    .inTransientScope();
  bindConfig(bind);
  if (isBound(TYPES.config.Port)) rebind(TYPES.config.Port).toConstantValue(8080);
});

const units = new ContainerModule((bind: interfaces.Bind) => {
  bind(Bow).toSelf();
  bind(Vault).toSelf();
  bind(Archer).toSelf();
  bind(Scout).toSelf();
});

export const container = new Container({ defaultScope: 'Singleton' });
container.load(weapons, units);
container
  .bind<interfaces.Factory<Weapon, [string]>>(TYPES.Forge)
  .toFactory((context: interfaces.Context) => (name: string) => {
    return context.container.getNamed<Weapon>(TYPES.Weapon, name);
  });
container
  .bind<string>('address')
  .toDynamicValue(({ container }) => `host:${container.get<number>(TYPES.config.Port)}`)
  .onActivation((_context, address) => `https://${address}`);
container
  .bind<string>('lock')
  .toDynamicValue(() => 'lock')
  .onDeactivation((lock) => void log.push(`${lock} freed`));
container.bind('leader').toService(Archer);
container.bind<() => Bow>('new bow').toAutoFactory(Bow);

export function find<T>(key: symbol): T {
  return container.get<T>(key);
}
