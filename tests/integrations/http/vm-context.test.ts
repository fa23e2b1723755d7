import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import vm from 'node:vm';
import { buildSync } from 'esbuild';
import { expect, it } from 'vitest';
import { isCollected } from '../../support/turns.js';

it('lets a vm context that has called requestScope be collected, as Jest checks', async () => {
  const { outputFiles } = buildSync({
    stdin: {
      contents: `import { Container } from './index.js';
        import { requestScope } from './integrations/node-http.js';
        requestScope(new Container());`,
      resolveDir: fileURLToPath(new URL('../../../src', import.meta.url)),
    },
    bundle: true,
    write: false,
    platform: 'node',
    conditions: ['tenon-source'],
  });
  const run = () => {
    const context = vm.createContext({
      process,
      setTimeout,
      require: createRequire(import.meta.url),
    });
    vm.compileFunction(outputFiles[0]!.text, [], { parsingContext: context })();
    return new WeakRef(context);
  };
  expect(await isCollected(run())).toBe(true);
});
