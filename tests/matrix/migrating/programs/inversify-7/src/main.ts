import * as di from 'inversify';
import { Container, ContainerModule, inject, injectable, injectFromBase } from 'inversify';
import type { Bind, Factory, ResolutionContext, ServiceIdentifier } from 'inversify';

const show = (label: string, ...values: unknown[]) => console.log(label, JSON.stringify(values));
const log: string[] = [];

enum Keys {
  Codec = 'Codec',
  Codecs = 'Factory<Codec>',
  Host = 'Host',
  Trace = 'Trace',
}

enum Format {
  Json = 'json',
  Xml = 'xml',
}

interface Codec {
  readonly type: string;
}

@injectable(di.bindingScopeValues.Singleton)
class Database {
  isOpen = false;

  @di.postConstruct()
  async open() {
    this.isOpen = await Promise.resolve(true);
  }

  @di.preDestroy()
  close() {
    log.push('database closed');
  }
}

@injectable()
abstract class Repository {
  @inject(Keys.Host) readonly host!: string;

  constructor(@inject(Database) readonly database: Database) {}
}

@injectFromBase()
@injectable()
class Users extends Repository {}

@injectable()
class Failure extends Error {}

class Trace {}

@injectable()
class Server {
  constructor(@inject(Keys.Trace) readonly trace: Trace) {}
}

const byName =
  <T>(key: ServiceIdentifier<T>) =>
  (context: ResolutionContext) =>
  (name: Format) =>
    context.get<T>(key, { name });

function bindStorage(options: { bind: Bind }) {
  options.bind(Database).toSelf();
  options.bind(Users).toSelf();
}

const codecs = new ContainerModule(({ bind }) => {
  bind<Codec>(Keys.Codec).toConstantValue({ type: 'json' }).whenNamed(Format.Json);
  bind<Codec>(Keys.Codec).toConstantValue({ type: 'xml' }).whenNamed(Format.Xml);
  bind<Factory<Codec, [Format]>>(Keys.Codecs).toFactory(byName<Codec>(Keys.Codec));
});
const web = new ContainerModule((options) => {
  options.bind(Keys.Host).toConstantValue('localhost');
  options.bind(Keys.Trace).to(Trace).inRequestScope();
  options.bind(Server).toSelf().inSingletonScope();
  options.bind(Failure).toSelf();
  options.bind<string>('url').toResolvedValue((host: string) => `https://${host}`, [Keys.Host]);
});

const root = new Container();
bindStorage(root);
root.loadSync(...[codecs, web]);
root.onActivation<string>('url', (context, url) => `${url}/${context.get<string>(Keys.Host)}`);

const users = await root.getAsync(Users);
show('users', users, users.database === (await root.getAsync(Database)));
show('named', root.get<Codec>(Keys.Codec, { name: Format.Xml }));
show('factory', root.get<(name: Format) => Codec>(Keys.Codecs)(Format.Json));
show('resolved', root.get<string>('url'));
show('optional', root.get('none', { optional: true }));
show('optional, async', await root.getAsync('none', { optional: true }));
show('built', root.get(Server), root.get(Failure) instanceof Error);

const child = new Container({ parent: root });
child.bind(Keys.Host).toConstantValue('child');
(await child.rebind<string>(Keys.Host)).toConstantValue('rebound');
show('child', (await child.getAsync(Users)).host, root.get<string>(Keys.Host));

root.unloadSync(codecs);
await root.unbind(Database);
await new Promise((resolve) => setTimeout(resolve));
show('removed', root.isBound(Keys.Codecs), log);
