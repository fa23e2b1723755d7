import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import ts from 'typescript';
import { analyse } from '../../../../src/analysis/analyse.js';
import type { Analysis } from '../../../../src/analysis/findings.js';
import { classicCompiler } from '../../../../src/analysis/source/classic.js';
import { configsFrom } from '../../../../src/analysis/source/project.js';
import { isTestPath } from '../../../../src/analysis/source/tests.js';
import { root } from '../../../support/packed.js';
import { writeProgram, type Program, type Version } from './program.js';

/** What the check made of the version with the mistake. A warning is printed, but exits with 0. */
export type Outcome = 'problem' | 'warning' | 'missed with a word' | 'missed silently';

export interface Score {
  readonly name: string;
  readonly outcome: Outcome;
  readonly sound: Analysis;
  readonly faulty: Analysis;
}

/** One compiler for all the programs, so that it parses the libraries' declarations once. */
const compiler = classicCompiler(ts);

function check(program: Program, version: Version, tenon: string): Analysis {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'tenon-corpus-')));
  try {
    writeProgram(program, version, folder, tenon);
    const configs = configsFrom(compiler, folder);
    // A mistake in a test is looked for only with --tests.
    const hasTests = isTestPath(program.mistake.path, 'tsconfig.json');
    const load = (withTests: boolean) => configs.map((config) => config.load(withTests));
    return analyse(load(false), hasTests ? load(true) : []);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** A mistake is found only by a finding that has its code, and that the sound version lacks. */
export function score(program: Program, tenon = root): Score {
  const sound = check(program, 'sound', tenon);
  const faulty = check(program, 'faulty', tenon);
  const count = (list: Analysis['problems']) =>
    list.filter(({ code }) => code === program.mistake.code).length;
  const doubts = ({ problems, warnings, unchecked }: Analysis) =>
    problems.length + warnings.length + unchecked.length;
  let outcome: Outcome = 'missed silently';
  if (doubts(faulty) > 0 || faulty.excused.length > sound.excused.length) {
    outcome = 'missed with a word';
  }
  if (count(faulty.warnings) > count(sound.warnings)) outcome = 'warning';
  if (count(faulty.problems) > count(sound.problems)) outcome = 'problem';
  return { name: program.name, outcome, sound, faulty };
}

export function summarise(scores: readonly Score[]): string {
  const having = (outcome: Outcome) => scores.filter((each) => each.outcome === outcome).length;
  const sound = (list: 'problems' | 'warnings' | 'unchecked') =>
    scores.filter((each) => each.sound[list].length > 0).length;
  return [
    `${scores.length} mistakes: ${having('problem')} found as problems, ${having('warning')} as warnings,`,
    `${having('missed with a word')} missed with a word, ${having('missed silently')} missed silently.`,
    `Sound versions: ${sound('problems')} refused, ${sound('warnings')} with a warning,`,
    `${sound('unchecked')} with a place that is not checked.`,
  ].join(' ');
}
