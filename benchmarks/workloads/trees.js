import { transients } from '../graphs/shapes.js';
import { verifyRoots } from '../graphs/verify.js';

export async function transientTree(wire, provider) {
  const { services, keyOf, build, get } = await wire(transients(15, provider));
  const container = build();
  const key = keyOf(services.at(-1));
  const run = () => get(container, key);
  return { run, verify: () => verifyRoots(services, [run(), run()]) };
}

export async function asyncTree(wire) {
  const { services, keyOf, build, get, getAsync = get } = await wire(transients(7, 'asyncFactory'));
  const container = build();
  const key = keyOf(services.at(-1));
  const run = () => getAsync(container, key);
  const verify = async () => verifyRoots(services, [await run(), await run()]);
  return { run, verify, isAsync: true };
}
