import type { Ender, Scenario, Spec } from './scenario.js';

const flags = (named: object) => Object.entries(named).flatMap(([name, is]) => (is ? name : []));
const describeEnder = (ender: Ender | undefined) => `(${flags(ender ?? {})})`;

function describeSpec(spec: Spec, multi: boolean): string {
  const edges = spec.edges.map(({ key, mode, inner, via, late, waits }) =>
    [
      `k${key}`,
      via,
      ...flags({ [mode]: mode !== 'one', [`of ${inner}`]: inner, late, waits }),
    ].join(' '),
  );
  const traits = flags({
    multi,
    within: spec.within,
    [`by ${spec.source}`]: spec.source !== 'register',
    [`told ${spec.told}`]: spec.told.length,
    [`stop ${describeEnder(spec.stop)}`]: spec.stop,
    'not eager': !spec.eager,
    [`fails ${spec.fails}`]: spec.fails !== 'never',
    [`disposal ${spec.disposal} ${describeEnder(spec.disposer)}`]: spec.disposal !== 'none',
  });
  const head = `${spec.id} in c${spec.container}: ${spec.life} ${spec.timing} ${spec.kind}`;
  return [head, ...traits, `needs [${edges.join(', ')}]`].join(', ');
}

/** A line for each provider. */
export function describe({ graph }: Scenario): string[] {
  return graph.specs.map((spec) => describeSpec(spec, graph.multi[spec.key]!));
}
