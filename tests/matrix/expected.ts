import assert from 'node:assert/strict';

/** What a runtime allows. */
export interface Allows {
  /** What becomes of generated code. Browser and edge builds do not try. */
  readonly code?: 'compiled' | 'refused' | 'not tried';
  readonly asyncContext?: boolean;
}

/** Checks what the smoke program printed. */
export function checkSmoke(printed: string, allows: Allows = {}): void {
  const { code = 'compiled', asyncContext = true } = allows;
  const report = printed.match(/\{"asyncProviders".*\}/);
  assert.ok(report, `The smoke program printed no report:\n${printed}`);
  assert.deepEqual(JSON.parse(report[0]), {
    asyncProviders: { tooEarly: 'ASYNC_PROVIDER', built: 1, distinct: 1 },
    cycles: ['a -> b -> a', 'a -> b -> a'],
    hotGraph: {
      code,
      handlers: 2000,
      sessions: 1000,
      pools: 1,
    },
    decorators: { text: 'Hello user-1', shared: true },
    scopes: ['user-1', 'user-2'].map((user) => ({
      ambient: user,
      explicit: user,
      afterAwait: asyncContext ? user : 'NO_SCOPE',
    })),
    disposal: { log: ['commit', 'rollback', 'cache', 'db'], afterwards: 'DISPOSED' },
  });
}
