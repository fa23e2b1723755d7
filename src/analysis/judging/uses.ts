// Judges what the program asks of its containers, and all that this leads to.
import type ts from 'typescript';
import type { Programs } from '../reading/region.js';
import {
  isAfter,
  type Ask,
  type ContainerFact,
  type Need,
  type Provider,
  type Surroundings,
} from '../wiring/facts.js';
import { getFromDefault, headlineFor } from './engine.js';
import { assumptionAt, judgeNeed, useDefault, verdictAt } from './missing.js';
import type { Project, Trial } from './programs.js';
import { lineOf, type Remedies } from './remedies.js';
import { judgeScopes } from './scopes.js';
import type { Candidate, Table } from './table.js';
import { judgeOrder, judgeReplacements, startSteps, Waiting, type Wait } from './timing.js';
import { lowered, type Verdict } from './verdict.js';
import { stepFor, Walk, type Step } from './walk.js';

function grouped<K, V>(items: Iterable<V>, keyOf: (item: V) => K): Map<K, V[]> {
  const groups = new Map<K, V[]>();
  for (const item of items)
    if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

function stepsOf(ask: Ask, table: Table): Step[] {
  return table.spell(ask.need).map((need) => stepFor(need, table, ask));
}

export class Uses {
  readonly verdicts: Verdict[] = [];
  /** For each table: the providers that a use leads to, each with the first step that does. */
  readonly used = new Map<Table, Map<Provider, Step>>();
  /** For each table: what is asked of it. */
  readonly asked = new Map<Table, Need[]>();
  /** The tables in which each need has been looked at. */
  readonly seen = new Map<ts.Node, Set<Table>>();
  /** The places that are sound only if a callback runs in time. */
  readonly assumed = new Map<ts.Node, string>();
  /** The asks that no container is there for. */
  readonly homeless: Ask[] = [];
  readonly #byProvider: Map<Provider | undefined, Ask[]>;
  readonly #containers = new Map<Ask, ContainerFact[]>();
  readonly #waiting = new Map<Trial, Waiting>();
  readonly #hasAsync: boolean;

  constructor(
    private readonly project: Project,
    private readonly remedies: Remedies,
    private readonly asks: readonly Ask[],
  ) {
    this.#hasAsync = project.facts.providers.some(({ isAsync }) => isAsync);
    this.#byProvider = grouped(asks, ({ container, via }) => (container ? undefined : via));
  }

  /** Judges every use. `isJudged` says which programs count. */
  judge(isJudged: (programs: Programs) => boolean): void {
    const { project } = this;
    const ids = new Map<Trial, number>();
    const groups = new Map<string, { trials: Trial[]; asks: Ask[]; isEach: boolean }>();
    for (const ask of this.#byProvider.get(undefined) ?? []) {
      const { region } = ask;
      if (!isJudged(region.programs)) continue;
      const containers = this.#containersOf(ask);
      const trials = containers.flatMap((container) => project.trialsOf(container, region));
      if (trials.length === 0) this.homeless.push(ask);
      // The top level of a file runs in each program that imports it. A callback may run in only some.
      const isEach = containers.length === 1 && !region.isIn('callback', 'uncalled', 'later');
      const id = [
        isEach,
        ...trials.map((trial) => ids.get(trial) ?? ids.set(trial, ids.size).size - 1),
      ].join();
      if (!groups.get(id)?.asks.push(ask)) groups.set(id, { trials, asks: [ask], isEach });
    }
    for (const { trials, asks, isEach } of groups.values()) {
      const results = trials.map((trial) =>
        this.#try(
          trial,
          asks.flatMap((ask) => stepsOf(ask, trial.table)),
        ),
      );
      this.verdicts.push(...(isEach ? results.flat() : agreed(trials, results)));
    }
    for (const start of project.facts.starts) {
      const { container, region, builds } = start;
      if (!container || !builds || region.isSuperseded || !isJudged(region.programs)) continue;
      for (const trial of project.trialsOf(container, region)) {
        const roots = startSteps(trial.table);
        const verdicts = [
          ...this.#try(trial, roots),
          ...judgeReplacements(trial.table, start, roots),
        ];
        this.verdicts.push(
          ...verdicts.map((each) =>
            lowered(each, 'excused', region.isCaught ? 'Its failure is caught.' : undefined),
          ),
        );
      }
    }
  }

  /** Looks at one need, and returns its verdict if it has no provider. */
  examine(
    step: Step,
    candidates: readonly Candidate[],
    trial: Pick<Trial, 'isActive'>,
  ): Verdict | undefined {
    const { need, table } = step;
    this.seen.set(need.node, (this.seen.get(need.node) ?? new Set<Table>()).add(table));
    const verdict = judgeNeed(step, candidates, trial, this.remedies);
    const trusted =
      verdict || need.isAll || need.isOptional ? undefined : assumptionAt(step, candidates);
    if (trusted && !this.assumed.has(trusted.provider.node)) {
      this.assumed.set(
        need.node,
        `${need.key.name} is registered at ${lineOf(trusted.provider.node)}, which is taken to run first.`,
      );
      this.assumed.set(
        trusted.provider.node,
        `This is taken to run before ${need.key.name} is asked for.`,
      );
    }
    return verdict;
  }

  #containersOf(ask: Ask): ContainerFact[] {
    if (!this.#containers.has(ask))
      this.#containers.set(ask, ask.container ? [ask.container] : this.project.containersFor(ask));
    return this.#containers.get(ask)!;
  }

  #try(trial: Trial, first: readonly Step[]): Verdict[] {
    const { table } = trial;
    const verdicts: Verdict[] = [];
    const impatient: Step[] = [];
    const walk = new Walk((step, candidates) => {
      const verdict = this.examine(step, candidates, trial);
      if (verdict) verdicts.push(this.#allowForOthers(verdict, step, trial));
      const { isAwaited, isDeclared, isLazy, isSupply } = step.need;
      if (!isAwaited && !isDeclared && !isLazy && !isSupply && (step.holder || !step.ask?.isEcho))
        impatient.push(step);
      return isSupply ? [] : candidates;
    });
    // A service's methods ask the container that the service is built in.
    const roots = [...first];
    const done = new Set<Provider>();
    for (let next = first; next.length > 0;) {
      walk.from(next);
      const fresh = [...walk.reached].filter(
        ([provider]) => !done.has(provider) && done.add(provider),
      );
      next = fresh.flatMap(([provider, from]) =>
        (this.#byProvider.get(provider) ?? [])
          .filter(({ region }) => !trial.isActive || region.programs & trial.programs)
          .flatMap((ask) => stepsOf(ask, from.table))
          .map((step) => ({
            ...step,
            facts: [...step.facts, ...from.facts],
            excuse: step.excuse ?? from.excuse,
          })),
      );
      roots.push(...next);
    }
    const used = this.used.get(table) ?? new Map<Provider, Step>();
    for (const [provider, step] of walk.reached)
      if (!used.has(provider) || used.get(provider)!.excuse) used.set(provider, step);
    this.used.set(table, used);
    this.asked.set(table, [...(this.asked.get(table) ?? []), ...roots.map(({ need }) => need)]);

    const direct = roots.filter(({ ask, need }) => ask && !ask.isEcho && !need.isSupply);
    for (const [scope, steps] of grouped(direct, ({ ask }): Surroundings => ask!.scope)) {
      for (const alike of grouped(steps, ({ ask }) => ask!.route).values()) {
        verdicts.push(...judgeScopes(trial, scope, alike, this.remedies));
      }
    }
    for (const step of this.#hasAsync ? impatient : [])
      verdicts.push(...this.#waitingIn(trial).judge(step, step.holder?.provider));
    const registrations = table.lineage.flatMap(({ entries }) =>
      entries.map((each) => each.registration!),
    );
    const last = [...new Map(registrations.map((each) => [each.timeline, each])).values()];
    for (const step of direct) {
      const isEarly = !step.need.isLazy && last.some((each) => isAfter(each, step.ask!));
      if (!isEarly) continue;
      verdicts.push(
        ...judgeOrder(step, this.remedies),
        ...judgeReplacements(step.table, step.ask!, [step]),
      );
    }
    return [...verdicts, ...direct.flatMap((step) => this.#judgeAmbient(step, trial) ?? [])];
  }

  /** Another file that a framework loads may be what provides the key, if it has a use of its own. */
  #allowForOthers(verdict: Verdict, { need, table }: Step, { isActive }: Trial): Verdict {
    const other = table.container.sources
      .flatMap(({ registrations }) => registrations)
      .find(
        ({ provider, region }) =>
          provider.key === need.key && !(region.programs & table.programs) && region.uncalled,
      );
    const reason =
      other &&
      `It is registered at ${lineOf(other.provider.node)}, which only code outside the project could run.`;
    return isActive || verdict.code !== 'MISSING_PROVIDER'
      ? verdict
      : lowered(verdict, 'warning', reason);
  }

  /** Outside any scope, `inject` asks the default container. That is empty unless one has been set. */
  #judgeAmbient(step: Step, { table, isActive }: Trial): Verdict | undefined {
    const { containers, scopes, marks, runsLostScopes, hasOtherDefaults } = table.facts;
    const { ask, need } = step;
    const isEmpty =
      !containers.some(({ isDefault, node }) => isDefault && node) &&
      !runsLostScopes &&
      !hasOtherDefaults &&
      !scopes.some(({ isAmbient }) => isAmbient);
    const isRequired =
      !need.isOptional && !need.isAll && table.keys.has(need.key) && !marks.has(need.key);
    if (ask!.receiver !== 'ambient' || ask!.via || !table.container.node || !isEmpty || !isRequired)
      return undefined;
    const verdict = verdictAt(
      step,
      'MISSING_PROVIDER',
      headlineFor(need.key.name, [], getFromDefault),
      () => useDefault,
    );
    const isOutside =
      table.container.isLent ||
      table.container.isExposed ||
      (!isActive && table.container.isLost) ||
      !!ask!.region.uncalled;
    return lowered(
      verdict,
      'warning',
      isOutside ? 'Only code outside the project could set one.' : undefined,
    );
  }

  #waitingIn(trial: Trial): Waiting {
    let waiting = this.#waiting.get(trial);
    if (waiting) return waiting;
    const { table, programs, isActive } = trial;
    const { facts, active } = this.project;
    const isRelated = (other: ContainerFact | undefined): boolean =>
      !other || table.container.sources.includes(other) || other.sources.includes(table.container);
    const waits: Wait[] = [
      ...facts.starts
        .filter(({ builds, container }) => builds && isRelated(container))
        .map((moment) => ({ moment, roots: startSteps(table), isStart: true })),
      ...this.asks
        .filter(({ need, container }) => need.isAwaited && !need.isLazy && isRelated(container))
        .map((ask) => ({ moment: ask, roots: stepsOf(ask, table), isStart: false })),
    ];
    const isOwn = ({ moment: { region } }: Wait): boolean =>
      !!((region.programs | region.sharedWith) & (isActive ? programs : programs | active));
    waiting = new Waiting(
      trial,
      waits.filter(isOwn),
      isActive ? [] : waits.filter((wait) => !isOwn(wait)),
      this.remedies,
    );
    this.#waiting.set(trial, waiting);
    return waiting;
  }
}

/** The verdicts on uses that may be made in any one of `trials`. A problem is one in them all. */
function agreed(trials: readonly Trial[], results: readonly Verdict[][]): Verdict[] {
  const isOneContainer = new Set(trials.map(({ table }) => table.container)).size === 1;
  const places = results.map((verdicts) => new Set(verdicts.map(({ node }) => node)));
  return results.flat().flatMap((verdict) => {
    if (places.every((nodes) => nodes.has(verdict.node))) return verdict;
    if (!isOneContainer)
      return lowered(verdict, 'unchecked', 'Another container may be the one that is used.');
    const isUnregistered =
      verdict.code === 'MISSING_PROVIDER' &&
      verdict.table!.candidatesOf(verdict.chain.at(-1)!).length === 0;
    return isUnregistered
      ? lowered(verdict, 'warning', 'Another program that imports this file has a provider.')
      : [];
  });
}
