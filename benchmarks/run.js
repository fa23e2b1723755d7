import { mkdirSync, writeFileSync } from 'node:fs';
import { compare } from './harness/compare.js';
import { parseOptions, USAGE } from './harness/options.js';
import { renderChart } from './report/chart.js';
import { describeMachine } from './report/format.js';
import { budgetTable, comparisonTable, summary } from './report/tables.js';

const CHART = new URL('../docs/performance.svg', import.meta.url);

function readOptions() {
  try {
    return parseOptions(process.argv.slice(2));
  } catch (error) {
    console.error(`${error.message}\n\n${USAGE}`);
    process.exit(2);
  }
}

async function runAll(options) {
  const start = performance.now();
  console.log(`${describeMachine()}\n`);

  const comparisons = options.workloads.map((workload) => {
    const rows = compare(workload, options.libraries, options.timingFor(workload));
    console.log(comparisonTable(workload, rows));
    return { workload, rows };
  });

  const allRows = comparisons.flatMap(({ rows }) => rows);
  for (const budget of options.budgets) {
    const rows = await budget.measure(options.timingFor(budget));
    console.log(budgetTable(budget, rows));
    allRows.push(...rows);
  }
  console.log(summary(allRows, performance.now() - start));

  if (options.chart) {
    mkdirSync(new URL('.', CHART), { recursive: true });
    writeFileSync(CHART, renderChart(comparisons.filter(({ workload }) => workload.headline)));
  }
}

const options = readOptions();
if (options.help) console.log(USAGE);
else await runAll(options);
