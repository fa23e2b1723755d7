import fc from 'fast-check';
import type { History } from './history.js';
import { play } from './run.js';
import { scenarios, type Scenario, type Spec } from './scenario.js';

/** A scenario, and three schedulers that make the same choices. */
export const schedules = fc.tuple(scenarios, fc.clone(fc.scheduler(), 3));

export type Schedule = typeof schedules extends fc.Arbitrary<infer T> ? T : never;

/** Plays a schedule in each mode and compares the traces. Gives the first run that broke a rule. */
export async function check([scenario, [first, ...others]]: Schedule): Promise<History> {
  const interpreted = await play(scenario, first, 'interpreted');
  if (interpreted.violations.length > 0) return interpreted;
  const lines = [...interpreted.trace, 'the end'];
  for (const [i, mode] of (['compiled', 'walked'] as const).entries()) {
    const hot = await play(scenario, others[i]!, mode);
    const at = lines.findIndex((line, n) => line !== (hot.trace[n] ?? 'the end'));
    const detail = `${mode}: ${hot.trace[at]}\n  interpreted: ${lines[at]}`;
    if (at >= 0) hot.violations.unshift([`interpreted and ${mode} runs agree`, detail]);
    if (hot.violations.length > 0) return hot;
    // Both take the same graphs for hot, so a walk would run no provider either.
    if (!hot.reached.has('hot')) break;
    interpreted.reach(`hot: a ${mode} graph runs a provider`);
  }
  return interpreted;
}

function describeSpec(spec: Spec, multi: boolean): string {
  const { async, fails, uses } = spec.disposer;
  const flags = (named: Record<string, unknown>) => Object.keys(named).filter((n) => named[n]);
  const edges = spec.edges.map(({ key, mode, via, late, waits }) =>
    [`k${key}`, via, ...flags({ [mode]: mode !== 'one', late, waits })].join(' '),
  );
  const traits = flags({
    multi,
    'not eager': !spec.eager,
    [`fails ${spec.fails}`]: spec.fails !== 'never',
    [`disposal ${spec.disposal} (${flags({ async, fails, uses })})`]: spec.disposal !== 'none',
  });
  const head = `${spec.id} in c${spec.container}: ${spec.life} ${spec.timing} ${spec.kind}`;
  return [head, ...traits, `needs [${edges.join(', ')}]`].join(', ');
}

/** The broken rules, the providers, and the events with the turn that each happened in. */
export function explain({ graph }: Scenario, { violations, trace }: History): string {
  return [
    ...violations.map(([rule, detail]) => `Broken: ${rule}\n  ${detail}`),
    ...graph.specs.map((spec) => describeSpec(spec, graph.multi[spec.key]!)),
    ...trace,
  ].join('\n');
}
