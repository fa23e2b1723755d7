// Generates graphs of providers.
import fc from 'fast-check';
import { index, oneIn, plain, weighted, type Raw } from '../choices.js';
import { firmnessOf, isDefault, isHeld, scopeNameOf } from './model.js';
import type { Edge, Ender, Graph, Life, Spec } from './scenario.js';

const rawEdge = fc.record({
  to: index,
  back: oneIn(4),
  mode: weighted(['one', 8], ['optional', 1], ['lazy', 2], ['lazyAsync', 1], ['proxy', 1]),
  inner: weighted([undefined, 4], ['optional', 1], ['keyed', 1]),
  via: weighted(['deps', 6], ['resolver', 2], ['inject', 2], ['closure', 2], ['thunk', 1]),
  late: fc.boolean(),
  waits: weighted([true, 4], [false, 1]),
});

const ender = fc.record({ async: fc.boolean(), fails: oneIn(4), uses: oneIn(3) }, plain);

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
  disposer: ender,
  stop: fc.option(ender, { freq: 3, nil: undefined }),
  source: weighted(['register', 5], ['module', 2], ['given', 2], ['token', 2]),
  within: fc.boolean(),
  told: weighted([[], 3], [['container'], 1], [['dependent'], 1], [['container', 'dependent'], 1]),
  eager: weighted([true, 5], [false, 1]),
  takesResolver: oneIn(3),
  edges: fc.oneof(
    { withCrossShrink: true },
    { weight: 1, arbitrary: fc.constant<Raw<typeof rawEdge>[]>([]) },
    { weight: 6, arbitrary: fc.array(rawEdge, { minLength: 1, maxLength: 3 }) },
  ),
});

/** Each graph leaves some features out, so that one kind of fault does not hide all the others. */
export const rawGraph = fc.record({
  async: weighted([false, 1], [true, 3]),
  failures: oneIn(3),
  cycles: oneIn(3),
  stops: oneIn(3),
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

const SHORTEST_FIRST: readonly Life[] = ['scoped', 'request', 'session', 'singleton'];

/** Turns free choices into a provider that can be registered. */
function specOf(raw: Raw<typeof rawSpec>, key: number, at: number, graph: Raw<typeof rawGraph>) {
  const count = graph.keys.length;
  const isMulti = (k: number) => graph.keys[k]!.multi;
  let edges = raw.edges.flatMap(({ to, back, ...edge }): Edge[] => {
    const anywhere = back && (graph.cycles || isHeld(edge));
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
  let { source } = raw;
  const fitsToken = kind === 'factory' && at === 0 && !scopeNameOf({ life });
  if (source === 'token' ? !fitsToken || isMulti(key) : source === 'given' && isMulti(key)) {
    source = 'register';
  }
  const isToken = source === 'token';
  if (isToken && disposal !== 'none') disposal = 'method';
  const takesResolver = isToken || (mayAwait && raw.takesResolver);

  edges = edges.map((edge): Edge => {
    let { mode, via } = edge;
    const isLazy = mode === 'lazy' || mode === 'lazyAsync';
    if (isMulti(edge.key) ? !isLazy || takesResolver : takesResolver && mode !== 'optional') {
      mode = 'one';
    }
    if (via === 'thunk' && (mode !== 'one' || isMulti(edge.key))) via = 'deps';
    if (!runs || isHeld({ mode })) via = 'deps';
    if (takesResolver && (via === 'deps' || via === 'thunk')) via = 'resolver';
    if (!takesResolver && via === 'resolver') via = 'deps';
    const awaits = via !== 'deps' && (timing === 'async' || timing === 'promise');
    // After its `await`, a factory that was synchronous is sure to be known only by its resolver.
    const late = edge.late && (awaits || (timing === 'later' && via === 'resolver'));
    const waits = edge.waits && awaits && via !== 'thunk' && (mode === 'one' || via === 'inject');
    const nests = edge.inner === 'keyed' ? mode !== 'optional' : isLazy && mode !== 'one';
    const hasModifiers = runs && mode !== 'proxy' && via !== 'resolver' && via !== 'closure';
    const inner = nests && hasModifiers && !isMulti(edge.key) ? edge.inner : undefined;
    return { key: edge.key, mode, inner, via, late, waits };
  });

  const fails = graph.failures && runs ? raw.fails : 'never';
  const tamed = (each: Ender) => ({ ...each, fails: graph.failures && each.fails });
  const mayStop = graph.stops && life === 'singleton' && (runs || kind === 'value') && !isToken;
  return {
    ...{ key, container: at, kind, life, timing, fails, disposal, edges, source },
    disposer: tamed(raw.disposer),
    stop: mayStop && raw.stop ? tamed(raw.stop) : undefined,
    within: raw.within && kind === 'resource' && timing === 'async',
    told: raw.told.filter(
      (what) => runs && !takesResolver && (what === 'container' || life === 'transient'),
    ),
    eager: raw.eager || isToken,
  };
}

export function graphOf(raw: Raw<typeof rawGraph>): Graph {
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
    const life = raw.captives ? spec.life : lifeOf[key]!;
    const made = {
      id: `k${key}${'abcd'[taken.length]}`,
      ...specOf({ ...spec, life }, key, at, raw),
    };
    const clashes = (other: Spec) =>
      other.container === at && firmnessOf(other) === firmnessOf(made);
    if (raw.keys[key]!.multi || !taken.some(clashes)) specs.push(made);
  };
  // A key is `multi` only once something is registered as such.
  raw.keys.forEach(({ spec, missing, multi }, key) => (multi || !missing) && add(spec, key, 0));
  for (const extra of raw.extras) add(extra.spec, extra.key % raw.keys.length, extra.container);

  const inner = raw.decorator && specs[raw.decorator.of % specs.length];
  if (
    inner &&
    !isDefault(inner) &&
    ['class', 'factory', 'resource'].includes(inner.kind) &&
    !raw.keys[inner.key]!.multi
  ) {
    const { key, life, eager, id, source } = inner;
    const disposal = raw.decorator!.spec.disposal === 'none' ? 'none' : 'method';
    const choices = {
      kind: 'factory',
      life,
      eager,
      disposal,
      source,
      stop: undefined,
      takesResolver: false,
    } as const;
    const outer = specOf({ ...raw.decorator!.spec, ...choices }, key, inner.container, raw);
    const first: Edge = { key, mode: 'one', via: 'deps', late: false, waits: false };
    specs.push({ ...outer, id: `${id}+`, wraps: id, edges: [first, ...outer.edges] });
  }

  // A stand-in forwards property reads, so what stands behind it has to be an object.
  const isObject = (key: number) =>
    specs.every((s) => s.key !== key || !['alias', 'forward', 'assisted'].includes(s.kind));
  // Every container must have the one entry of a `keyed` map.
  const isListed = (key: number) =>
    specs.some((s) => s.key === key && s.container === 0 && s.source !== 'token');
  const settle = (edge: Edge): Edge => ({
    ...edge,
    mode: edge.mode === 'proxy' && !isObject(edge.key) ? 'lazy' : edge.mode,
    inner: edge.inner === 'keyed' && !isListed(edge.key) ? undefined : edge.inner,
  });
  return {
    multi: raw.keys.map(({ multi }) => multi),
    specs: specs.map((spec) => ({ ...spec, edges: spec.edges.map(settle) })),
  };
}

export const hotGraph = rawGraph.map((raw): Raw<typeof rawGraph> => {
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
export const racyGraph = rawGraph.map((raw): Raw<typeof rawGraph> => {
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

/** Slow singletons with much to stop, which starts, disposals and their limits meet half built. */
export const serverGraph = racyGraph.map((raw): Raw<typeof rawGraph> => {
  const lives = raw.lives === 'short' ? 'mixed' : 'long';
  return { ...raw, lives, stops: true, cycles: false, failures: raw.failures || raw.cycles };
});
