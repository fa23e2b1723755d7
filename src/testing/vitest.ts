import type { Container } from '../container/container.js';
import { createTestContainer, type TestContainerOptions } from './test-container.js';

/**
 * Returns a fixture for vitest's `test.extend`. Each test gets a fresh container, disposed after
 * it.
 *
 * @example
 * const it = test.extend<{ container: Container }>({ container: containerFixture({ from: app }) });
 */
export function containerFixture(
  options?: TestContainerOptions,
): (context: object, use: (container: Container) => Promise<void>) => Promise<void> {
  // eslint-disable-next-line no-empty-pattern -- vitest reads the pattern to learn what is needed.
  return async ({}, use) => {
    const container = createTestContainer(options);
    try {
      await use(container);
    } finally {
      await container.dispose();
    }
  };
}
