import type { Project } from '../../support/packed.js';

/** A program of its own, as paths and texts. */
export interface Program {
  readonly files: Record<string, string>;
  readonly options?: object;
}

/** What `tenon check` says about one program. Places are `path:line:column`, within its folder. */
export interface Findings {
  readonly problems: { place: string; code: string; message: string }[];
  readonly warnings: { place: string; code: string; message: string }[];
  /** The places that are listed as not checked, or as excused. */
  readonly unchecked: string[];
}

export const COMPILER_OPTIONS = {
  target: 'es2022',
  lib: ['es2023', 'esnext.disposable'],
  module: 'nodenext',
  moduleDetection: 'force',
  types: [],
  strict: true,
  skipLibCheck: true,
  noEmit: true,
  paths: { '@/*': ['./*'] },
};
export const LEGACY = { experimentalDecorators: true, emitDecoratorMetadata: true };

export const tenon = (project: Project, ...args: string[]) =>
  project.run(process.execPath, ['node_modules/tenon-di/dist/cli.js', ...args]);

/** Checks many programs in one run of the command, as the references of one tsconfig. */
export function checkAll(project: Project, folder: string, programs: readonly Program[]) {
  programs.forEach(({ files, options }, index) => {
    const tsconfig = JSON.stringify({ compilerOptions: { ...COMPILER_OPTIONS, ...options } });
    for (const [name, text] of Object.entries({ 'tsconfig.json': tsconfig, ...files })) {
      project.write({ [`${folder}/${index}/${name}`]: text });
    }
  });
  const references = programs.map((_, index) => ({ path: `./${index}` }));
  project.write({ [`${folder}/tsconfig.json`]: JSON.stringify({ files: [], references }) });
  const { status, stdout, stderr } = tenon(project, 'check', '--project', folder);
  if (status !== 0 && status !== 1) throw new Error(`The command failed:\n${stderr}`);

  const findings = programs.map((): Findings => ({ problems: [], warnings: [], unchecked: [] }));
  const at = `${folder}/(\\d+)/(\\S+)`;
  const problems = stdout.matchAll(
    new RegExp(`^${at} (warning )?([A-Z_]+) (.*(?:\\n  .*)*)`, 'gm'),
  );
  for (const [, index, place, isWarning, code, message] of problems) {
    findings[Number(index)][isWarning ? 'warnings' : 'problems'].push({ place, code, message });
  }
  for (const [, index, place] of stdout.matchAll(new RegExp(`^  ${at} `, 'gm'))) {
    findings[Number(index)].unchecked.push(place);
  }
  return { findings, stderr };
}
