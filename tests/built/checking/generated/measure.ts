import fc from 'fast-check';
import ts from 'typescript';
import type { Project } from '../../../support/packed.js';
import { checkAll, type Findings, type Program } from '../batch.js';
import { design } from './design.js';
import { programOf } from './write.js';

/** Runs each program, which uses every service, and then validates its container. */
const RUNNER = `import 'reflect-metadata';
import { Token, all } from 'tenon-di';
const [folder, count] = process.argv.slice(2);
const outcomes = [];
for (let index = 0; index < count; index++) {
  try {
    const { container, services } = await import(\`./\${folder}/\${index}/main.js\`);
    // Validation skips a marked class unless a provider depends on it.
    container.register(new Token('all'), { useFactory() {}, deps: services.map(all) }).validate();
    await container.dispose();
    outcomes.push({ codes: [], message: '' });
  } catch (error) {
    outcomes.push({ codes: (error.problems ?? [error]).map(({ code }) => code), message: error.stack });
  }
}
console.log(JSON.stringify(outcomes));
`;

export interface Trial {
  readonly folder: string;
  readonly isPlanted: boolean;
  /** The codes of the error that running it ends in. None, if it is sound. */
  readonly codes: readonly (string | null)[];
  readonly message: string;
  readonly findings: Findings;
}

function emit(project: Project, folder: string, { files, options }: Program): void {
  const compilerOptions = {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ES2022,
    ...options,
  };
  for (const [name, text] of Object.entries(files)) {
    const { outputText } = ts.transpileModule(text.replaceAll("'@/", "'./"), { compilerOptions });
    project.write({ [`${folder}/${name.replace(/ts$/, 'js')}`]: outputText });
  }
}

/** Generates `count` programs, and has each both checked and run. `project` needs reflect-metadata. */
export function measure(project: Project, seed: number, count: number, noCheck = false) {
  const designs = fc.sample(design, { seed, numRuns: count, unbiased: true });
  const programs = designs.map((each, index) => programOf(each, `p${index}s`));
  const [source, emitted] = [`source-${seed}`, `emitted-${seed}`];
  const { findings, stderr } = checkAll(
    project,
    source,
    programs.map(({ files, options }) => ({ files, options: { ...options, noCheck } })),
  );
  programs.forEach((program, index) => emit(project, `${emitted}/${index}`, program));
  const outcomes = JSON.parse(
    project.write({ 'run.js': RUNNER }).node('run.js', emitted, `${count}`),
  );
  const trials = designs.map((each, index): Trial => ({
    ...outcomes[index],
    folder: `${source}/${index}`,
    isPlanted: !!each.fault,
    findings: findings[index],
  }));
  return { trials, typeErrors: stderr };
}

/** A fault counts as found only if a problem has the code of the run-time error. */
export function sort(trials: readonly Trial[]) {
  const sound = trials.filter(({ codes }) => codes.length === 0);
  const faulty = trials.filter(({ codes }) => codes.length > 0);
  const missed = faulty.filter(
    ({ codes, findings }) => !findings.problems.some(({ code }) => codes.includes(code)),
  );
  return {
    sound,
    faulty,
    missed,
    falseAlarms: sound.filter(({ findings }) => findings.problems.length > 0),
    /** Faults of the generator itself. */
    unplanned: faulty.filter(({ isPlanted, codes }) => !isPlanted || codes.includes(null)),
  };
}
