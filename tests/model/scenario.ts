import fc from 'fast-check';

/** The parent of each container: a root, its child, that one's child, and a second child. */
export const PARENTS = [undefined, 0, 1, 0] as const;

export type Life = 'transient' | 'scoped' | 'request' | 'session' | 'singleton';

export interface Edge {
  readonly key: number;
  /** A `lazy` or `proxy` edge is only held, and is followed after its holder is built. */
  readonly mode: 'one' | 'optional' | 'lazy' | 'proxy';
  /** `thunk` is a `lazy(key)` that the provider calls while it runs. */
  readonly via: 'deps' | 'resolver' | 'inject' | 'closure' | 'thunk';
  /** Whether it is asked for after an `await`. */
  readonly late: boolean;
  /** Whether it is asked for with a call that waits. */
  readonly waits: boolean;
}

/** One provider, as data. */
export interface Spec {
  readonly id: string;
  readonly key: number;
  readonly container: number;
  /** `forward` is a factory that returns its one dependency. */
  readonly kind:
    'class' | 'factory' | 'resource' | 'value' | 'alias' | 'forward' | 'assisted' | 'supplied';
  readonly life: Life;
  /** `promise` is a plain function that returns one; `later` does so from its second run on. */
  readonly timing: 'sync' | 'async' | 'promise' | 'later';
  readonly fails: 'never' | 'first' | 'second' | 'always';
  readonly disposal: 'none' | 'option' | 'method' | 'borrowed';
  readonly disposer: { readonly async: boolean; readonly fails: boolean; readonly uses: boolean };
  readonly eager: boolean;
  readonly edges: readonly Edge[];
  /** On a decorator: the `id` of the provider that it wraps, which its first edge stands for. */
  readonly wraps?: string;
}

export interface Graph {
  /** For each key, whether it is a `multi` key. */
  readonly multi: readonly boolean[];
  readonly specs: readonly Spec[];
}

export type ScopeName = 'session' | 'request' | 'job' | undefined;

/** A container or, if any is open, a scope. Numbers wrap around, so every choice is valid. */
export interface Target {
  readonly container: number;
  readonly scope: number | undefined;
}

export interface Ask {
  readonly key: number;
  readonly how: 'getAsync' | 'get' | 'tryGet' | 'inject' | 'injectAsync' | 'create' | 'createAsync';
  /** The key that `create` is given a value for. */
  readonly given: number;
  /** Whether to call the lazy edges of the result. */
  readonly follow: boolean;
}

export type Action =
  | ({ type: 'ask'; target: Target; times: number } & Ask)
  | { type: 'open'; target: Target; name: ScopeName; supply: boolean }
  | { type: 'dispose'; target: Target; sync: boolean }
  | { type: 'waitUntil'; scope: number }
  | { type: 'start'; container: number }
  | { type: 'override'; key: number; container: number | undefined }
  | { type: 'restore'; override: number }
  | { type: 'clearOverrides'; container: number }
  | ({ type: 'run'; scope: number } & Block)
  | ({ type: 'withOverride'; key: number } & Block)
  | ({
      type: 'runInScope';
      target: Target;
      name: ScopeName;
      supply: boolean;
      throws: boolean;
      times: number;
    } & Block);

export interface Block {
  readonly steps: readonly Step[];
  /** Whether the block returns without waiting for what it began. */
  readonly leaves: boolean;
}

export type Step = Action & {
  /** Once the step before has settled, when the scheduler says, or after so many microtasks. */
  readonly when: 'settled' | 'scheduled' | number;
};

export interface Scenario {
  readonly graph: Graph;
  readonly steps: readonly Step[];
}

/** Picks by weight, and shrinks towards the first choice. */
function weighted<const T extends readonly (readonly [unknown, number])[]>(
  ...choices: T
): fc.Arbitrary<T[number][0]> {
  return fc.constantFrom(...choices.flatMap(([value, weight]) => Array(weight).fill(value)));
}

const oneIn = (n: number) => weighted([false, n - 1], [true, 1]);
const plain = { noNullPrototype: true };
const index = fc.nat(7);
const container = weighted([0, 7], [1, 3], [2, 1], [3, 1]);

const rawEdge = fc.record({
  to: index,
  back: oneIn(4),
  mode: weighted(['one', 8], ['optional', 1], ['lazy', 2], ['proxy', 1]),
  via: weighted(['deps', 6], ['resolver', 2], ['inject', 2], ['closure', 2], ['thunk', 1]),
  late: fc.boolean(),
  waits: weighted([true, 4], [false, 1]),
});

const rawSpec = fc.record({
  kind: weighted(
    ['factory', 10],
    ['class', 4],
    ['resource', 3],
    ['value', 1],
    ['alias', 1],
    ['forward', 1],
    ['assisted', 1],
    ['supplied', 1],
  ),
  life: weighted(['singleton', 5], ['transient', 4], ['scoped', 3], ['request', 1], ['session', 1]),
  timing: weighted(['sync', 4], ['async', 4], ['promise', 2], ['later', 1]),
  fails: weighted(['never', 8], ['first', 2], ['second', 1], ['always', 1]),
  disposal: weighted(['none', 3], ['option', 4], ['method', 3], ['borrowed', 1]),
  disposer: fc.record({ async: fc.boolean(), fails: oneIn(4), uses: oneIn(3) }, plain),
  eager: weighted([true, 5], [false, 1]),
  takesResolver: oneIn(3),
  edges: fc.oneof(
    { withCrossShrink: true },
    { weight: 1, arbitrary: fc.constant<Raw<typeof rawEdge>[]>([]) },
    { weight: 6, arbitrary: fc.array(rawEdge, { minLength: 1, maxLength: 3 }) },
  ),
});

/** Each graph leaves some features out, so that one kind of fault does not hide all the others. */
const rawGraph = fc.record({
  async: weighted([false, 1], [true, 3]),
  failures: oneIn(3),
  cycles: oneIn(3),
  captives: oneIn(6),
  lives: weighted(['mixed', 2], ['long', 1], ['short', 1]),
  keys: fc.array(fc.record({ spec: rawSpec, multi: oneIn(10), missing: oneIn(30) }), {
    minLength: 2,
    maxLength: 6,
    size: 'max',
  }),
  extras: fc.array(fc.record({ spec: rawSpec, key: index, container: fc.nat(3) }), {
    maxLength: 3,
  }),
  decorator: fc.option(fc.record({ spec: rawSpec, of: index }), { freq: 2 }),
});

type Raw<A> = A extends fc.Arbitrary<infer T> ? T : never;

const SHORTEST_FIRST: readonly Life[] = ['scoped', 'request', 'session', 'singleton'];

/** Turns free choices into a provider that can be registered. */
function specOf(raw: Raw<typeof rawSpec>, key: number, at: number, graph: Raw<typeof rawGraph>) {
  const count = graph.keys.length;
  const isMulti = (k: number) => graph.keys[k]!.multi;
  let edges = raw.edges.flatMap(({ to, back, ...edge }): Edge[] => {
    const anywhere = back && (graph.cycles || edge.mode === 'lazy' || edge.mode === 'proxy');
    if (!anywhere && key === count - 1) return [];
    return [{ ...edge, key: anywhere ? to % count : key + 1 + (to % (count - key - 1)) }];
  });

  let { kind, life, disposal } = raw;
  const passesOn = kind === 'alias' || kind === 'forward';
  if (passesOn && (!edges[0] || isMulti(edges[0].key))) kind = 'class';
  else if (passesOn) edges = [{ ...edges[0]!, mode: 'one' }];
  if (kind === 'supplied' && (isMulti(key) || !['scoped', 'request', 'session'].includes(life))) {
    kind = 'value';
  }
  if (kind === 'value' || kind === 'supplied') edges = [];
  if (kind === 'value') life = 'singleton';
  if (kind === 'alias') life = 'transient';
  if (kind === 'alias' || kind === 'forward' || kind === 'assisted') disposal = 'none';
  if (kind === 'resource') disposal = 'option';

  const mayAwait = kind === 'factory' || kind === 'resource';
  const runs = mayAwait || kind === 'class';
  let timing = graph.async && mayAwait ? raw.timing : 'sync';
  if (kind === 'resource' && timing !== 'sync') timing = 'async';
  const takesResolver = mayAwait && raw.takesResolver;

  edges = edges.map((edge): Edge => {
    let { mode, via } = edge;
    if (isMulti(edge.key) || (takesResolver && mode !== 'optional')) mode = 'one';
    if (via === 'thunk' && (mode !== 'one' || isMulti(edge.key))) via = 'deps';
    if (!runs || mode === 'lazy' || mode === 'proxy') via = 'deps';
    if (takesResolver && (via === 'deps' || via === 'thunk')) via = 'resolver';
    if (!takesResolver && via === 'resolver') via = 'deps';
    const awaits = via !== 'deps' && (timing === 'async' || timing === 'promise');
    // After its `await`, a factory that was synchronous is sure to be known only by its resolver.
    const late = edge.late && (awaits || (timing === 'later' && via === 'resolver'));
    const waits = edge.waits && awaits && via !== 'thunk' && (mode === 'one' || via === 'inject');
    return { key: edge.key, mode, via, late, waits };
  });

  const fails = graph.failures && runs ? raw.fails : 'never';
  const disposer = { ...raw.disposer, fails: graph.failures && raw.disposer.fails };
  const { eager } = raw;
  return { key, container: at, kind, life, timing, fails, disposal, disposer, eager, edges };
}

function graphOf(raw: Raw<typeof rawGraph>): Graph {
  // Edges mostly lead to higher keys, so giving those the longer lives avoids captives.
  const lives = raw.keys
    .map(({ spec }) => spec.life)
    .filter((life) => life !== 'transient')
    .sort((a, b) => SHORTEST_FIRST.indexOf(a) - SHORTEST_FIRST.indexOf(b));
  const lifeOf = raw.keys.map(({ spec: { life } }, key) => {
    if (life === 'transient') return life;
    const next = lives.shift()!;
    if (raw.lives === 'long') return 'singleton';
    const isLast = key === raw.keys.length - 1;
    return raw.lives === 'short' && next === 'singleton' && !isLast ? 'scoped' : next;
  });

  const specs: Spec[] = [];
  const add = (spec: Raw<typeof rawSpec>, key: number, at: number) => {
    const taken = specs.filter((other) => other.key === key);
    if (!raw.keys[key]!.multi && taken.some((other) => other.container === at)) return;
    const life = raw.captives ? spec.life : lifeOf[key]!;
    specs.push({
      id: `k${key}${'abcd'[taken.length]}`,
      ...specOf({ ...spec, life }, key, at, raw),
    });
  };
  // A key is `multi` only once something is registered as such.
  raw.keys.forEach(({ spec, missing, multi }, key) => (multi || !missing) && add(spec, key, 0));
  for (const extra of raw.extras) add(extra.spec, extra.key % raw.keys.length, extra.container);

  const inner = raw.decorator && specs[raw.decorator.of % specs.length];
  if (
    inner &&
    ['class', 'factory', 'resource'].includes(inner.kind) &&
    !raw.keys[inner.key]!.multi
  ) {
    const { key, life, eager, id } = inner;
    const disposal = raw.decorator!.spec.disposal === 'none' ? 'none' : 'method';
    const choices = { kind: 'factory', life, eager, disposal, takesResolver: false } as const;
    const outer = specOf({ ...raw.decorator!.spec, ...choices }, key, inner.container, raw);
    const first: Edge = { key, mode: 'one', via: 'deps', late: false, waits: false };
    specs.push({ ...outer, id: `${id}+`, wraps: id, edges: [first, ...outer.edges] });
  }

  // A stand-in forwards property reads, so what stands behind it has to be an object.
  const isObject = (key: number) =>
    specs.every((s) => s.key !== key || !['alias', 'forward', 'assisted'].includes(s.kind));
  const settle = (edge: Edge): Edge =>
    edge.mode === 'proxy' && !isObject(edge.key) ? { ...edge, mode: 'lazy' } : edge;
  return {
    multi: raw.keys.map(({ multi }) => multi),
    specs: specs.map((spec) => ({ ...spec, edges: spec.edges.map(settle) })),
  };
}

const key = weighted([0, 6], [1, 4], [2, 2], [3, 2], [4, 1], [5, 1]);
const name = weighted(['request', 4], [undefined, 2], ['session', 3], ['job', 1]);
const supply = weighted([true, 4], [false, 1]);
const times = weighted([1, 3], [2, 2], [3, 1]);
const when = weighted(['settled', 3], ['scheduled', 6], [0, 3], [1, 1], [2, 1], [4, 1], [7, 1]);

const target = (sixths: number) =>
  fc.record(
    { container, scope: weighted([undefined, 6 - sixths], [0, 1], [1, 1], [2, sixths - 2]) },
    plain,
  );

/** How much more often than usual some actions come. Races need many of the same kind. */
type Focus = Partial<Record<Action['type'] | 'get', number>>;

const FOCUSES: readonly Focus[] = [
  {},
  { dispose: 0, start: 0, override: 0, restore: 0, clearOverrides: 0, withOverride: 0, get: 0 },
  { dispose: 0, override: 3, restore: 3, withOverride: 4, get: 0 },
  { dispose: 3, override: 2, withOverride: 2, get: 0 },
  { dispose: 3, waitUntil: 2, override: 0, withOverride: 0, restore: 0, clearOverrides: 0 },
  { start: 6, dispose: 0.5, runInScope: 0.4 },
];

/** Compiled code runs only for what is synchronous, short-lived and asked for again and again. */
const HOT: Focus = { runInScope: 3, get: 4, dispose: 0.5, override: 0.5, withOverride: 0 };

function stepsOf(focus: Focus, depth = 0): fc.Arbitrary<Step[]> {
  const action = <F extends Record<string, fc.Arbitrary<unknown>>>(
    weight: number,
    type: Action['type'],
    fields: F,
  ) => ({
    weight: 10 * weight * (focus[type] ?? 1),
    arbitrary: fc.record({ type: fc.constant(type), when, ...fields }, plain) as fc.Arbitrary<Step>,
  });
  const sync = focus.get ?? 1;
  const how = weighted(
    ['getAsync', 10],
    ['injectAsync', 1],
    ['createAsync', 1],
    ['create', sync],
    ['get', 1 + 3 * sync],
    ['tryGet', sync],
    ['inject', sync],
  );
  const follow = weighted([false, 1], [true, 2]);
  const actions = [
    action(depth ? 30 : 14, 'ask', {
      target: target(depth ? 2 : 5),
      key,
      how,
      given: index,
      follow,
      times,
    }),
    action(2, 'open', { target: target(2), name, supply }),
    action(2, 'dispose', { target: target(4), sync: oneIn(5) }),
    action(1, 'waitUntil', { scope: index }),
    action(1, 'start', { container }),
    action(2, 'override', { key: index, container: fc.oneof(container, fc.constant(undefined)) }),
    action(2, 'restore', { override: index }),
    action(1, 'clearOverrides', { container }),
  ];
  if (depth < 2) {
    const block = { steps: stepsOf(focus, depth + 1), leaves: oneIn(5) };
    const scoping = { target: target(2), name, supply, throws: oneIn(6), times };
    actions.push(
      action(2, 'run', { scope: index, ...block }),
      action(3, 'withOverride', { key: index, ...block }),
      action(5, 'runInScope', { ...scoping, ...block }),
    );
  }
  const step = fc.oneof({ withCrossShrink: true }, ...actions);
  return fc.array(step, { minLength: 1, maxLength: depth ? 3 : 10, size: 'max' });
}

/** A session with a request inside it, so that most scoped keys have somewhere to live. */
const OPENING: readonly Step[] = [
  {
    type: 'open',
    when: 0,
    target: { container: 0, scope: undefined },
    name: 'session',
    supply: true,
  },
  { type: 'open', when: 0, target: { container: 0, scope: 0 }, name: 'request', supply: true },
];

const hotGraph = rawGraph.map((raw): Raw<typeof rawGraph> => {
  // A factory that turns async once it has been compiled is worth keeping.
  const keys = raw.keys.map(({ spec, ...key }) => ({
    ...key,
    spec: {
      ...spec,
      timing: spec.timing === 'sync' || spec.timing === 'async' ? 'sync' : 'later',
    } as const,
  }));
  return { ...raw, keys, lives: 'short', async: raw.async && raw.keys.length % 2 === 0 };
});

/** Async factories that reveal their edges late are where callers race, and cycles hide. */
const racyGraph = rawGraph.map((raw): Raw<typeof rawGraph> => {
  const keys = raw.keys.slice(0, 4).map(({ spec, ...key }) => {
    const edges = spec.edges.map((edge) => ({
      ...edge,
      waits: true,
      via:
        edge.via === 'thunk' || (edge.via === 'deps' && edge.late)
          ? ('closure' as const)
          : edge.via,
    }));
    const kind = spec.kind === 'class' ? 'factory' : spec.kind;
    const timing = spec.timing === 'sync' || spec.timing === 'later' ? 'async' : spec.timing;
    return { ...key, spec: { ...spec, kind, timing, edges } as const };
  });
  return { ...raw, keys, async: true, captives: false };
});

const anySteps = fc.oneof(...FOCUSES.map((focus) => stepsOf(focus)));

/** A graph of providers, and what callers do with it. */
export const scenarios: fc.Arbitrary<Scenario> = fc
  .tuple(
    fc.oneof(
      { weight: 4, arbitrary: fc.tuple(rawGraph, anySteps) },
      { weight: 3, arbitrary: fc.tuple(racyGraph, anySteps) },
      { weight: 3, arbitrary: fc.tuple(hotGraph, stepsOf(HOT)) },
    ),
    weighted([false, 1], [true, 5]),
  )
  .map(([[graph, steps], opens]) => ({
    graph: graphOf(graph),
    steps: opens ? [...OPENING, ...steps] : steps,
  }));
