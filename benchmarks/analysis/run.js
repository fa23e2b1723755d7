// Times `tenon check --project` and `tsc --noEmit` as whole processes. Build the package first.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { cpus } from 'node:os';
import { writeProject } from './project.js';

const RUNS = Number(process.argv[2] ?? 5);
const CHECK = ['node_modules/tenon-di/dist/cli.js', 'check', '--project', 'tsconfig.json'];
const TSC = ['node_modules/typescript/bin/tsc', '--noEmit'];

/** The median seconds of each command, which take turns and must print what is expected. */
function time(providers, commands) {
  const cwd = writeProject(providers);
  const samples = commands.map(() => []);
  try {
    for (let run = 0; run < RUNS; run++) {
      commands.forEach((args, index) => {
        const began = performance.now();
        const output = execFileSync(process.execPath, args, { cwd, encoding: 'utf8' });
        samples[index].push((performance.now() - began) / 1000);
        const expected = args === TSC ? '' : `Found no problems in ${providers} providers.\n`;
        if (output !== expected) throw new Error(`${args.join(' ')} printed:\n${output}`);
      });
    }
  } finally {
    rmSync(cwd, { recursive: true });
  }
  return samples.map((seconds) => seconds.sort((a, b) => a - b)[RUNS >> 1]);
}

const [small, tsc] = time(1000, [CHECK, TSC]);
const [large] = time(10_000, [CHECK]);
console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0].model}, median of ${RUNS}`);
console.log(`tsc --noEmit, 1,000 providers: ${tsc.toFixed(2)} s`);
console.log(
  `tenon check, 1,000 providers: ${small.toFixed(2)} s, ${(small / tsc).toFixed(2)} of tsc (target: 1)`,
);
console.log(
  `tenon check, 10,000 providers: ${large.toFixed(2)} s, ${(large / small).toFixed(1)} times 1,000 (target: 15)`,
);
if (small > tsc || large > 15 * small) process.exitCode = 1;
