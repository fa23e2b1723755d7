// Cycles, captives and refused options are the engine's to find. It is shown the container as it
// would be in each run, since registrations under different conditions never meet.
import {
  Container,
  injectable,
  Token,
  type DIError,
  type Problem,
  type ValidationError,
} from '../../index.js';
import { all, canHold, not, type Formula } from '../reading/conditions.js';
import type { KeyValue, Need, Provider } from '../wiring/facts.js';
import { blankClass, errorOf, headlineOf, remedyOf } from './engine.js';
import type { Remedies } from './remedies.js';
import { Shadow } from './shadow.js';
import { Table, type Entry } from './table.js';
import { lowered, type Verdict } from './verdict.js';
import { excuseOf, isUnsure, stepFor, Walk } from './walk.js';

/** A table has at most this many worlds. Conditions beyond them are judged only for missing keys. */
const MAX_WORLDS = 64;

/** The container of one run. */
export interface World {
  readonly table: Table;
  readonly entries: ReadonlyMap<Provider, Entry>;
  readonly facts: readonly Formula[];
  /** Every key that anything leads to. */
  readonly reached: readonly KeyValue[];
}

/** A verdict, and the needs that it takes, the first of which is that of `holder`. */
export interface Fault {
  readonly verdict: Verdict;
  readonly holder: Provider | undefined;
  readonly needs: readonly Need[];
}

/** The run in which `conditions` hold, and as few other conditions as will give every key a provider. */
function worldUnder(table: Table, conditions: readonly Formula[], asked: readonly Need[]): World {
  const everything = table.lineage.flatMap(({ entries }) => entries);
  const facts = [...conditions];
  const isImplied = (entry: Entry): boolean =>
    entry.conditions.length === 0 || !canHold([...facts, not(all(entry.conditions))]);
  const provided = new Set(everything.filter(isImplied).map(({ provider }) => provider.key));
  for (const { provider, conditions: own } of everything) {
    const hasDefault = table.facts.marks.has(provider.key) || table.facts.claims.has(provider.key);
    if (provided.has(provider.key) || hasDefault || !canHold([...facts, ...own])) continue;
    provided.add(provider.key);
    facts.push(...own);
  }
  const kept = new Set(everything.filter(isImplied));
  const world = table.lineage.reduce<Table | undefined>(
    (parent, { container, programs, entries }) => {
      const registrations = entries
        .filter((entry) => kept.has(entry))
        .map(({ registration }) => registration!);
      return new Table(table.facts, container, programs, registrations, parent, true);
    },
    undefined,
  )!;
  const declared = [...kept].map(({ provider: { key, node, region } }) => ({ key, node, region }));
  const reached = new Set<KeyValue>();
  new Walk((step, candidates) => (reached.add(step.need.key), candidates)).from(
    [...declared, ...asked].map((need) => stepFor(need, world)),
  );
  return {
    table: world,
    entries: new Map([...kept].map((entry) => [entry.provider, entry])),
    facts,
    reached: [...reached],
  };
}

/** Runs of `table`, so that each of its providers is in effect in at least one. */
export function worldsOf(table: Table, asked: readonly Need[]): World[] {
  const worlds = [worldUnder(table, [], asked)];
  for (const entry of table.lineage.flatMap(({ entries }) => entries)) {
    const isCovered = worlds.some(({ entries }) => entries.has(entry.provider));
    if (!isCovered && worlds.length < MAX_WORLDS && canHold(entry.conditions))
      worlds.push(worldUnder(table, entry.conditions, asked));
  }
  return worlds;
}

function refusal(provider: Provider, error: DIError, table: Table | undefined): Verdict {
  const { key, node } = provider;
  return {
    code: error.code,
    node,
    chain: [key],
    table,
    headline: headlineOf(error),
    remedy: () => remedyOf(error),
    level: 'problem',
  };
}

/** The verdict on a class or a factory whose parameters cannot all be filled. */
export function judgeParameters(
  provider: Provider,
  isMark: boolean,
  table?: Table,
): Verdict | undefined {
  const { key, type, source, shortfall, unfilled } = provider;
  if (unfilled) {
    const { code, node, problem: headline, remedy } = unfilled;
    return { code, node, chain: [key], table, headline, remedy: () => remedy, level: 'problem' };
  }
  if (!shortfall) return undefined;
  const { name } = type ?? key;
  const deps = Array.from({ length: shortfall[1] }, () => new Token('')) as [];
  const useFactory = Object.defineProperty(() => {}, 'length', { value: shortfall[0] });
  const error = errorOf(() => {
    if (isMark) injectable(deps.length > 0 ? { deps } : {})(blankClass(name, shortfall[0]));
    else if (source === 'useClass')
      new Container().register(blankClass(name, shortfall[0]), { deps });
    else new Container().register(new Token(name), { useFactory, deps });
  });
  return error && refusal(provider, error, table);
}

/** Whether the conditions of `entries` are known to hold together in some run. */
function areNested(entries: readonly Entry[]): boolean {
  const every = all(entries.flatMap(({ conditions }) => conditions));
  return (
    entries.length === 0 || entries.some(({ conditions }) => !canHold([...conditions, not(every)]))
  );
}

/** All that the engine has against `world`, which is one run of `table`. */
export function faultsOf(table: Table, world: World, remedies: Remedies): Fault[] {
  const keeps = (need: Need): boolean => {
    const facts = need.isDeclared ? [] : need.region.facts();
    return !excuseOf(need) && (facts.length === 0 || table.allows([...world.facts, ...facts]));
  };
  const shadow = new Shadow(world.table, world.reached, { keeps });
  shadow.askFor(world.reached.filter((key) => !table.keys.has(key)));
  const problems =
    (errorOf(() => shadow.container.validate()) as ValidationError | undefined)?.problems ?? [];

  const refusals = shadow.refusals.flatMap(({ provider, error, registration }): Fault[] => {
    if (registration && (registration.origin || error.code === 'DUPLICATE_PROVIDER')) return [];
    const doubt =
      table.doubtOf(provider.key) ??
      (table.isLifetimeVague(provider) ? 'Its lifetime is not known.' : undefined);
    const verdict = lowered(refusal(provider, error, table), 'unchecked', doubt);
    return [
      {
        verdict: lowered(
          verdict,
          'excused',
          provider.region.isCaught ? 'Its failure is caught.' : undefined,
        ),
        holder: undefined,
        needs: [],
      },
    ];
  });

  /** The provider of `holder` that needs `key`, and its surest mention of that key. */
  const linkOf = (holder: KeyValue, key: KeyValue): [Provider, Need] | undefined => {
    const providers = world.table.lineage
      .reverse()
      .flatMap((each) => [...each.candidatesOf(holder), ...each.wrappersOf(holder)]);
    const links = providers.flatMap(({ provider }) =>
      world.table
        .needsOf(provider)
        .filter((need) => need.key === key && !need.isLazy && keeps(need))
        .map((need): [Provider, Need] => [provider, need]),
    );
    return links.find(([, need]) => !isUnsure(need)) ?? links[0];
  };
  const faultOf = (problem: Problem): Fault[] => {
    const { code } = problem;
    const chain = problem.chain.flatMap((key) => shadow.originals.get(key) ?? []);
    const links = chain.slice(1).map((key, index) => linkOf(chain[index]!, key));
    if (code === 'MISSING_PROVIDER' || links.length === 0 || links.includes(undefined)) return [];
    const [providers, needs] = [links.map((link) => link![0]), links.map((link) => link![1])];
    const held = world.table.candidatesOf(chain.at(-1)!)[0]!.provider;
    // The edge from a token to the class that provides it has no place of its own to be mended at.
    const need =
      needs.findLast((_, index) => providers[index]!.source !== 'useExisting') ?? needs.at(-1)!;
    const isAsync = (): boolean =>
      [
        ...new Walk(
          (_step, all) => all,
          ({ isLazy }) => !isLazy,
        )
          .from([stepFor(need, world.table)])
          .reached.keys(),
      ].some((each) => each.isAsync);
    const isCaptive = code === 'CAPTIVE_DEPENDENCY';
    const remedy = (): string =>
      isCaptive
        ? remedies.captive(chain[0]!, table.lifetimeOf(held), need, isAsync())
        : `Move the shared part into a service of its own. Or ${remedies.defer(need, isAsync())}.`;
    let verdict: Verdict = {
      code,
      node: need.node,
      chain,
      table,
      headline: headlineOf(problem),
      remedy,
      level: 'problem',
    };
    const entries = [...providers, held].flatMap((provider) => world.entries.get(provider) ?? []);
    const isVague =
      table.container.sources.some(({ areScopesVague }) => areScopesVague) &&
      table.lifetimeOf(providers[0]!).lifetime !== 'singleton';
    if (!areNested(entries) || needs.some(isUnsure))
      verdict = lowered(verdict, 'warning', 'It takes several conditions to hold at once.');
    if (isCaptive && (isVague || [...providers, held].some((each) => table.isLifetimeVague(each))))
      verdict = lowered(verdict, 'unchecked', 'Not every lifetime on its path is known.');
    verdict = lowered(verdict, 'unchecked', chain.map((key) => table.doubtOf(key)).find(Boolean));
    const last = needs.at(-1)!;
    if (last.isOptional && !last.isDeclared && held.source === 'supplied')
      verdict = lowered(verdict, 'excused', 'It may be absent.');
    return [{ verdict, holder: providers[0], needs }];
  };
  return [...refusals, ...problems.flatMap(faultOf)];
}
