const assert = require('node:assert/strict');

/** One suite for every runner. Each passes its own `test` and `spy`, and the build that it loads. */
module.exports = function suite({ test, spy, tenon, testing }) {
  const { Container, DIError, Token, defineModule, inject } = tenon;
  const { createTestContainer, mockFactory, mockService, overrideDependency, withTestContainer } =
    testing;

  class Mailer {
    send() {
      return 'real';
    }
  }
  class Signup {
    disposed = false;
    constructor(mailer) {
      this.mailer = mailer;
    }
    welcome(user) {
      return this.mailer.send(user);
    }
    dispose() {
      this.disposed = true;
    }
  }
  const app = () =>
    new Container()
      .register(Mailer, { lifetime: 'singleton' })
      .register(Signup, { deps: [Mailer], lifetime: 'singleton' });
  const mailerSaying = (reply) => mockService(Mailer, { send: () => reply });
  const pause = () => new Promise((resolve) => setTimeout(resolve));

  test('an override reaches a built singleton, and the original comes back', () => {
    const container = app();
    const original = container.get(Signup);
    const rebuilt = overrideDependency(Mailer, mailerSaying('mock'), () => container.get(Signup));
    assert.equal(rebuilt.welcome('user-1'), 'mock');
    assert.equal(rebuilt.disposed, true);
    assert.equal(container.get(Signup), original);
    assert.equal(original.disposed, false);
  });

  test('concurrent overrides each keep their own mock across await', async () => {
    const container = app();
    const welcomeLater = async () => {
      await pause();
      return container.get(Signup).welcome('user-1');
    };
    const replies = await Promise.all([
      overrideDependency(Mailer, mailerSaying('first'), welcomeLater),
      overrideDependency(Mailer, mailerSaying('second'), welcomeLater),
      welcomeLater(),
    ]);
    assert.deepEqual(replies, ['first', 'second', 'real']);
  });

  test('an override with a handle lasts until it is restored', async () => {
    const container = app();
    const override = overrideDependency(Mailer, mailerSaying('mock'));
    assert.equal(container.get(Signup).welcome('user-1'), 'mock');
    await override.restore();
    assert.equal(container.get(Signup).welcome('user-1'), 'real');
  });

  test('clearOverrides ends the overrides of a container', async () => {
    const container = app();
    container.override(Mailer, mailerSaying('mock'));
    assert.equal(container.get(Signup).welcome('user-1'), 'mock');
    await container.clearOverrides();
    assert.equal(container.get(Signup).welcome('user-1'), 'real');
  });

  test('a test container copies providers and installs modules over them', () => {
    const from = app();
    const mail = defineModule('mail', (c) =>
      c.register(Mailer, { useValue: mailerSaying('mock') }),
    );
    const container = createTestContainer({ from, modules: [mail] });
    assert.equal(container.get(Signup).welcome('user-1'), 'mock');
    assert.equal(from.get(Signup).welcome('user-1'), 'real');
  });

  test('autoMock fills a missing key with a mock that records calls', () => {
    const container = createTestContainer({ autoMock: true }).register(Signup, { deps: [Mailer] });
    container.get(Signup).welcome('user-1');
    assert.deepEqual(container.get(Mailer).send.mock.calls, [['user-1']]);
  });

  test('withTestContainer serves inject() across await, then is disposed', async () => {
    const signupOf = inject([Signup], (signup) => signup);
    const signup = await withTestContainer(() => pause().then(() => signupOf()), { from: app() });
    assert.equal(signup.disposed, true);
  });

  test("a mock's methods can be the runner's own spies", async () => {
    const made = [];
    const record = (fn) => made[made.push(spy(fn)) - 1];
    const mailer = await mockService(Mailer, { send: () => 'mock' }, { spy: record });
    assert.equal(new Signup(mailer).welcome('user-1'), 'mock');
    assert.equal(mailer.send, made[0]);
    assert.equal(mailer.send.mock.calls.length, 1);
  });

  test("a factory is async when its promise is Node's own, from outside any sandbox", async () => {
    const FILES = Token.singleton('files');
    const list = mockFactory(() => require('node:fs/promises').readdir(__dirname));
    const container = createTestContainer().register(FILES, { useFactory: list });
    assert.throws(() => container.get(FILES), { code: 'ASYNC_PROVIDER' });
    assert.ok((await container.getAsync(FILES)).includes('suite.cjs'));
    assert.equal(list.mock.calls.length, 1);
  });

  test('a wiring mistake is a DIError that names the path', () => {
    const container = createTestContainer().register(Signup, { deps: [Mailer] });
    assert.throws(() => container.get(Signup), DIError);
    assert.throws(() => container.get(Signup), /Signup -> Mailer/);
  });
};

/** How many tests the suite declares. */
module.exports.size = 10;
