// The rules of time: an async provider needs someone to have waited for it, and a key is asked for
// only once it is registered.
import { all, canHold, not } from '../reading/conditions.js';
import type { Region } from '../reading/region.js';
import {
  isAfter,
  type Ask,
  type Moment,
  type Need,
  type Provider,
  type Surroundings,
} from '../wiring/facts.js';
import { errorFor, headlineFor, headlineOf } from './engine.js';
import { verdictAt } from './missing.js';
import type { Trial } from './programs.js';
import { lineOf, type Remedies } from './remedies.js';
import { isOpenToOutside } from './scopes.js';
import { isAskedFirst, Table, type Candidate } from './table.js';
import { lowered, type Verdict } from './verdict.js';
import { pathOf, stepFor, Walk, type Step } from './walk.js';

/** Whether the provider that has `need` waits for it. */
function isWaitedFor({ isDeclared, isAwaited, isLazy }: Need): boolean {
  return !isLazy && !!(isDeclared || isAwaited);
}

/** The steps with which `start` builds the singletons of `table`. */
export function startSteps(table: Table): Step[] {
  return [...table.keys].flatMap((key) =>
    table.candidatesOf(key).flatMap(({ provider, conditions, unless }) => {
      const isEager =
        table.lifetimeOf(provider).lifetime === 'singleton' && provider.settings.eager !== false;
      const need = {
        key,
        node: provider.node,
        region: provider.region,
        isAll: true,
        isAwaited: true,
      };
      return isEager ? { ...stepFor(need, table), facts: [...conditions, ...unless] } : [];
    }),
  );
}

function builtBy(roots: readonly Step[]): ReadonlyMap<Provider, Step> {
  return new Walk((_step, candidates) => candidates, isWaitedFor).from(roots).reached;
}

/** Something that waits for providers, and so leaves the shared ones built. */
export interface Wait {
  readonly moment: Moment;
  readonly roots: readonly Step[];
  readonly isStart: boolean;
}

/** Whether `wait` can have finished by `moment`. */
function canPrecede({ moment: wait }: Wait, moment: Moment | undefined): boolean {
  if (!moment) return true;
  return wait.timeline === moment.timeline ? wait.awaits < moment.awaits : !isAfter(wait, moment);
}

/** Whether `wait` is on every way to `moment`, rather than in a branch or a handler of its own. */
function isAlwaysFirst({ moment: wait, isStart }: Wait, moment: Moment): boolean {
  const isBeside = ({ kind, guard }: Region): boolean =>
    kind === 'callback' || (kind === 'uncalled' && !(isStart && guard!.isInevitable));
  const isFloating =
    'isFloating' in wait &&
    !!wait.isFloating &&
    wait.timeline !== moment.timeline &&
    moment.awaits === 0;
  const isImplied = !canHold([
    ...moment.region.facts(),
    not(all(wait.region.conditions(moment.region))),
  ]);
  return !isFloating && isImplied && !wait.region.since(moment.region).some(isBeside);
}

/** Whether what `wait` builds for its scope may be there for `ask` too. */
function sharesScope({ moment }: Wait, ask: Ask | undefined): boolean {
  const own = 'scope' in moment ? (moment as Ask).scope : 'none';
  if (typeof own !== 'object' || typeof ask?.scope !== 'object') return true;
  const chainOf = (scope: Surroundings): Surroundings[] =>
    typeof scope === 'object' ? [scope, ...chainOf(scope.outer)] : [];
  return (
    chainOf(own).some((each) => chainOf(ask.scope).includes(each)) || own.isLost || ask.scope.isLost
  );
}

export class Waiting {
  readonly #built = new Map<string, ReadonlyMap<Provider, Step>>();

  constructor(
    private readonly trial: Trial,
    /** The waits of its own programs, and of others that may share its process. */
    private readonly own: readonly Wait[],
    private readonly others: readonly Wait[],
    private readonly remedies: Remedies,
  ) {}

  /** Judges `step`, which does not wait. `holder` is the provider whose construction has it. */
  judge(step: Step, holder?: Provider): Verdict[] {
    const { trial, own, remedies } = this;
    const isStarting = !!holder && this.#builtBy(own, ({ isStart }) => isStart).has(holder);
    const ready = this.#builtBy(
      own,
      (wait) => canPrecede(wait, holder ? undefined : step.ask) && !(isStarting && wait.isStart),
    );
    const isSure = (wait: Wait): boolean =>
      (!step.ask || (canPrecede(wait, step.ask) && isAlwaysFirst(wait, step.ask))) &&
      !(isStarting && wait.isStart);
    const sure = this.#builtBy(own, isSure);
    const inScope = (): ReadonlyMap<Provider, Step> =>
      this.#builtBy(own, (wait) => sharesScope(wait, step.ask));
    const before = holder
      ? builtBy(
          step.table
            .needsOf(holder)
            .filter(isWaitedFor)
            .map((need) => stepFor(need, step.table)),
        )
      : undefined;
    const verdicts: Verdict[] = [];
    const visit = (at: Step, candidates: Candidate[]): Candidate[] =>
      candidates.filter(({ provider, registration }) => {
        const { lifetime } = at.table.lifetimeOf(provider);
        const isShared = lifetime !== 'transient' || at.table.isLifetimeVague(provider);
        const isElsewhereOnly = lifetime === 'scoped' && !inScope().has(provider);
        if (isShared && ((sure.has(provider) && !isElsewhereOnly) || before?.has(provider)))
          return false;
        if (!provider.isAsync) return true;
        const canStart =
          lifetime === 'singleton' && !!registration && provider.settings.eager !== false;
        const headline = headlineFor(at.need.key.name, [{ useFactory: async () => {} }]);
        const verdict = {
          ...verdictAt(at, 'ASYNC_PROVIDER', headline, () => remedies.wait(step, canStart)),
          node: step.need.node,
        };
        const isRace = isStarting && isShared && [...before!.keys()].some(({ isAsync }) => isAsync);
        const isElsewhere =
          isShared &&
          (this.#builtBy(this.others, () => true).has(provider) ||
            (isOpenToOutside(trial) && !isStarting && step.ask?.scope !== 'none'));
        const reason = isRace
          ? 'It is ready only if it is faster than another async provider.'
          : isElsewhere
            ? 'Only code outside this program could have waited for it.'
            : undefined;
        const isKept = (each: Provider | undefined): boolean =>
          !!each && ready.has(each) && at.table.lifetimeOf(each).lifetime !== 'transient';
        const mayBeReady =
          (isKept(provider) && !isElsewhereOnly) ||
          pathOf(at).some((each) => isKept(each.holder?.provider));
        verdicts.push(
          mayBeReady
            ? lowered(
                verdict,
                'unchecked',
                'It is not known whether the code that waits for it runs first.',
              )
            : lowered(verdict, 'warning', reason),
        );
        return false;
      });
    // A provider's own undeclared needs are judged as steps of their own.
    new Walk(visit, isWaitedFor).from([step]);
    return verdicts;
  }

  #builtBy(waits: readonly Wait[], keeps: (wait: Wait) => boolean): ReadonlyMap<Provider, Step> {
    const id = `${waits === this.own}${waits.map((wait) => Number(keeps(wait))).join('')}`;
    if (!this.#built.has(id))
      this.#built.set(id, builtBy(waits.filter(keeps).flatMap(({ roots }) => roots)));
    return this.#built.get(id)!;
  }
}

/** Judges the registrations that replace or wrap a singleton which `roots` have built by then. */
export function judgeReplacements(table: Table, moment: Moment, roots: readonly Step[]): Verdict[] {
  const late = table.entries.filter(({ registration }) => {
    const { method, replaces, region } = registration!;
    return (
      (replaces || method === 'decorate') &&
      isAfter(registration!, moment) &&
      moment.region.holds(region) &&
      !region.isCaught
    );
  });
  if (late.length === 0) return [];
  const earlier = table.entries.flatMap(({ registration }) =>
    isAfter(registration!, moment) ? [] : registration!,
  );
  const then = new Table(table.facts, table.container, table.programs, earlier, table.parent);
  const isBuilt = ({ provider, table: home }: Candidate): boolean =>
    home === then &&
    provider.source !== 'useValue' &&
    then.lifetimeOf(provider).lifetime === 'singleton';
  const built = new Set<unknown>();
  const visit = (step: Step, candidates: Candidate[]): Candidate[] => {
    if (candidates.length === 1 && isBuilt(candidates[0]!) && !step.excuse)
      built.add(step.need.key);
    return candidates;
  };
  new Walk(visit, ({ isLazy }) => !isLazy).from(roots.map((step) => ({ ...step, table: then })));
  return late.flatMap(({ provider: { key, node }, registration }): Verdict[] => {
    if (!built.has(key) || table.doubtOf(key)) return [];
    const error = errorFor(
      key.name,
      [{ useFactory: () => ({}), lifetime: 'singleton' }],
      (container, token) => {
        container.get(token);
        if (registration!.method === 'decorate') container.decorate(token, (inner) => inner);
        else container.register(token, { useValue: 0, replace: true });
      },
    );
    const remedy = (): string =>
      'Move this call ahead of the first use of the key, and of start().';
    return [
      {
        code: error.code,
        node,
        chain: [key],
        table,
        headline: headlineOf(error),
        remedy,
        level: 'problem',
      },
    ];
  });
}

/** Judges `root`, which is asked for before the last registration on its timeline. */
export function judgeOrder(root: Step, remedies: Remedies): Verdict[] {
  const verdicts: Verdict[] = [];
  const visit = (step: Step, candidates: Candidate[]): Candidate[] => {
    const { key, node, isOptional, isAll } = step.need;
    const isLate = ({ registration }: Candidate): boolean =>
      !!registration && isAfter(registration, root.ask!);
    const { facts, entries } = step.table;
    const hasEarlier = entries.some(
      (entry) => entry.provider.key === key && !isLate({ ...entry, unless: [] }),
    );
    const isImplied =
      facts.marks.has(key) || facts.claims.has(key) || ('fallback' in key && !!key.fallback);
    if (
      candidates.length === 0 ||
      !candidates.every(isLate) ||
      hasEarlier ||
      isImplied ||
      step.table.parent?.keys.has(key)
    ) {
      return candidates.filter((each) => !isLate(each));
    }
    if (isOptional || isAll || isAskedFirst(step.facts, key) || step.table.isMocked) return [];
    const remedy = (): string =>
      `${remedies.identifier(key, node)} is registered only afterwards, at ${lineOf(candidates[0]!.provider.node)}. Register it before ${lineOf(root.need.node)} runs, or move that line into a function.`;
    const verdict = verdictAt(step, 'MISSING_PROVIDER', headlineFor(key.name, []), remedy);
    const isLater = pathOf(step).some(
      ({ need, holder }) => holder?.provider.isAsync && !need.isDeclared,
    );
    if (!isLater)
      verdicts.push(
        lowered(
          verdict,
          'warning',
          step.isUnsure ? 'It is not certain that this path is taken then.' : undefined,
        ),
      );
    return [];
  };
  new Walk(visit, ({ isLazy, region }) => !isLazy && !region.isIn('callback')).from([root]);
  return verdicts;
}
