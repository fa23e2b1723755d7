import { expect, test } from 'vitest';
import { isRelease } from '../../support/release.js';
import { programPaths, readProgram } from './corpus/program.js';
import { score } from './corpus/score.js';

/** The mistakes that do not fail the check. Every other one is a problem. */
const MILDER: Record<string, string> = {
  'backup-switch-cli': 'warning',
  'browser-extension-messages': 'missed with a word',
  'exports-lambda-warm-register': 'warning',
  'kiosk-feature-flags': 'warning',
  'podcast-storage-switch': 'warning',
  'procfile-roles': 'warning',
  'quiz-bot-middleware': 'warning',
  'signup-lambda-middleware': 'warning',
  'spellcheck-field-async': 'warning',
  'stage-configs-map': 'warning',
  'stock-transfer-async-tx': 'missed with a word',
  'warm-lambda-reregister': 'warning',
};

const programs = programPaths()
  .filter((_, index) => isRelease || index % 27 === 0)
  .map(readProgram);

test.each(programs)('the check passes $name, and notices its mistake', (program) => {
  const { outcome, sound } = score(program);
  expect([...sound.problems, ...sound.warnings]).toEqual([]);
  expect(outcome).toBe(MILDER[program.name] ?? 'problem');
});
