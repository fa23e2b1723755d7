import * as tenon from 'tenon-di';
import * as testing from 'tenon-di/testing';
import { containerFixture } from 'tenon-di/vitest';
import { expect, test, vi } from 'vitest';
import suite from './suite.cjs';

suite({ test, spy: vi.fn, tenon, testing });

test.extend({ container: containerFixture() })('the fixture is a container', ({ container }) => {
  expect(container).toBeInstanceOf(tenon.Container);
});
