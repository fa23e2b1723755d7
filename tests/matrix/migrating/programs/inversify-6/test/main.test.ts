import { container, find } from '../src/container.js';
import { Archer, Bow, log, Scout, Sword, Vault, type Weapon } from '../src/services.js';
import { TYPES } from '../src/types.js';

const show = (label: string, ...values: unknown[]) => console.log(label, JSON.stringify(values));

show('archer', container.get(Archer));
show('inherited', container.get(Scout).ready, container.get(Scout) === container.get(Scout));
show('default scope', container.get(Archer) === container.get('leader'));
const [first, second] = [1, 2].map(() => container.getAll<Weapon>(TYPES.Armoury));
show('list', first[0] === second[0], first[1] === second[1]);
show('factory', find<(name: string) => Weapon>(TYPES.Forge)('far'));
show('auto factory', container.get<() => Bow>('new bow')());
show('activation', container.get<string>('address'));
show('promise', await container.getAsync(Vault));
show('bound', container.isBound(Sword), container.isBound(Bow), container.tryGet('motto'));

container.snapshot();
container.rebind(Bow).toConstantValue({ name: 'toy' } as unknown as Bow);
show('rebound', container.get(Bow));
container.restore();
show('restored', container.get(Bow));

const child = container.createChild();
child.bind('rank').toConstantValue('recruit');
show('child', child.get('rank'), container.isBound('rank'));
container.get(Archer);
container.get('lock');
await container.unbindAllAsync();
show('unbound', [...new Set(log)].sort(), container.isBound(Archer));
