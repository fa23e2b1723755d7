// The cost of a project that has many tests: the command beside `tsc --noEmit`, and an edit in ESLint.
import { spawnSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeProject } from './project.js';

const RUNS = Number(process.argv[2] ?? 3);
const [PROVIDERS, TESTS] = [2000, 500];
const CHECK = ['node_modules/tenon-di/dist/cli.js', 'check'];
const TSC = ['node_modules/typescript/bin/tsc', '--noEmit'];
const USAGE = `process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())));`;
/** Prints the median CPU seconds that linting takes after each of five edits. */
const EDITOR = `import { readFileSync } from 'node:fs';
import { ESLint } from 'eslint';
import tenon from 'tenon-di/eslint';
import { parser } from 'typescript-eslint';
const overrideConfig = { files: ['**/*.ts'], languageOptions: { parser }, ...tenon.configs.recommended };
const eslint = new ESLint({ overrideConfigFile: true, overrideConfig });
const [filePath, samples] = ['src/m1.ts', []];
for (let edit = 0; edit < 7; edit++) {
  const before = process.cpuUsage();
  const [{ messages }] = await eslint.lintText(\`\${readFileSync(filePath, 'utf8')}// \${edit}\`, { filePath });
  if (messages.length > 0) throw new Error(messages[0].message);
  const { user, system } = process.cpuUsage(before);
  samples.push((user + system) / 1e6);
}
console.log(samples.slice(2).sort((a, b) => a - b)[2]);`;

function run(cwd, args) {
  const preload = ['--import', `data:text/javascript,${encodeURIComponent(USAGE)}`];
  const { status, stdout, stderr } = spawnSync(process.execPath, [...preload, ...args], {
    cwd,
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`${args.join(' ')} printed:\n${stdout}${stderr}`);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr);
  return { stdout, cpu: (userCPUTime + systemCPUTime) / 1e6, memory: maxRSS / 1024 };
}

const median = (numbers) => numbers.sort((a, b) => a - b)[numbers.length >> 1];
const folders = [writeProject(PROVIDERS, TESTS), writeProject(PROVIDERS)];
try {
  const rounds = Array.from({ length: RUNS }, () =>
    [CHECK, TSC].map((args) => run(folders[0], args)),
  );
  const { stdout } = rounds[0][0];
  if (stdout !== `Found no problems in ${PROVIDERS} providers.\n`) throw new Error(stdout);
  console.log(`${PROVIDERS} providers and ${TESTS} test files, median of ${RUNS}`);
  for (const [measure, unit] of Object.entries({ cpu: 's', memory: 'MB' })) {
    const [check, tsc] = [0, 1].map((index) =>
      median(rounds.map((round) => round[index][measure])),
    );
    console.log(
      `${measure}: tenon check ${check.toFixed(1)} ${unit}, tsc ${tsc.toFixed(1)} ${unit}: ${(check / tsc).toFixed(2)} (target: 1.5)`,
    );
    if (check > 1.5 * tsc) process.exitCode = 1;
  }
  for (const folder of folders) writeFileSync(join(folder, 'editor.js'), EDITOR);
  const edits = rounds.map(() =>
    folders.map((folder) => Number(run(folder, ['editor.js']).stdout)),
  );
  const [withTests, without] = [0, 1].map((index) => median(edits.map((round) => round[index])));
  console.log(
    `An edit in ESLint: ${withTests.toFixed(2)} s of CPU with the tests, ${without.toFixed(2)} s without (target: no more)`,
  );
} finally {
  for (const folder of folders) rmSync(folder, { recursive: true });
}
