// Runs a model on random schedules, interpreted and compiled.
import fc from 'fast-check';
import type { History } from './history.js';
import { leftovers, resetProcess } from './process.js';

/** Scenarios of one kind, and how to play and judge them. */
export interface Subject<S> {
  readonly scenarios: fc.Arbitrary<S>;
  play(scenario: S, scheduler: fc.Scheduler): Promise<History>;
  describe(scenario: S): string[];
  /** What the schedules must reach, or they prove nothing about it. */
  readonly cases: readonly string[];
}

async function inFreshProcess(isHot: boolean, play: () => Promise<History>): Promise<History> {
  const restoreProcess = resetProcess(isHot);
  const unhandled: string[] = [];
  const onRejection = (reason: unknown) => unhandled.push(String((reason as Error)?.stack));
  process.on('unhandledRejection', onRejection);
  try {
    const history = await play();
    const left = leftovers();
    history.require(unhandled.length === 0, 'no rejection goes unhandled', unhandled.join('\n'));
    history.require(left.length === 0, 'nothing is left behind in the process', left.join());
    return history;
  } finally {
    process.off('unhandledRejection', onRejection);
    restoreProcess();
  }
}

/** Plays a scenario in both ways and compares the traces. Gives the first run that broke a rule. */
export async function playBoth<S>(
  subject: Subject<S>,
  scenario: S,
  [first, second]: fc.Scheduler[],
) {
  const interpreted = await inFreshProcess(false, () => subject.play(scenario, first!));
  if (interpreted.violations.length > 0) return interpreted;
  const compiled = await inFreshProcess(true, () => subject.play(scenario, second!));
  const lines = [...interpreted.trace, 'the end'];
  const at = lines.findIndex((line, n) => line !== (compiled.trace[n] ?? 'the end'));
  const detail = `compiled: ${compiled.trace[at]}\n  interpreted: ${lines[at]}`;
  if (at >= 0) compiled.violations.unshift(['interpreted and compiled runs agree', detail]);
  return compiled;
}

/** Throws for the smallest schedule that breaks a rule. Gives how many reached each case. */
export async function check<S>(subject: Subject<S>, numRuns: number, seed: number) {
  const counts = new Map<string, number>();
  // The two schedulers make the same choices.
  const schedulers = fc.clone(fc.scheduler(), 2);
  const property = fc.asyncProperty(subject.scenarios, schedulers, async (scenario, both) => {
    const { violations, trace, reached } = await playBoth(subject, scenario, both);
    if (violations.length > 0) {
      const broken = violations.map(([rule, detail]) => `Broken: ${rule}\n  ${detail}`);
      throw new Error([...broken, ...subject.describe(scenario), ...trace].join('\n'));
    }
    for (const label of reached) counts.set(label, (counts.get(label) ?? 0) + 1);
  });

  // A bias towards small values would leave most graphs without edges.
  const result = await fc.check(property, { numRuns, seed, unbiased: true });
  if (!result.failed) return counts;
  const { message, stack } = result.errorInstance as Error;
  const cause = message.startsWith('Broken') ? message : stack;
  throw new Error(`Schedule ${result.numRuns}, shrunk ${result.numShrinks} times:\n${cause}`);
}
