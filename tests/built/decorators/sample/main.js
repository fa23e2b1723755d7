// Each test supplies one of listed.ts, inferred.ts and plain.js as classes.js.
import { Container, isInjectable } from 'tenon-di';
import { Admins, Guests, Log, MemoryStore, Routes, Users } from './classes.js';
import { PREFIX, STORE } from './keys.js';

async function main() {
  const container = new Container().register(PREFIX, { useValue: 'user' }).register(Routes);
  container.validate();
  const log = container.get(Log);
  const other = await container.runInScope((scope) => scope.get(Users));
  const result = await container.runInScope(() => {
    const [routes, admins, guests] = [Routes, Admins, Guests].map((type) => container.get(type));
    return {
      marked: [Log, MemoryStore, Users, Admins, Guests, Routes].every(isInjectable),
      sameClass: Log.create() instanceof Log,
      shown: [routes.show(1), routes.show(2, Log.create())],
      provides: container.get(STORE) === container.get(MemoryStore),
      scoped: routes.users === container.get(Users) && routes.users !== other,
      transient: routes !== container.get(Routes) && admins !== container.get(Admins),
      admins: [admins.store.find(3), admins.pageSize, admins.role, admins.log === log],
      guests: [guests.store.find(4), guests.pageSize, guests.log === log, guests.tracer ?? 'none'],
    };
  });
  await container.dispose();
  console.log(JSON.stringify({ ...result, log: log.lines }));
}

main();
