// The rules for scopes: a scoped key needs its scope to be open, and a supplied key needs a value.
import { all, any, canHold, not, type Formula } from '../reading/conditions.js';
import type { Region } from '../reading/region.js';
import { isAfter, type ScopeFact, type Supply, type Surroundings } from '../wiring/facts.js';
import { headlineFor } from './engine.js';
import { verdictAt } from './missing.js';
import type { Trial } from './programs.js';
import type { Remedies } from './remedies.js';
import { isAskedFirst, type Candidate } from './table.js';
import { lowered, type Verdict } from './verdict.js';
import { pathOf, Walk, type Step } from './walk.js';

const DEFAULT_SCOPES = ['session', 'request'];
const OUTSIDE = 'Only code outside the project could do that.';

/** The scopes that are certain to be open, the innermost first, and those that may be. */
interface Open {
  readonly certain: readonly ScopeFact[];
  readonly possible: readonly ScopeFact[];
}

/** Whether code outside the project can get hold of the container of `trial`. */
export function isOpenToOutside({ table, isActive }: Trial): boolean {
  return table.container.lineage.some(
    ({ isLent, isExposed }) => isLent || (isExposed && !isActive),
  );
}

/** Whether `region` may run in the same process as `trial`. */
function isBeside({ programs, isActive }: Trial, region: Region): boolean {
  return !isActive || !!((region.programs | region.sharedWith) & programs);
}

/** What is known of the scopes around all those that are known. */
function endOf(surroundings: Surroundings): Surroundings {
  return typeof surroundings === 'object' ? endOf(surroundings.outer) : surroundings;
}

function openIn(trial: Trial, surroundings: Surroundings): Open {
  const { container, facts } = trial.table;
  const ranks = container.lineage[0]!.scopes ?? DEFAULT_SCOPES;
  const isVague = container.sources.some(({ areScopesVague }) => areScopesVague);
  const isOurs = (scope: ScopeFact): boolean =>
    !scope.container ||
    container.sources.includes(scope.container) ||
    scope.container.sources.includes(container);
  /** Whether `inner` nests in `outer`, when that is ambient as `inner` is opened. */
  const nests = (inner: ScopeFact | undefined, outer: ScopeFact): boolean => {
    if (!inner?.nestsByRank || isVague || inner.isNameVague || outer.isNameVague) return true;
    const rank =
      inner.name === 'unit' && !ranks.includes('unit') ? ranks.length : ranks.indexOf(inner.name!);
    return ranks.slice(0, Math.max(rank, 0)).includes(outer.name!);
  };
  const certain: ScopeFact[] = [];
  let rest = surroundings;
  for (; typeof rest === 'object'; rest = rest.outer) {
    // Another container's scope leaves this one's ambient, whichever that is.
    if (!isOurs(rest)) return { certain, possible: openIn(trial, 'ambient').possible };
    if (nests(certain.at(-1), rest)) certain.push(rest);
  }
  const chainOf = (scope: ScopeFact): ScopeFact[] => [
    scope,
    ...(typeof scope.outer === 'object' ? chainOf(scope.outer) : []),
  ];
  const mayBeAround = (scope: ScopeFact): boolean => {
    if (rest === 'none' || !isOurs(scope) || !isBeside(trial, scope.region)) return false;
    if (rest === 'any') return true;
    const isAmbient = scope.isAmbient || (scope.isLost && facts.runsLostScopes);
    return (
      isAmbient && nests(certain.at(-1), scope) && (rest === 'ambient' || endOf(scope) === 'early')
    );
  };
  return { certain, possible: facts.scopes.filter(mayBeAround).flatMap(chainOf) };
}

function judgeSupplied(
  trial: Trial,
  open: Open,
  step: Step,
  remedies: Remedies,
): Verdict | undefined {
  const { key } = step.need;
  const scopes = [...open.certain, ...open.possible];
  const supplies = trial.table.facts.supplies.filter((supply) => {
    if ((supply.key && supply.key !== key) || !isBeside(trial, supply.region)) return false;
    const { scope, route } = supply;
    if (scope === open.certain[0] && isAfter(supply, step.ask!)) return false;
    if (route && step.ask?.route && !route.precedes(step.ask.route)) return false;
    if (typeof scope !== 'object')
      return scopes.some((each) => (scope === 'any' ? each.isLost : each.isAmbient));
    // A function that opens a scope may have been read more than once.
    return scopes.some(
      (each) =>
        each === scope ||
        (each.node === scope.node && each.name === scope.name && !open.certain.includes(each)),
    );
  });
  // Middleware that supplies under a condition may well end the request otherwise.
  const [own] = open.certain;
  const conditionsOf = ({ scope, route, region }: Supply): Formula =>
    all(own && scope === own && !route ? region.conditions(own.region) : []);
  const facts = pathOf(step).flatMap(({ need }) => need.region.facts());
  if (supplies.length > 0 && !canHold([...facts, not(any(supplies.map(conditionsOf)))]))
    return undefined;
  const headline = headlineFor(key.name, [{ supplied: true }], (container, token) =>
    container.createScope().get(token),
  );
  const verdict = verdictAt(step, 'MISSING_PROVIDER', headline, () => remedies.supply(step));
  if (supplies.length > 0) {
    return lowered(
      verdict,
      own!.isLost ? 'unchecked' : 'warning',
      'It is supplied only under a condition.',
    );
  }
  const isReachable =
    open.certain.length === 0
      ? isOpenToOutside(trial)
      : open.certain.some(({ isLost }) => isLost) && trial.table.container.isLent;
  return lowered(verdict, 'warning', isReachable ? OUTSIDE : undefined);
}

/** A transient that needs disposing belongs to the scope or the singleton that it is built for. */
function needsOwner({ provider }: Candidate): boolean {
  return provider.source === 'useResource' || !!provider.settings.dispose;
}

/** Judges the scopes of `roots`, which are all asked for in `surroundings`. */
export function judgeScopes(
  trial: Trial,
  surroundings: Surroundings,
  roots: readonly Step[],
  remedies: Remedies,
): Verdict[] {
  const open = openIn(trial, surroundings);
  const scopes = [...open.certain, ...open.possible];
  const verdicts: Verdict[] = [];
  const judge = (step: Step, candidate: Candidate): Verdict | undefined => {
    const { table, need, facts } = step;
    const { provider } = candidate;
    const { lifetime, scope: name } = table.lifetimeOf(provider);
    const isSupplied = provider.source === 'supplied';
    if (isSupplied && (need.isOptional || need.isSupply || isAskedFirst(facts, need.key)))
      return undefined;
    if (lifetime !== 'scoped' && !needsOwner(candidate)) return undefined;
    const fits = (scope: ScopeFact): boolean => !name || scope.isNameVague || scope.name === name;
    const isOpen = scopes.some(fits);
    const unsupplied =
      isOpen && isSupplied ? judgeSupplied(trial, open, step, remedies) : undefined;
    const isSure = open.certain.some(fits) || !!step.ask?.server || endOf(surroundings) === 'any';
    if (unsupplied ?? (isOpen && isSure)) return unsupplied;
    const options = lifetime === 'scoped' ? { lifetime, scope: name } : { dispose() {} };
    const headline = headlineFor(need.key.name, [{ useFactory: () => 0, ...options }]);
    const verdict = verdictAt(step, 'NO_SCOPE', headline, () => remedies.openScope(step, name));
    if (isOpen) {
      return lowered(
        { ...verdict, node: step.ask!.need.node },
        'unchecked',
        'It is not known which scopes are open here.',
      );
    }
    const isKnown =
      surroundings === 'none' || (open.certain.length > 0 && open.possible.length === 0);
    return lowered(
      verdict,
      'warning',
      !isKnown && isOpenToOutside(trial)
        ? 'Only code outside the project could open one.'
        : undefined,
    );
  };
  const visit = (step: Step, candidates: Candidate[]): Candidate[] =>
    candidates.filter((candidate) => {
      const { provider } = candidate;
      if (
        step.table.isLifetimeVague(provider) ||
        step.table.lifetimeOf(provider).lifetime === 'singleton'
      )
        return false;
      const verdict = judge(step, candidate);
      const isUnsure =
        step.isUnsure || pathOf(step).some(({ holder }) => holder?.provider.isLifetimeVague);
      if (verdict)
        verdicts.push(
          lowered(
            verdict,
            'warning',
            isUnsure ? 'It is not certain that this path is taken there.' : undefined,
          ),
        );
      return !verdict || verdict.level === 'unchecked';
    });
  new Walk(visit, ({ isLazy }) => !isLazy).from(roots.filter(({ need }) => !need.isLazy));
  return verdicts;
}
