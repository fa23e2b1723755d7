import PQueue from 'p-queue';
import { Container, defineModule, inject, Token } from 'tenon-di';
import { createTestContainer } from 'tenon-di/testing';
import { describe, expect, test } from 'vitest';

const MAILER = Token.scoped<string>('mailer');
const WORKER = Token.singleton<{ send(): Promise<string> }>('worker');

function workerOn(container: Container) {
  const queue = new PQueue({ concurrency: 1 });
  return { send: () => queue.add(() => container.runInScope((scope) => scope.get(MAILER))) };
}

/** The mailers that are built when a test container's worker runs one job. */
async function mailersBuilt(registerWorker: (container: Container) => void): Promise<string[]> {
  const built: string[] = [];
  const mailer = (name: string) => () => (built.push(name), name);
  const mail = defineModule('mail', (container) => {
    registerWorker(container.register(MAILER, mailer('real')));
  });
  const fakes = defineModule('fakes', (container) => {
    container.register(MAILER, mailer('fake'));
  });
  await using production = new Container().install(mail);
  await using container = createTestContainer({ from: production, modules: [fakes] });
  await container.get(WORKER).send();
  return built;
}

describe("in a test container, a module's provider that opens scopes", () => {
  test('uses the fakes if it lists Container in its deps', async () => {
    const built = await mailersBuilt((container) =>
      container.register(WORKER, { deps: [Container], useFactory: workerOn }),
    );
    expect(built).toEqual(['fake']);
  });

  test('uses the fakes if it calls inject(Container)', async () => {
    const built = await mailersBuilt((container) =>
      container.register(WORKER, () => workerOn(inject(Container))),
    );
    expect(built).toEqual(['fake']);
  });

  // The limit that the manual describes.
  test("uses the production providers if it closes over the module's container", async () => {
    const built = await mailersBuilt((container) =>
      container.register(WORKER, () => workerOn(container)),
    );
    expect(built).toEqual(['real']);
  });
});
