import type { Container } from '../container/container.js';
import { createTestContainer, type TestContainerOptions } from './test-container.js';

/** A fixture for `test.extend`: a fresh container for each test, disposed after it. */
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
