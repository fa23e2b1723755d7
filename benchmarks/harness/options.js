import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { budgets } from '../budgets/index.js';
import { baselineIn, libraries } from '../libraries/index.js';
import { workloads } from '../workloads/index.js';

const FLAGS = {
  workload: { type: 'string', short: 'w' },
  library: { type: 'string', short: 'l' },
  rounds: { type: 'string', short: 'r' },
  time: { type: 'string', short: 't', default: '150' },
  baseline: { type: 'string', short: 'b' },
  chart: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
};

const DEFAULT_ROUNDS = { headline: 5, other: 3 };

const ids = (items) => items.map(({ id }) => id).join(', ');

export const USAGE = `Usage: npm run bench -- [options]

  -w, --workload a,b  Only these workloads; "headline" means those of the chart
  -l, --library a,b   Only these libraries; "peers" means all of the peers
  -r, --rounds n      Processes per case (default ${DEFAULT_ROUNDS.headline} for the headline workloads, else ${DEFAULT_ROUNDS.other})
  -t, --time ms       Warm-up, and then timing, in each process (default ${FLAGS.time.default})
  -b, --baseline dir  Also measure another build: a folder with its package.json and dist
      --chart         Draw the headline workloads in docs/performance.svg

Workloads: ${ids(workloads)}
Of tenon-di alone: ${ids(budgets)}
Libraries: ${ids(libraries)}`;

export function parseOptions(args) {
  const { values } = parseArgs({ args, options: FLAGS });
  const chosen = select([...workloads, ...budgets], values.workload, {
    headline: workloads.filter(({ headline }) => headline),
  });
  if (values.chart && !chosen.some(({ headline }) => headline)) {
    throw new Error('--chart needs at least one headline workload.');
  }
  const rounds = values.rounds && positiveInteger('rounds', values.rounds);
  const timeMs = positiveInteger('time', values.time);
  const baseline = values.baseline === undefined ? undefined : findBuild(values.baseline);
  const chosenLibraries = select(libraries, values.library, {
    peers: libraries.filter(({ role }) => role === 'peer'),
  });
  return {
    workloads: workloads.filter((workload) => chosen.includes(workload)),
    budgets: budgets.filter((budget) => chosen.includes(budget)),
    libraries: baseline ? [...chosenLibraries, baselineIn(baseline)] : chosenLibraries,
    timingFor: ({ headline }) => ({
      rounds: rounds || DEFAULT_ROUNDS[headline ? 'headline' : 'other'],
      timeMs,
    }),
    chart: values.chart,
    help: values.help,
  };
}

function findBuild(path) {
  // npm runs a script in the package's folder, wherever the command was typed.
  const folder = resolve(process.env.INIT_CWD ?? '.', path);
  const missing = ['package.json', 'dist/index.js'].find(
    (file) => !existsSync(resolve(folder, file)),
  );
  if (missing)
    throw new Error(`--baseline takes a built package, but ${folder} has no ${missing}.`);
  return folder;
}

function select(items, list, groups) {
  if (list === undefined) return items;
  const chosen = list.split(',').flatMap((name) => {
    if (Object.hasOwn(groups, name)) return groups[name];
    const item = items.find(({ id }) => id === name);
    if (!item) throw new Error(`Unknown name "${name}".`);
    return item;
  });
  return [...new Set(chosen)];
}

export function positiveInteger(flag, text) {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${flag} takes a positive integer.`);
  return Number(text);
}
