import { expect, it, vi } from 'vitest';
import { Container } from 'tenon-di';
import { createTestContainer } from 'tenon-di/testing';
import { fault, rejectionOf, throwing, thrownBy } from '../support/faults.js';
import { holding, tokens } from '../support/wiring.js';

class Forbidden extends Error {}
const forbidden = new Forbidden();
const passThrough = (error: unknown) => error instanceof Forbidden;
const { user, service, other } = tokens();
const { session } = tokens('singleton');

it("hands a provider's chosen error to the caller as itself, and reports it once", () => {
  const c = new Container({ passThrough })
    .register(user, throwing(forbidden))
    .register(service, holding(user))
    .register(other, throwing(new Error('other')));
  const listener = vi.fn();
  c.on('error', ({ key, error }) => listener(key, error));
  expect(thrownBy(() => c.get(service))).toBe(forbidden);
  expect(listener.mock.calls).toEqual([[user, forbidden]]);
  for (const each of [c, c.createChild(), createTestContainer({ from: c })])
    expect(thrownBy(() => each.get(service))).toBe(forbidden);
  expect(fault(() => c.get(other))).toBe('PROVIDER_FAILED: other');
});

it('does so for each caller that shares an async construction', async () => {
  const c = new Container({ passThrough })
    .register(session, () => Promise.reject(forbidden))
    .register(service, (resolver) => resolver.getAsync(session));
  const errors = await Promise.all([c.getAsync(session), c.getAsync(service)].map(rejectionOf));
  expect(errors.map((error) => error === (forbidden as unknown))).toEqual([true, true]);
});

it('wraps as usual when the predicate throws, and refuses one that is no function', () => {
  const c = new Container({ passThrough: throwing('broken') }).register(user, throwing(forbidden));
  expect(thrownBy(() => c.get(user)).cause).toBe(forbidden);
  expect(fault(() => new Container({ passThrough: true as never }))).toBe('INVALID_PROVIDER');
});
