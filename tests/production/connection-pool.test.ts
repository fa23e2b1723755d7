import { once } from 'node:events';
import { promisify } from 'node:util';
import mysql, { type Pool, type PoolConnection } from 'mysql2';
import { Container, Token, type Scope } from 'tenon-di';
import { describe, expect, onTestFinished, test } from 'vitest';

const POOL = Token.singleton<Pool>('pool');
const CONNECTION = Token.scoped<PoolConnection>('connection');

/** mysql2's own server, which lets anyone in. */
async function startServer(): Promise<number> {
  const server = mysql.createServer((connection) => {
    connection.on('error', () => {});
    connection.serverHandshake({
      protocolVersion: 10,
      serverVersion: '8.0.0',
      connectionId: 1,
      statusFlags: 2,
      characterSet: 8,
      capabilityFlags: 0xf7ff,
      authCallback(_credentials, accept) {
        accept();
        // Each command numbers its packets from zero, which the server leaves to its user.
        connection.sequenceId = 0;
      },
    });
  });
  server.listen(0, '127.0.0.1');
  onTestFinished(() => server.close(() => {}));
  await once(server._server, 'listening');
  return server._server.address().port;
}

const borrow = (pool: Pool) => promisify(pool.getConnection).call(pool);

describe("a scoped connection from mysql2's pool", () => {
  async function setUp(options: mysql.PoolOptions = {}) {
    const port = await startServer();
    const container = new Container()
      .register(POOL, {
        // Unless a test says otherwise, a starved pool fails at once rather than waits.
        useFactory: () =>
          mysql.createPool({
            host: '127.0.0.1',
            port,
            connectionLimit: 1,
            waitForConnections: false,
            ...options,
          }),
      })
      .register(CONNECTION, { useFactory: borrow, deps: [POOL] });
    onTestFinished(() => container.dispose());
    const counts = { released: 0 };
    container.get(POOL).on('release', () => counts.released++);
    return { container, counts };
  }

  const connectionOf = (scope: Scope) => scope.getAsync(CONNECTION);

  test('is released by each of five scopes in turn, though it is one object', async () => {
    const { container, counts } = await setUp();
    const seen = new Set();
    for (let i = 0; i < 5; i++) seen.add(await container.runInScope(connectionOf));
    expect({ objects: seen.size, ...counts }).toEqual({ objects: 1, released: 5 });
  });

  test('is released by scopes that fail, and by disposeSync', async () => {
    const { container, counts } = await setUp();
    for (let i = 0; i < 3; i++) {
      const failing = container.runInScope(async (scope) => {
        await connectionOf(scope);
        throw new Error('out of stock');
      });
      await expect(failing).rejects.toThrow('out of stock');

      const scope = container.createScope();
      await connectionOf(scope);
      scope.disposeSync();
    }
    expect(counts.released).toBe(6);
  });

  test('is released once by a scope that has it under two keys', async () => {
    const { container } = await setUp();
    const READER = Token.scoped<PoolConnection>('reader');
    container.register(READER, { useFactory: (connection) => connection, deps: [CONNECTION] });
    let releases = 0;
    const connection = await container.runInScope(connectionOf);
    const release = connection.release.bind(connection);
    connection.release = () => (releases++, release());

    for (let i = 0; i < 5; i++) await container.runInScope((scope) => scope.getAsync(READER));
    expect(releases).toBe(5);
  });

  test('passes from scope to waiting scope, and is with one of them at a time', async () => {
    const { container } = await setUp({ connectionLimit: 2, waitForConnections: true });
    const inUse = new Set();
    const seen = new Set();
    const work = async (scope: Scope) => {
      const connection = await connectionOf(scope);
      expect(inUse).not.toContain(connection);
      inUse.add(connection);
      seen.add(connection);
      await new Promise(setImmediate);
      inUse.delete(connection);
    };
    await Promise.all(Array.from({ length: 30 }, () => container.runInScope(work)));

    // Both are back: they can be borrowed together.
    const pool = container.get(POOL);
    expect(new Set(await Promise.all([borrow(pool), borrow(pool)]))).toEqual(seen);
  });

  test('is released through the wrapper of the promise API', async () => {
    const { container, counts } = await setUp();
    const WRAPPED = Token.scoped<object>('wrapped');
    container.register(WRAPPED, {
      useFactory: (pool) => pool.promise().getConnection(),
      deps: [POOL],
    });
    for (let i = 0; i < 5; i++) await container.runInScope((scope) => scope.getAsync(WRAPPED));
    expect(counts.released).toBe(5);
  });
});
