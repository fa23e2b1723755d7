import PQueue from 'p-queue';
import { Container, defineModule, inject, Token } from 'tenon-di';
import { createTestContainer } from 'tenon-di/testing';
import { expect, test } from 'vitest';

const MAILER = Token.scoped<string>('mailer');
const WORKER = Token.singleton<{ send(): Promise<string> }>('worker');

function workerOn(container: Container) {
  const queue = new PQueue({ concurrency: 1 });
  return { send: () => queue.add(() => container.runInScope((scope) => scope.get(MAILER))) };
}

const workers: Record<string, (container: Container) => void> = {
  'lists Container in its deps': (container) =>
    container.register(WORKER, { deps: [Container], useFactory: workerOn }),
  'calls inject(Container)': (container) =>
    container.register(WORKER, () => workerOn(inject(Container))),
  "closes over the module's container": (container) =>
    container.register(WORKER, () => workerOn(container)),
};

test.each(Object.entries(workers))(
  "a module's provider that %s opens its scopes in the test container",
  async (_, registerWorker) => {
    const built: string[] = [];
    const mailer = (name: string) => () => (built.push(name), name);
    const mail = defineModule('mail', (container) => {
      container.register(MAILER, mailer('real'));
      registerWorker(container);
    });
    const fakes = defineModule(
      'fakes',
      (container) => void container.register(MAILER, mailer('fake')),
    );
    await using production = new Container().install(mail);
    await using container = createTestContainer({ from: production, modules: [fakes] });

    expect(await container.get(WORKER).send()).toBe('fake');
    expect(built).toEqual(['fake']);
    expect(await production.get(WORKER).send()).toBe('real');
  },
);
