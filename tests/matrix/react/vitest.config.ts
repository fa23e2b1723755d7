// The adapter's own tests, on the source, with the React in the folder that REACT_HOME names.
import { defineConfig } from 'vitest/config';
import { alias } from '../../../vitest.config.js';

const react = {
  find: /^react(-dom)?(?=\/|$)/,
  replacement: `${process.env.REACT_HOME}/node_modules/$&`,
};

export default defineConfig({
  resolve: { alias: [...alias, react] },
  test: {
    include: ['tests/integrations/react*.test.tsx'],
    setupFiles: ['tests/matrix/react/setup.ts'],
    execArgv: ['--expose-gc'],
    testTimeout: 30_000,
  },
});
