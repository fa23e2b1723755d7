import { fork } from 'node:child_process';
import { once } from 'node:events';
import { variants } from './apps.js';
import { Client } from './client.js';

/** Enough for V8 to have optimised the path of a request. */
const WARM_UP = 8000;
/** The apps take short turns, so that a slow spell of the machine falls on all of them. */
const TURN = 1000;
/** These fit in the young generation below, so nothing is collected while they are weighed. */
const WEIGHED = 4000;
const LARGE_NURSERY = ['--min-semi-space-size=512', '--max-semi-space-size=512'];

async function start(framework, variant, flags = []) {
  const child = fork(new URL('server.js', import.meta.url), [framework, variant], {
    execArgv: ['--expose-gc', ...flags],
    env: { ...process.env, NODE_ENV: 'production' },
  });
  child.on('exit', (code) => {
    if (code !== 0) throw new Error(`The ${variant} server on ${framework} has stopped.`);
  });
  const [port] = await once(child, 'message');
  const client = new Client(port);
  const ask = async (question) => (child.send(question), (await once(child, 'message'))[0]);

  /** Stops the server. It throws if a reply was another request's, or a transaction was left open. */
  async function stop() {
    await client.close();
    const undisposed = await ask('undisposed');
    child.disconnect();
    if (undisposed === 0 && client.wrong === 0) return;
    throw new Error(
      `${variant} on ${framework}: ${undisposed} undisposed, ${client.wrong} wrong replies.`,
    );
  }
  return { variant, client, ask, stop };
}

/** The bytes that one request allocates. Other load on the machine hardly changes this. */
export async function allocation(framework, variant) {
  const { client, ask, stop } = await start(framework, variant, LARGE_NURSERY);
  await client.load(WARM_UP);
  await ask('collect');
  // A collection makes V8 throw some optimised code away.
  await client.load(WEIGHED);
  const before = await ask('heap');
  await client.load(WEIGHED);
  const after = await ask('heap');
  await stop();
  return (after - before) / WEIGHED;
}

/** Gives the apps turns. The order changes, since an app runs faster after one that is like it. */
async function takeTurns(apps, requests) {
  const order = [...apps];
  for (let round = 0; round * TURN < requests; round++) {
    if (round % order.length === 0) order.reverse();
    order.push(order.shift());
    for (const { client } of order) await client.load(Math.min(TURN, requests - round * TURN));
  }
}

/** The microseconds of CPU that one request takes in each app, on all of its threads. */
export async function cpuTimes(framework, requests) {
  const apps = await Promise.all(Object.keys(variants).map((name) => start(framework, name)));
  const read = () => Promise.all(apps.map(({ ask }) => ask('cpu')));
  await takeTurns(apps, Math.max(WARM_UP, requests / 2));
  const before = await read();
  await takeTurns(apps, requests);
  const after = await read();
  await Promise.all(apps.map(({ stop }) => stop()));
  return Object.fromEntries(
    apps.map(({ variant }, i) => [variant, (after[i] - before[i]) / requests]),
  );
}

/** By how many bytes tenon-di's heap grows over `requests`, one in twenty of them aborted. */
export async function heapGrowth(framework, requests) {
  const { client, ask, stop } = await start(framework, 'tenon');
  const weighAfter = async (count) => {
    await client.load(count, 20);
    await client.close();
    return ask('collect');
  };
  const before = await weighAfter(WARM_UP);
  const after = await weighAfter(requests);
  await stop();
  return after - before;
}
