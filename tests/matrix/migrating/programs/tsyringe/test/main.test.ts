import 'reflect-metadata';
import { container } from 'tsyringe';
import { container as shared, lookUp } from '../src/container.js';
import { Store, TYPES } from '../src/keys.js';
import mail from '../src/mail.js';
import { NUMBER } from '../src/sms.js';
import { Cleaner, Client, DiskStore, Job, log } from '../src/services.js';
import { Report, Session, Users } from '../src/services.js';

const show = (label: string, ...values: unknown[]) => console.log(label, JSON.stringify(values));

show('report', container.resolve(Report));
show('useClass ignores @singleton', container.resolve(Store) === container.resolve(Store));
show('useToken shares', lookUp<Store>('shared store') === shared.resolve(DiskStore));
show('cycle', container.resolve(Users).orders.count());
show('factory', container.resolve(Client), container.resolve('pool') === container.resolve('pool'));
show('computed keys', container.resolve<number>('disk:' + 'small'), lookUp<number>('disk:large'));
show('registered by an import', mail.resolve<string>('sender'), lookUp<number>(NUMBER));
show('registry', container.resolve<string>('format'));
show('auto', new Job().store?.name);
show('registered', container.isRegistered(Report), container.isRegistered(DiskStore));

const child = container.createChildContainer();
child.registerInstance(TYPES.Region, 'us');
show('child', child.resolve(Session), container.resolve(Session));
show('per child', child.resolve(Session) === child.resolve(Session));

function withMock(name: string) {
  container.registerInstance(Store, { name });
  container.registerInstance(Cleaner, { dispose: () => {} });
  show('mock', container.resolve(Report).store);
}
container.resolve(Cleaner);
withMock('first');
withMock('second');
container.clearInstances();
show('cleared', container.resolve<Store>(Store).name);
container.reset();
show('reset', container.isRegistered(Store));
show(
  'never called',
  log.filter((line) => /deleted|pool/.test(line)),
);
