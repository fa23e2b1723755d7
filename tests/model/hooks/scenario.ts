import fc from 'fast-check';
import { oneIn, plain, weighted, type Raw } from '../choices.js';

const hook = (absent: number) =>
  fc.record(
    {
      timing: weighted(['absent', absent], ['sync', 2], ['async', 3]),
      /** It throws on this many of its first calls. */
      failures: weighted([0, 12], [1, 2], [2, 1]),
      isMethod: fc.boolean(),
    },
    plain,
  );

const provider = fc.record(
  {
    kind: weighted(['class', 2], ['factory', 2], ['async factory', 2]),
    isScoped: oneIn(4),
    /** Each picks one of the providers before it. */
    deps: fc.array(fc.nat(7), { maxLength: 2 }),
    init: hook(3),
    start: hook(2),
    stop: weighted(['absent', 1], ['sync', 2], ['async', 2]),
    dispose: weighted(['sync', 1], ['async', 1]),
  },
  plain,
);

const start = fc.record(
  { limit: weighted(['none', 3], ['timeout', 1], ['signal', 1]), limitAfter: fc.nat(5) },
  plain,
);

export const scenarios = fc.record(
  {
    providers: fc.array(provider, { minLength: 1, maxLength: 6 }),
    isRegisteredInReverse: fc.boolean(),
    /** Each is called when the one before it has settled. */
    starts: fc.array(start, { minLength: 1, maxLength: 3 }),
    disposeAfter: fc.oneof({ arbitrary: fc.constant(undefined), weight: 2 }, fc.nat(8)),
  },
  plain,
);

export type Scenario = Raw<typeof scenarios>;
export type Hook = Raw<ReturnType<typeof hook>>;
