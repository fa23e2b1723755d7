import { singletons } from '../graphs/shapes.js';
import { verifyRoots } from '../graphs/verify.js';

/** Classes, tokens and decorator metadata exist beforehand, as they do once modules have loaded. */
export async function startUp(wire) {
  const { services, keyOf, build, get } = await wire(singletons(200));
  const key = keyOf(services.at(-1));
  const run = () => get(build(), key);
  const verify = () => verifyRoots(services, [run(), run()], { separateContainers: true });
  // V8 has 200 constructors to optimise here, and each runs only once per operation.
  return { run, verify, warmUpFactor: 4 };
}
