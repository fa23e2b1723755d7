// A comment at the end of a line gives the start of what the command must say about that line.
import { Container, inject, injectable, multiInject, postConstruct } from 'inversify';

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

const container = new Container();
container.bind(Cache).toSelf();
container.bind(Page).toSelf();
container.bind('rule').toConstantValue('short');
container.bind('rule').toConstantValue('plain');
container.bind('unit').to(Object).inRequestScope(); // Nothing is shared for one resolution
container.bind('title').toConstantValue('Home').whenParentIs(Form); // whenParentIs has no
container.get('rule'); // rule is a list
container.get([Symbol()][0]); // This key could not be traced
