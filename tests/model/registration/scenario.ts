// Generates registrations and removals, mixed with callers.
import fc from 'fast-check';
import { index, oneIn, plain, weighted, type Raw } from '../choices.js';

/** The parent of each container. */
export const PARENTS = [undefined, 0, 1] as const;
export const KEYS = [0, 1, 2, 3, 4, 5];
/** The one key with `multi` providers. */
export const MULTI = 3;
/** The qualified siblings of one token. */
export const SIBLINGS = [4, 5];

export interface Edge {
  /** All but a lazy edge lead to a higher key. A `keyed` one leads to the siblings. */
  readonly key: number;
  readonly mode: 'one' | 'optional' | 'all' | 'keyed' | 'lazy';
}

/** A provider or a decorator, as data. */
export interface Def {
  readonly key: number;
  /** Nothing holds the first key, so only that may be scoped. */
  readonly life: 'singleton' | 'transient' | 'scoped' | 'value';
  /** Whether it asks its resolver, in place of `deps`. */
  readonly asks: boolean;
  readonly isSlow: boolean;
  readonly ends: 'never' | 'disposes' | 'disposes slowly' | 'stops and disposes';
  readonly edges: readonly Edge[];
}

export type Addition =
  | { type: 'register' | 'given' | 'decorate'; def: Def; replace: boolean }
  | { type: 'install'; module: number; replace: boolean };

export type Action =
  | Addition
  | { type: 'unregister' | 'get' | 'override'; key: number }
  | { type: 'uninstall'; module: number }
  | { type: 'follow'; holder: number }
  | { type: 'get all' | 'restore' | 'inspect' };

export type Step = Action & { container: number; when: 'settled' | 'scheduled' | 'at once' };

export interface Scenario {
  /** Whether providers keep their slowness. Otherwise callers do not wait, and graphs get hot. */
  readonly waits: boolean;
  /** The factories of tokens. */
  readonly factories: readonly Def[];
  readonly modules: readonly (readonly Addition[])[];
  readonly steps: readonly Step[];
}

const key = weighted([0, 1], [1, 1], [2, 2], [3, 2], [4, 3], [5, 3]);
const rawDef = fc.record({
  key,
  life: weighted(['singleton', 6], ['transient', 4], ['scoped', 3], ['value', 1]),
  asks: oneIn(4),
  inChild: oneIn(4),
  isSlow: fc.boolean(),
  ends: weighted(['never', 3], ['disposes', 3], ['disposes slowly', 2], ['stops and disposes', 1]),
  edges: fc.array(
    fc.record({
      to: index,
      mode: weighted(['one', 2], ['optional', 6], ['keyed', 1], ['lazy', 1]),
    }),
    { minLength: 1, maxLength: 2 },
  ),
});

function defOf(raw: Omit<Raw<typeof rawDef>, 'key'> & { key: number }): Def {
  const life = raw.life === 'scoped' && raw.key > 0 ? 'singleton' : raw.life;
  const above = KEYS.length - raw.key - 1;
  const edges = raw.edges.flatMap(({ to, mode }): Edge[] => {
    if (life === 'value' || above === 0) return [];
    if (mode === 'lazy' && !raw.asks) return [{ key: 1 + (to % (KEYS.length - 1)), mode }];
    if (mode === 'keyed' && !raw.asks && raw.key <= MULTI) return [{ key: SIBLINGS[0]!, mode }];
    const key = raw.key + 1 + (to % above);
    return [{ key, mode: key === MULTI ? 'all' : mode === 'optional' ? mode : 'one' }];
  });
  const { key, asks, isSlow, ends } = raw;
  return { key, life, asks, isSlow, ends, edges };
}

const def = rawDef.map(defOf);
const of = <T extends string, F extends object>(weight: number, type: T, fields: F) => ({
  weight,
  arbitrary: fc.record({ type: fc.constant(type), ...fields }, plain) as fc.Arbitrary<never>,
});
const module = fc.nat(2);
const replace = weighted([true, 3], [false, 1]);
/** Defaults crowd on two keys, so that they meet. */
const defaultDef = fc
  .tuple(rawDef, weighted([2, 1], [4, 2]), oneIn(3))
  .map(([raw, key, isValue]) => defOf({ ...raw, key, life: isValue ? 'value' : raw.life }));
const additions = [
  of(6, 'register', { def, replace }),
  of(3, 'given', { def: defaultDef, replace: fc.constant(false) }),
  of(1, 'decorate', {
    def: rawDef.map((raw) => defOf({ ...raw, life: 'transient', asks: false })),
    replace: fc.constant(false),
  }),
];
const install = (weight: number) => of(weight, 'install', { module, replace });

const step = fc
  .tuple(
    fc.oneof<fc.WeightedArbitrary<Action>[]>(
      ...additions,
      install(5),
      of(6, 'unregister', { key }),
      of(4, 'uninstall', { module }),
      of(7, 'get', { key }),
      of(10, 'get all', {}),
      of(2, 'follow', { holder: index }),
      of(1, 'override', { key }),
      of(1, 'restore', {}),
      of(2, 'inspect', {}),
    ),
    weighted([0, 5], [1, 4], [2, 1]),
    weighted(['settled', 2], ['scheduled', 2], ['at once', 3]),
  )
  .map(([action, container, when]): Step => ({ ...action, container, when }));

/** Most keys have a provider from the start. */
const opening = fc.tuple(...KEYS.map(() => fc.option(rawDef, { freq: 8 }))).map((raws) =>
  raws.flatMap((raw, key): Step[] =>
    raw
      ? [
          {
            type: 'register',
            def: defOf({ ...raw, key }),
            replace: false,
            container: +(key < 3 && raw.inChild),
            when: 'at once',
          },
        ]
      : [],
  ),
);

const factory = rawDef.map((raw) =>
  defOf({
    ...raw,
    key: 1 + (raw.key % 2),
    life: raw.life === 'value' ? 'singleton' : raw.life,
    asks: true,
  }),
);
const contents = fc.array(fc.oneof<fc.WeightedArbitrary<Addition>[]>(...additions, install(3)), {
  minLength: 1,
  maxLength: 3,
});

export const scenarios: fc.Arbitrary<Scenario> = fc.record({
  waits: fc.boolean(),
  factories: fc.array(factory, { maxLength: 1 }),
  modules: fc.tuple(contents, contents, contents),
  steps: fc
    .tuple(opening, fc.array(step, { minLength: 1, maxLength: 24, size: 'max' }))
    .map((parts) => parts.flat()),
});

export function describeDef({ key, life, asks, isSlow, ends, edges }: Def): string {
  const needs = edges.map((edge) => `${edge.mode} k${edge.key}`).join(', ');
  return `k${key}: ${isSlow ? 'slow ' : ''}${life}, ${ends}, ${asks ? 'asks for' : 'needs'} [${needs}]`;
}
