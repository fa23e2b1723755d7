import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { median, spread } from '../harness/statistics.js';
import { frameworks, variants } from './apps.js';
import { load } from './client.js';

/** The apps take turns, so that a slow spell of the machine falls on all three. */
const ROUNDS = 25;
/** Less than a pointer or two for each request of a full run. */
const MAX_HEAP_GROWTH = 2 ** 20;

const USAGE = `Usage: npm run bench:http -- [options]

  -f, --framework a,b  Only these of: ${Object.keys(frameworks).join(', ')}
  -n, --requests n     Requests to each app, after a fifth as many to warm it up (default 100000)`;

function readOptions() {
  const { values } = parseArgs({
    options: {
      framework: { type: 'string', short: 'f', default: Object.keys(frameworks).join() },
      requests: { type: 'string', short: 'n', default: '100000' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  const names = values.framework.split(',');
  const unknown = names.find((name) => !Object.hasOwn(frameworks, name));
  if (unknown !== undefined) throw new Error(`Unknown framework "${unknown}".`);
  if (!/^[1-9]\d*$/.test(values.requests)) throw new Error('--requests takes a positive integer.');
  return { names, perRound: Math.ceil(values.requests / ROUNDS), help: values.help };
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
  const report = async () => (child.send('report'), (await once(child, 'message'))[0]);
  return { port, report, stop: () => child.disconnect(), rates: [], wrong: 0 };
}

async function measure(framework, perRound) {
  const apps = {};
  for (const variant of Object.keys(variants)) {
    const app = (apps[variant] = await start(framework, variant));
    await load(app.port, (ROUNDS / 5) * perRound);
    app.before = await app.report();
  }
  const order = Object.values(apps);
  for (let round = 0; round < ROUNDS; round++) {
    order.push(order.shift());
    for (const app of order) {
      const { seconds, wrong } = await load(app.port, perRound);
      app.rates.push(perRound / seconds);
      app.wrong += wrong;
    }
  }
  for (const app of order) {
    app.after = await app.report();
    app.stop();
  }
  return apps;
}

function summarise(framework, { plain, storage, tenon }) {
  const ratios = tenon.rates.map((rate, i) => rate / storage.rates[i]);
  const [opened, disposed, growth] = ['opened', 'disposed', 'heap'].map(
    (field) => tenon.after[field] - tenon.before[field],
  );
  return {
    isSound: opened === disposed && tenon.wrong === 0 && growth < MAX_HEAP_GROWTH,
    cells: [
      framework,
      ...[plain, storage, tenon].map(({ rates }) => Math.round(median(rates))),
      `${median(ratios).toFixed(2)} ±${Math.round(100 * spread(ratios))}%`,
      opened,
      disposed,
      tenon.wrong,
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
  const { names, perRound } = options;
  console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}`);
  console.log(`${perRound * ROUNDS} requests to each app, 100 connections, 5% aborted.`);
  console.log(`Medians of ${ROUNDS} rounds; ± is half the range. ALS is AsyncLocalStorage.\n`);
  printRow(COLUMNS);
  printRow(COLUMNS.map(({ length }) => '-'.repeat(length)));
  for (const name of names) {
    const { cells, isSound } = summarise(name, await measure(name, perRound));
    printRow(cells);
    if (!isSound) process.exitCode = 1;
  }
}
