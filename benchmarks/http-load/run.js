import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { positiveInteger } from '../harness/options.js';
import { median } from '../harness/statistics.js';
import { frameworks, variants } from './apps.js';
import { Client } from './client.js';

/** The apps take short turns, so that a slow spell of the machine falls on all of them. */
const ROUNDS = 100;
/** Less than a pointer or two for each request of a full run. */
const MAX_HEAP_GROWTH = 2 ** 20;

const USAGE = `Usage: npm run bench:http -- [options]

  -f, --framework a,b  Only these of: ${Object.keys(frameworks).join(', ')}
  -n, --requests n     Timed requests to each app in a trial (default 100000)
  -t, --trials n       Trials, each with fresh processes (default 5)`;

function readOptions() {
  const { values } = parseArgs({
    options: {
      framework: { type: 'string', short: 'f', default: Object.keys(frameworks).join() },
      requests: { type: 'string', short: 'n', default: '100000' },
      trials: { type: 'string', short: 't', default: '5' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  const names = values.framework.split(',');
  const unknown = names.find((name) => !Object.hasOwn(frameworks, name));
  if (unknown !== undefined) throw new Error(`Unknown framework "${unknown}".`);
  const requests = positiveInteger('requests', values.requests);
  const trials = positiveInteger('trials', values.trials);
  return { names, perRound: Math.ceil(requests / ROUNDS), trials, help: values.help };
}

async function start(framework, variant) {
  const child = fork(new URL('server.js', import.meta.url), [framework, variant], {
    execArgv: ['--expose-gc'],
    env: { ...process.env, NODE_ENV: 'production' },
  });
  child.on('exit', (code) => {
    if (code !== 0) throw new Error(`The ${variant} server on ${framework} has stopped.`);
  });
  const [{ port }] = await once(child, 'message');
  const client = new Client(port);
  const report = async () => {
    await client.close();
    child.send('report');
    return (await once(child, 'message'))[0];
  };
  return { client, report, stop: () => child.disconnect(), seconds: 0 };
}

/** Gives the apps turns. The order changes, since an app runs faster after one that is like it. */
async function takeTurns(apps, rounds, perRound) {
  const order = [...apps];
  for (let round = 0; round < rounds; round++) {
    if (round % order.length === 0) order.reverse();
    order.push(order.shift());
    for (const app of order) app.seconds += await app.client.load(perRound);
  }
}

/** One process for each app. Two processes of one app differ by several per cent. */
async function trial(framework, perRound) {
  const apps = {};
  for (const variant of Object.keys(variants)) apps[variant] = await start(framework, variant);
  const all = Object.values(apps);
  await takeTurns(all, ROUNDS / 5, perRound);
  for (const app of all) app.before = await app.report();
  // Weighing the heap makes V8 throw optimised code away, so the apps warm up again.
  await takeTurns(all, ROUNDS / 5, perRound);
  for (const app of all) app.seconds = 0;
  await takeTurns(all, ROUNDS, perRound);
  for (const app of all) {
    app.rate = (ROUNDS * perRound) / app.seconds;
    app.after = await app.report();
    app.stop();
  }
  return apps;
}

function summarise(framework, trials) {
  const ratios = trials.map(({ tenon, storage }) => tenon.rate / storage.rate);
  const total = (read) => trials.reduce((sum, { tenon }) => sum + read(tenon), 0);
  const opened = total(({ after }) => after.opened);
  const disposed = total(({ after }) => after.disposed);
  const wrong = total(({ client }) => client.wrong);
  const growth = Math.max(...trials.map(({ tenon }) => tenon.after.heap - tenon.before.heap));
  return {
    isSound: opened === disposed && wrong === 0 && growth < MAX_HEAP_GROWTH,
    cells: [
      framework,
      ...Object.keys(variants).map((name) => Math.round(median(trials.map((t) => t[name].rate)))),
      median(ratios).toFixed(3),
      `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`,
      opened,
      disposed,
      wrong,
      `${Math.round(growth / 1024)} KiB`,
    ],
  };
}

const COLUMNS = [
  'Framework',
  'Plain req/s',
  'Bare ALS req/s',
  'tenon-di req/s',
  'tenon-di / ALS',
  'Ratio, range',
  'Opened',
  'Disposed',
  'Wrong replies',
  'Heap growth',
];

function printRow(cells) {
  console.log(`| ${cells.map((cell, i) => `${cell}`.padStart(COLUMNS[i].length)).join(' | ')} |`);
}

let options;
try {
  options = readOptions();
} catch (error) {
  console.error(`${error.message}\n\n${USAGE}`);
  process.exit(2);
}

if (options.help) {
  console.log(USAGE);
} else {
  const { names, perRound, trials } = options;
  console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}`);
  console.log(`${perRound * ROUNDS} requests to each app, 100 connections, 5% aborted.`);
  console.log(
    `Medians of ${trials} trials; the counts include the warm-up. ALS is AsyncLocalStorage.\n`,
  );
  printRow(COLUMNS);
  printRow(COLUMNS.map(({ length }) => '-'.repeat(length)));
  for (const name of names) {
    const results = [];
    while (results.length < trials) results.push(await trial(name, perRound));
    const { cells, isSound } = summarise(name, results);
    printRow(cells);
    if (!isSound) process.exitCode = 1;
  }
}
