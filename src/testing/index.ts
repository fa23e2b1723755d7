export { checkpoint } from './checkpoint.js';
export { mockFactory, mockService, type Mocked } from './mocks.js';
export { overrideDependency } from './override-dependency.js';
export {
  createTestContainer,
  withTestContainer,
  type TestContainerOptions,
} from './test-container.js';
