import fc from 'fast-check';
import { oneIn, plain, weighted } from '../choices.js';

/** Each scope has its own of these. The repository depends on the transaction. */
export const RESOURCES = ['transaction', 'repository', 'outbox'] as const;
export type ResourceName = (typeof RESOURCES)[number];

/** The last attempt in which a fault strikes. With 0 it never does. */
type Until = number;

export type Step =
  | { kind: 'pause' }
  | { kind: 'use'; name: ResourceName; failsToOpen: Until }
  | { kind: 'fail'; until: Until }
  /** A late step runs from a timer, perhaps after its unit has ended. */
  | {
      kind: 'afterCommit';
      isLate: boolean;
      isSlow: boolean;
      throws: boolean;
      call: Call | undefined;
    }
  | { kind: 'call'; how: 'await' | 'catch' | 'forget' | 'late'; call: Call };

export interface Body {
  readonly steps: readonly Step[];
  readonly throws: Until;
  /** The resource whose disposer throws. */
  readonly failsToClose: { name: ResourceName; until: Until };
}

export interface Call extends Body {
  readonly deps: readonly ResourceName[];
  readonly independent: boolean;
  /** How often its `retry` option says yes. */
  readonly retries: number | undefined;
  readonly isRetrySlow: boolean;
  readonly around: { failsToCommit: Until } | undefined;
}

export interface Scenario {
  /** They all run at once. Those that are no request run outside every scope. */
  readonly callers: readonly (Body & { isRequest: boolean })[];
  readonly shutdown: 'none' | 'patient' | 'hurried';
  readonly shutdownAfter: number;
}

const name = fc.constantFrom(...RESOURCES);
const rarely = weighted([0, 12], [1, 2], [9, 1]);
const kind = <const K>(value: K) => fc.constant(value);

function bodyOf(depth: number) {
  const call = depth > 0 ? callOf(depth - 1) : undefined;
  const steps = [
    fc.record({ kind: kind('pause') }, plain),
    fc.record({ kind: kind('use'), name, failsToOpen: rarely }, plain),
    fc.record({ kind: kind('fail'), until: weighted([0, 4], [1, 1], [9, 1]) }, plain),
    fc.record(
      {
        kind: kind('afterCommit'),
        isLate: oneIn(5),
        isSlow: fc.boolean(),
        throws: oneIn(4),
        call: call ? oneIn(4).chain((calls) => (calls ? call : kind(undefined))) : kind(undefined),
      },
      plain,
    ),
  ];
  const how = weighted(['await', 3], ['catch', 2], ['forget', 2], ['late', 1]);
  const calls = call
    ? [{ arbitrary: fc.record({ kind: kind('call'), how, call }, plain), weight: 1 + depth }]
    : [];
  return {
    steps: fc.array(fc.oneof(...steps, ...calls) as fc.Arbitrary<Step>, { maxLength: 4 }),
    throws: rarely,
    failsToClose: fc.record({ name, until: weighted([0, 4], [1, 1], [9, 1]) }, plain),
  };
}

function callOf(depth: number): fc.Arbitrary<Call> {
  return fc.record(
    {
      ...bodyOf(depth),
      deps: fc.subarray([...RESOURCES]),
      independent: oneIn(4),
      retries: weighted([undefined, 2], [0, 1], [1, 1], [2, 2]),
      isRetrySlow: fc.boolean(),
      around: fc.oneof(
        { arbitrary: kind(undefined), weight: 2 },
        fc.record({ failsToCommit: rarely }, plain),
      ),
    },
    plain,
  );
}

/** A request has no declared dependencies, so it begins by asking for some. */
const caller = fc
  .record(
    { ...bodyOf(3), isRequest: weighted([true, 3], [false, 1]), uses: fc.subarray([...RESOURCES]) },
    plain,
  )
  .map(({ uses, steps, ...rest }) => ({
    ...rest,
    steps: [...uses.map((name): Step => ({ kind: 'use', name, failsToOpen: 0 })), ...steps],
  }));

export const scenarios: fc.Arbitrary<Scenario> = fc.record(
  {
    callers: fc.array(caller, {
      minLength: 1,
      maxLength: 2,
    }),
    shutdown: weighted(['none', 4], ['patient', 2], ['hurried', 1]),
    shutdownAfter: fc.nat(8),
  },
  plain,
);

/** Whether anything in `body` goes on by itself, without being waited for. */
export function leavesWorkRunning(body: Body): boolean {
  return body.steps.some(
    (step) =>
      step.kind === 'call' &&
      (step.how === 'forget' || step.how === 'late' || leavesWorkRunning(step.call)),
  );
}
