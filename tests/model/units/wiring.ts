import { Container, Token, type Outcome, type Scope } from 'tenon-di';
import type { History } from '../history.js';
import { isRunningHot } from '../process.js';
import type { ModelScope } from './model.js';
import type { ResourceName } from './scenario.js';

/** Each real scope builds one mark, through which its resources find the scope's model. */
export class Mark {
  model: ModelScope | undefined;
  /** The resources that fail the next time they are opened. */
  readonly refusals = new Set<ResourceName>();
  readonly #waiting: ((model: ModelScope) => void)[] = [];

  constructor(readonly scope: Scope) {}

  adopt(model: ModelScope): void {
    this.model = model;
    for (const tell of this.#waiting.splice(0)) tell(model);
  }

  /** A unit's dependencies are built before its function can say which model they belong to. */
  withModel(tell: (model: ModelScope) => void): void {
    if (this.model) tell(this.model);
    else this.#waiting.push(tell);
  }
}

export const MARK = Token.scoped<Mark>('mark');
export const REQUEST = Token.request<ModelScope>('request');
export const TOKENS = {
  transaction: Token.scoped<object>('transaction'),
  repository: Token.scoped<object>('repository'),
  outbox: Token.scoped<object>('outbox'),
};

/** The transaction is an async generator. The others have a `dispose` hook, which for one is async. */
export function createContainer(history: History, pause: () => Promise<unknown>): Container {
  /** Returns the two halves of the resource's disposer. */
  function open(name: ResourceName, mark: Mark) {
    history.reach('hot: a compiled graph opens a resource', isRunningHot());
    if (mark.refusals.delete(name)) throw new Error(`the ${name} failed to open`);
    let resource: ReturnType<ModelScope['open']> | undefined;
    mark.withModel((model) => (resource = model.open(name)));
    return (outcome: Outcome) => {
      const { model } = mark;
      history.log(
        `the ${name} of ${model?.id} is told ${outcome.completed ? 'to commit' : 'to roll back'}`,
      );
      history.require(model || !outcome.completed, 'work that never began is not committed', name);
      if (!model) return () => {};
      model.beginToClose(resource!, outcome);
      return () => {
        const { failsToClose } = model.body;
        resource!.state = outcome.completed ? 'committed' : 'rolled back';
        if (failsToClose.name !== name || model.attempt > failsToClose.until) return;
        resource!.state = 'failed';
        model.disposerFailures.push(new Error(`the ${name} of ${model.id} failed to close`));
        throw model.disposerFailures.at(-1);
      };
    };
  }

  type Closable = { close: ReturnType<typeof open> };
  return new Container()
    .register(REQUEST, { supplied: true })
    .register(MARK, {
      deps: [Container],
      useFactory: (container) => new Mark(container.currentScope!),
    })
    .register(TOKENS.transaction, {
      deps: [MARK],
      async *useResource(mark) {
        await pause();
        const close = open('transaction', mark);
        const finish = close(yield {});
        await pause();
        finish();
      },
    })
    .register(TOKENS.repository, {
      deps: [MARK, TOKENS.transaction],
      useFactory: (mark) => ({ close: open('repository', mark) }),
      dispose: (value, outcome) => pause().then((value as Closable).close(outcome)),
    })
    .register(TOKENS.outbox, {
      deps: [MARK],
      useFactory: (mark) => ({ close: open('outbox', mark) }),
      dispose: (value, outcome) => (value as Closable).close(outcome)(),
    });
}
