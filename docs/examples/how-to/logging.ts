import fastify from 'fastify';
import { pino, type DestinationStream, type Logger } from 'pino';
import { Container, Token, afterCommit, dependent, inject, unitOfWork } from 'tenon-di';
import { requestScope } from 'tenon-di/fastify';

export const OUTPUT = new Token<DestinationStream>('output');
const REQUEST_ID = Token.request<string>('requestId');
const ROOT_LOG = Token.singleton<Logger>('rootLog');
const LOG = Token.transient<Logger>('log');

export class Billing {
  constructor(private readonly log: Logger) {}

  charge() {
    this.log.info('charged');
  }
}

export const container = new Container()
  .register(OUTPUT, { useValue: process.stdout })
  .register(REQUEST_ID, { supplied: true })
  .register(ROOT_LOG, {
    deps: [Container, OUTPUT],
    useFactory: (container, output) =>
      pino({ mixin: () => ({ requestId: container.peek(REQUEST_ID) }) }, output),
  })
  .register(LOG, {
    deps: [ROOT_LOG, dependent],
    useFactory: (root, key) => root.child({ name: key?.name }),
  })
  .register(Billing, { deps: [LOG], lifetime: 'singleton' });

export const app = fastify();
app.register(requestScope(container, { setup: (scope, { id }) => scope.supply(REQUEST_ID, id) }));
app.post('/charges', async () => container.get(Billing).charge());

export const logged = { onError: (error: unknown) => inject(ROOT_LOG).error(error) };

export const charge = unitOfWork(
  [Billing],
  (billing, sendReceipt: () => Promise<void>) => {
    billing.charge();
    afterCommit(sendReceipt);
  },
  logged,
);
