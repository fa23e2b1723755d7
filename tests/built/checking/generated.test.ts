import { expect, onTestFinished, test } from 'vitest';
import { installPacked } from '../../support/packed.js';
import { isRelease } from '../../support/release.js';
import { measure, sort } from './generated/measure.js';

test.runIf(isRelease)('tenon check --project agrees with running generated programs', () => {
  const project = installPacked(['typescript', 'reflect-metadata']);
  onTestFinished(() => project.remove());
  const { trials, typeErrors } = measure(project, 0, 50);
  const { sound, faulty, missed, falseAlarms, unplanned } = sort(trials);

  expect(typeErrors).toBe('');
  expect(unplanned).toEqual([]);
  expect(Math.min(sound.length, faulty.length)).toBeGreaterThan(15);
  expect(falseAlarms).toEqual([]);
  expect(missed.length, JSON.stringify(missed)).toBeLessThanOrEqual(faulty.length * 0.05);
});
