import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { positiveInteger } from '../harness/options.js';
import { median } from '../harness/statistics.js';
import { frameworks, variants } from './apps.js';
import { allocation, cpuTimes, heapGrowth } from './measure.js';

/** With these, each framework takes less than a minute. */
const REQUESTS = { express: 8000, fastify: 30_000, hono: 30_000 };
const MEASURES = ['bytes', 'cpu', 'leaks'];
/** The targets, as multiples of InferDI's figures. */
const MOST_BYTES = 1.18;
const LEAST_SPEED = 0.85;
/** Less than a few pointers for each request of a run. */
const MOST_GROWTH = 2 ** 20;

const USAGE = `Usage: npm run bench:http -- [options]

  -f, --framework a,b  Only these of: ${Object.keys(frameworks).join(', ')}
  -m, --measure a,b    Only these of: ${MEASURES.join(', ')}
  -n, --requests n     Timed requests to each app in a trial (default 30000, on Express 8000)
  -t, --trials n       Trials of the CPU time, each with fresh processes (default 3)`;

function choose(what, list, known) {
  const names = list.split(',');
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`Unknown ${what} "${unknown}".`);
  return names;
}

function readOptions() {
  const { values } = parseArgs({
    options: {
      framework: { type: 'string', short: 'f', default: Object.keys(frameworks).join() },
      measure: { type: 'string', short: 'm', default: MEASURES.join() },
      requests: { type: 'string', short: 'n' },
      trials: { type: 'string', short: 't', default: '3' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  return {
    names: choose('framework', values.framework, Object.keys(frameworks)),
    measures: choose('measure', values.measure, MEASURES),
    requests: values.requests && positiveInteger('requests', values.requests),
    trials: positiveInteger('trials', values.trials),
    help: values.help,
  };
}

const verdict = (isMet) => (isMet ? 'met' : 'MISSED');

/** Prints one figure for each app. */
function printRow(title, figureOf) {
  const cells = Object.keys(variants).map((name) => figureOf(name).padStart(10));
  console.log(`  ${title.padEnd(24)}${cells.join('')}`);
}

const reports = {
  async bytes(framework) {
    const bytes = {};
    for (const name of Object.keys(variants)) bytes[name] = await allocation(framework, name);
    printRow('kB per request', (name) => (bytes[name] / 1000).toFixed(1));
    printRow('  to InferDI', (name) => (bytes[name] / bytes.inferdi).toFixed(2));
    const isMet = bytes.tenon / bytes.inferdi <= MOST_BYTES;
    return `Allocation, at most ${MOST_BYTES} times InferDI's: ${verdict(isMet)}.`;
  },

  async cpu(framework, { requests, trials }) {
    const times = [];
    while (times.length < trials) times.push(await cpuTimes(framework, requests));
    const speeds = (name) => times.map((each) => each.inferdi / each[name]);
    printRow('µs of CPU per request', (name) => median(times.map((t) => t[name])).toFixed(1));
    printRow('  speed to InferDI', (name) => median(speeds(name)).toFixed(2));
    const isMet = median(speeds('tenon')) >= LEAST_SPEED;
    const all = speeds('tenon').map((speed) => speed.toFixed(2));
    return `Speed, at least ${LEAST_SPEED} times InferDI's: ${verdict(isMet)} (trials: ${all.join(', ')}).`;
  },

  async leaks(framework, { requests }) {
    const growth = await heapGrowth(framework, requests);
    if (growth > MOST_GROWTH) process.exitCode = 1;
    const kibibytes = Math.round(growth / 1024);
    return `With 5% of the requests aborted, every scope was disposed and the heap grew by ${kibibytes} KiB.`;
  },
};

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
  console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}, 100 connections.`);
  console.log('InferDI runs under an AsyncLocalStorage. On Fastify, awilix is @fastify/awilix.');
  for (const framework of options.names) {
    console.log(`\n${framework}`);
    printRow('', (name) => variants[name].label);
    const findings = [];
    const sizes = { ...options, requests: options.requests ?? REQUESTS[framework] };
    for (const measure of options.measures) findings.push(await reports[measure](framework, sizes));
    for (const finding of findings) console.log(`  ${finding}`);
  }
}
