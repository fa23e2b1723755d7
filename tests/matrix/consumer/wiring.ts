import { Container, Token, all, byName, defineModule, inject } from 'tenon-di';
import { injectable, lazy, lazyProxy, optional, type Scope } from 'tenon-di';
import { createTestContainer, mockFactory, mockService } from 'tenon-di/testing';
import { overrideDependency } from 'tenon-di/testing';
import { containerFixture } from 'tenon-di/vitest';

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function expectType<Wanted>(): <Got>(
  got: Got,
  ...same: Same<Got, Wanted> extends true ? [] : [never]
) => void;

export const HOST = new Token<string>('host');
export const PORT = Token.singleton<number>('port');

export class Server {
  constructor(
    readonly host: string,
    readonly port: number,
  ) {}
  listen(backlog: number): boolean {
    return backlog > 0;
  }
}

export const container = new Container()
  .register(HOST, { useValue: 'localhost' })
  .register(PORT, { useFactory: async (host) => host.length, deps: [HOST] })
  .register(Server, { deps: [HOST, PORT], dispose: (server) => server.listen(0) });

export const listen = inject([Server], (server, backlog: number) => server.listen(backlog));

expectType<Server>()(container.get(Server));
expectType<Promise<number>>()(container.getAsync(PORT));
expectType<string | undefined>()(container.tryGet(HOST));
expectType<Promise<Scope>>()(container.runInScope((scope) => scope));
expectType<boolean>()(listen(1));
expectType<string>()(overrideDependency(PORT, 80, () => 'result'));

// @ts-expect-error: the value is of the wrong type.
container.register(PORT, { useValue: '80' });
// @ts-expect-error: the deps are swapped.
container.register(Server, { deps: [PORT, HOST] });
// @ts-expect-error: a required parameter is given an optional dependency.
container.register(Server, { deps: [optional(HOST), PORT] });
// @ts-expect-error: the argument is of the wrong type.
listen('1');
// @ts-expect-error: the mock is of the wrong type.
mockService(Server, { listen: () => 'yes' });

export async function shutDown(): Promise<void> {
  await using app = container;
  using scope = app.createScope();
  scope.complete();
}

// A library emits declarations, so the type of whatever it exports must have a name it can import.
export const modifiers = [optional(HOST), all(HOST), lazy(HOST), lazyProxy(Server)] as const;
export const named = { deps: byName };
export const serverModule = defineModule('server', (target) =>
  target.register(HOST, { useValue: '' }),
);
export const scope = container.createScope();
export const handle = container.override(PORT, 80);
export const marked = injectable({ deps: [HOST, PORT] });
export const mock = mockService(Server, { listen: () => true });
export const listenMock = mock.listen;
export const factory = mockFactory((host: string) => host.length);
export const forTests = createTestContainer({ from: container, modules: [serverModule] });
export const fixture = containerFixture();
