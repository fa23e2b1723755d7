// A comment at the end of a line gives the start of what the command must say about that line.
import { Container, inject, injectable, multiInject, postConstruct, unmanaged } from 'inversify';

@injectable()
class Cache {
  @postConstruct()
  async warm() {}
}

@injectable()
class Page {
  @inject(Cache) cache!: Cache; // This dependency is async

  constructor(
    @inject('unit') readonly first: object,
    @inject('unit') readonly second: object,
    @multiInject('rule') readonly rules: string[],
  ) {}
}

@injectable() // @Inject goes on a field
class Form {
  @inject('rule') set rule(_rule: string) {}
}

@injectable() // Give size a default value
class Pool {
  constructor(@unmanaged() readonly size: number) {}
}

@injectable() // Without @injectFromBase
class WarmCache extends Cache {}

const container = new Container();
container.bind(Cache).toSelf();
container.bind(Page).toSelf().inSingletonScope();
container.bind(Pool).toSelf();
container.bind(WarmCache).toSelf();
container.bind('rule').toConstantValue('short');
container.bind('rule').toConstantValue('plain');
container.bind('unit').to(Object).inRequestScope(); // Nothing is shared for one resolution
container.bind('title').toConstantValue('Home').whenParentIs(Form); // whenParentIs has no
container.get('rule'); // rule is a list
container.get([Symbol()][0]); // This key could not be traced
container.get('rule', { name: 'long' }); // inversify answered this with
container.get(Cache, { optional: true }); // Cache is marked

const child = new Container({ parent: container });
child.bind('rule').toConstantValue('polite'); // A child's list now continues
child.bind(Cache).toConstantValue(new Cache()); // The singleton Page is now built
