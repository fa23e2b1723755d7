import type ts from 'typescript';
import type { Programs } from '../reading/region.js';
import { ClassValue } from '../reading/values.js';
import type { Facts, KeyValue, Need, Provider } from '../wiring/facts.js';
import type { Wiring } from '../wiring/read.js';
import { duplicatesIn } from './duplicates.js';
import { Project } from './programs.js';
import { Remedies } from './remedies.js';
import type { Table } from './table.js';
import { Uses } from './uses.js';
import { LEVELS, lowered, type Verdict } from './verdict.js';
import { chainOf, pathOf, stepFor, Walk } from './walk.js';
import { faultsOf, judgeParameters, worldsOf, type Fault, type World } from './worlds.js';

/** All that has been found out about one project. */
export interface Judgement {
  readonly wiring: Wiring;
  /** The gravest verdict on each mistake. */
  readonly verdicts: readonly Verdict[];
  readonly worlds: ReadonlyMap<Table, readonly World[]>;
  /** The places that could not be checked, and those that are sound on trust, with the reasons. */
  readonly unchecked: ReadonlyMap<ts.Node, string>;
  readonly assumed: ReadonlyMap<ts.Node, string>;
  /** The places that name a key that they need, and whether each was looked at. */
  readonly uses: ReadonlyMap<ts.Node, boolean>;
  readonly unused: readonly Provider[];
}

/** One verdict for each mistake, however many containers and paths have it. */
function gravest(verdicts: readonly Verdict[]): Verdict[] {
  const byPlace = new Map<ts.Node, Map<string, Verdict>>();
  for (const verdict of verdicts) {
    const { node, code, chain, headline, level } = verdict;
    const id = code === 'CAPTIVE_DEPENDENCY' ? headline : `${code} ${chain.at(-1)!.name}`;
    const here = byPlace.get(node) ?? new Map<string, Verdict>();
    const known = here.get(id);
    if (!known || LEVELS.indexOf(level) < LEVELS.indexOf(known.level)) here.set(id, verdict);
    byPlace.set(node, here);
  }
  return [...byPlace.values()].flatMap((here) => {
    const list = [...here.values()];
    // A singleton that holds a scoped key has no scope for it either, which is the same mistake.
    return list.some(({ code }) => code === 'CAPTIVE_DEPENDENCY')
      ? list.filter(({ code }) => code !== 'NO_SCOPE')
      : list;
  });
}

/** Judges the providers that are registered, whether or not anything is seen to use them. */
class Declarations {
  readonly verdicts: Verdict[] = [];
  readonly worlds = new Map<Table, World[]>();
  readonly reached = new Set<Provider>();
  readonly #unused: Fault[] = [];

  constructor(
    private readonly project: Project,
    private readonly uses: Uses,
    private readonly remedies: Remedies,
    private readonly isForTests: boolean,
  ) {}

  add(table: Table): void {
    const { uses, remedies } = this;
    const used = uses.used.get(table);
    const isValidated = table.facts.starts.some(
      ({ container, region }) => container === table.container && table.mayRun(region),
    );
    const take = (fault: Fault): void => {
      const { verdict, holder, needs } = fault;
      const step = holder && used?.get(holder);
      if (!holder || (isValidated && needs.every(({ isDeclared }) => isDeclared)))
        this.verdicts.push(verdict);
      else if (!step || step.excuse) this.#unused.push(fault);
      else if (verdict.code === 'CIRCULAR_DEPENDENCY') this.verdicts.push(verdict);
      else this.verdicts.push({ ...verdict, chain: [...chainOf(step), ...verdict.chain.slice(1)] });
    };

    const isActive =
      !!(table.programs & this.project.active) && !(table.programs & ~this.project.active);
    const roots = table.lineage
      .flatMap(({ entries }) => entries)
      .map(({ provider: { key, node, region }, conditions }) => {
        return {
          ...stepFor({ key, node, region, isAll: true }, table),
          facts: conditions,
          excuse: undefined,
        };
      });
    const walk = new Walk((step, candidates) => {
      const { holder, need } = step;
      const verdict = holder && uses.examine(step, candidates, { isActive });
      const needs = pathOf(step)
        .slice(1)
        .map((each) => each.need);
      if (verdict && !(used?.has(holder.provider) && !isValidated)) {
        take({ verdict, holder: used?.has(holder.provider) ? undefined : holder.provider, needs });
      }
      return need.isSupply ? [] : candidates;
    }).from(roots);
    for (const provider of [...walk.reached.keys(), ...(used?.keys() ?? [])])
      this.reached.add(provider);

    const worlds = worldsOf(table, uses.asked.get(table) ?? []);
    this.worlds.set(table, worlds);
    for (const world of worlds) faultsOf(table, world, remedies).forEach(take);
    this.verdicts.push(...duplicatesIn(table, remedies));
    const created = [...(used?.keys() ?? [])].filter(({ isCreated }) => isCreated);
    for (const provider of [...table.entries.map((entry) => entry.provider), ...created]) {
      const verdict = judgeParameters(provider, false, table);
      if (verdict)
        this.verdicts.push(
          lowered(
            verdict,
            'excused',
            provider.region.isCaught ? 'Its failure is caught.' : undefined,
          ),
        );
    }
  }

  /** Decides on the faults of providers that nothing is seen to use, now that all tables are known. */
  finish(): void {
    const faulty = new Map<ts.Node, Set<Table | undefined>>();
    for (const { node, table } of [
      ...this.uses.verdicts,
      ...this.verdicts,
      ...this.#unused.map(({ verdict }) => verdict),
    ]) {
      faulty.set(node, (faulty.get(node) ?? new Set<Table | undefined>()).add(table));
    }
    for (const { verdict, holder } of this.#unused) {
      const { node } = verdict;
      const table = verdict.table!;
      const tables = [...(this.uses.seen.get(node) ?? [])];
      const isShared = tables.some(
        (other) =>
          !other.container.sources.includes(table.container) &&
          !table.container.sources.includes(other.container),
      );
      const isInModule = table.lineage.some(({ entries }) =>
        entries.some((each) => each.provider === holder && each.registration!.modules.length > 0),
      );
      let reason: string | undefined;
      if (tables.some((other) => !faulty.get(node)!.has(other)))
        reason = 'Nothing here uses it, and another container completes it.';
      else if (this.isForTests || ((isShared || isInModule) && this.#areUsesKnown(table)))
        reason = 'This program does not use it.';
      this.verdicts.push(lowered(verdict, 'excused', reason));
    }
  }

  /** Whether all that the program asks of `table` has been seen. */
  #areUsesKnown(table: Table): boolean {
    const { isLost, isExposed } = table.container;
    const hasUnknownUse = table.facts.notes.some(
      ({ isUse, region }) => isUse && table.mayRun(region),
    );
    return !!this.uses.asked.get(table)?.length && !isLost && !isExposed && !hasUnknownUse;
  }
}

/** The providers that no use leads to, that no other provider needs, and that do no work of their own. */
function unusedIn({ providers, asks, marks }: Facts, uses: Uses): Provider[] {
  const needs = [...asks.map(({ need }) => need), ...providers.flatMap((each) => each.needs)];
  const tables = [...uses.used.keys()];
  const spelt = (need: Need<Need['key'] | string>): Need[] =>
    typeof need.key === 'string' || need.isKeyed
      ? tables.flatMap((table) => table.spell(need))
      : [need as Need];
  const needed = new Set(
    needs
      .filter(({ isSupply }) => !isSupply)
      .flatMap(spelt)
      .map(({ key }) => key),
  );
  for (const { key, type } of providers) if (type && type !== key) needed.add(type);
  return providers.filter(({ key, settings, isCreated }) => {
    const works = settings.start ?? settings.stop;
    return !isCreated && !works && !needed.has(key) && !needed.has(marks.get(key)?.provides ?? key);
  });
}

/** Judges a project. With `tests`, it judges only what those programs alone do. */
export function judge(wiring: Wiring, tests?: Programs): Judgement {
  const { facts } = wiring;
  const project = new Project(wiring);
  const remedies = new Remedies(wiring);
  const isJudged = (programs: Programs): boolean =>
    programs > 0n && (tests === undefined || !(programs & ~tests));
  const asks = facts.asks.filter(({ region }) => !region.isSuperseded);
  const uses = new Uses(project, remedies, asks);
  uses.judge(isJudged);

  const declarations = new Declarations(project, uses, remedies, tests !== undefined);
  const made = facts.containers.filter(({ region }) => isJudged(region.programs));
  const tables = made
    .flatMap((container) => project.trialsOf(container, container.region))
    .map(({ table }) => table);
  for (const table of new Set([...uses.used.keys(), ...tables])) declarations.add(table);
  declarations.finish();

  const unchecked = new Map<ts.Node, string>();
  const notes = facts.notes.filter(
    ({ region }) => !region.isSuperseded && (tests === undefined || isJudged(region.programs)),
  );
  for (const { node, reason } of notes) if (!unchecked.has(node)) unchecked.set(node, reason);
  for (const { need } of uses.homeless)
    unchecked.set(need.node, 'It is not known which container this is asked of.');
  const marked = [...facts.marks.values()].filter(({ provider }) =>
    isJudged(provider.region.programs),
  );
  const built = new Set([...declarations.reached].flatMap(({ key, type }) => [key, type]));
  for (const type of built) if (type instanceof ClassValue) built.add(type.inherited as KeyValue);
  for (const { provider } of marked) {
    const isUnreached = !built.has(provider.key) && provider.needs.length > 0;
    if (isUnreached)
      unchecked.set(provider.node, `Nothing is seen to ask for ${provider.key.name}.`);
  }
  const refused = marked.flatMap(({ provider }) => judgeParameters(provider, true) ?? []);

  const needs = [
    ...asks.map(({ need }) => need),
    ...facts.providers.flatMap((provider) => provider.needs),
  ];
  const places = [
    ...needs.filter(({ region }) => !region.isSuperseded),
    ...notes.filter(({ isUse }) => isUse),
  ];
  return {
    wiring,
    verdicts: gravest([...uses.verdicts, ...declarations.verdicts, ...refused]),
    worlds: declarations.worlds,
    unchecked,
    assumed: uses.assumed,
    uses: new Map(places.map(({ node }) => [node, uses.seen.has(node) && !unchecked.has(node)])),
    unused: unusedIn(facts, uses),
  };
}
