// The other end of ModuleThread.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parentPort } from 'node:worker_threads';

const loaders = { esm: (path) => import(pathToFileURL(path)), cjs: createRequire(import.meta.url) };

parentPort.on('message', async ({ folder, names, format }) => {
  const results = {};
  for (const name of names) {
    try {
      const loaded = loaders[format](join(folder, `${name}.js`));
      results[name] = await (format === 'esm' ? await loaded : loaded).result;
    } catch (error) {
      results[name] = `${error.code ?? error.name}: ${error.message}`;
    }
  }
  parentPort.postMessage(JSON.stringify(results));
});
