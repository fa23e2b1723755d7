import { definingMs } from '../graphs/define.js';
import { singletons } from '../graphs/shapes.js';
import { verifyRoots } from '../graphs/verify.js';
import { findPackages, loadLibrary } from '../libraries/index.js';

/**
 * Nanoseconds to import a library, make its keys or metadata, register 200 singletons and get the
 * root, once, with all code cold. Node's own start and the application's classes are left out.
 */
export async function freshProcess(library) {
  const graph = singletons(200);
  const importPackages = findPackages(library);
  globalThis.gc();

  const importStart = performance.now();
  await importPackages();
  const importMs = performance.now() - importStart;

  const wire = await loadLibrary(library);
  const wiringStart = performance.now();
  const { services, keyOf, build, get } = await wire(graph);
  const root = get(build(), keyOf(services.at(-1)));
  const wiringMs = performance.now() - wiringStart - definingMs;

  verifyRoots(services, [root]);
  return (importMs + wiringMs) * 1e6;
}
