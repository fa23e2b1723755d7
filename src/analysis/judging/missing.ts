// The rule for missing keys: on every path that asks for a key, the container must provide it.
import { all, not } from '../reading/conditions.js';
import { getFromDefault, headlineFor, headlineOf, remedyOf } from './engine.js';
import { Misnamed } from './names.js';
import type { Trial } from './programs.js';
import { lineOf, type Remedies } from './remedies.js';
import { isAskedFirst, type Candidate } from './table.js';
import { lowered, type Verdict } from './verdict.js';
import { chainOf, pathOf, type Step } from './walk.js';

const VALUE = { useValue: 0 };

export function verdictAt(
  step: Step,
  code: Verdict['code'],
  headline: string,
  remedy: () => string,
): Verdict {
  const { need, table, excuse } = step;
  const verdict: Verdict = {
    code,
    node: need.node,
    chain: chainOf(step),
    table,
    headline,
    remedy,
    level: 'problem',
  };
  const isUnbuilt =
    step.ask?.receiver === 'ambient' &&
    step.ask.region.since(step.ask.region.uncalled).some(({ kind }) => kind === 'unbuilt');
  const doubt =
    table.doubtOf(need.key) ??
    pathOf(step)
      .map((each) => each.table.doubtOf(each.need.key, true))
      .find(Boolean);
  const doubted = lowered(
    verdict,
    'unchecked',
    doubt ?? (isUnbuilt ? 'Nothing is seen to build this class.' : undefined),
  );
  return lowered(doubted, 'excused', excuse);
}

/** For a key that is provided, but is asked for in a way that its providers do not allow. */
function misread(
  step: Step,
  candidates: readonly Candidate[],
  remedies: Remedies,
): Verdict | undefined {
  const { key, node, isAll, isSupply } = step.need;
  const name = (): string => remedies.identifier(key, node);
  if (isSupply) {
    if (candidates.some(({ provider }) => provider.source === 'supplied')) return undefined;
    const headline = headlineFor(
      key.name,
      candidates.length > 0 ? [VALUE] : [],
      (container, token) => container.createScope().supply(token, 0),
    );
    return verdictAt(
      step,
      'INVALID_PROVIDER',
      headline,
      () =>
        `Call \`${remedies.container(step.table)}.register(${name()}, { supplied: true })\`${candidates.length > 0 ? ' in place of its provider' : ''}.`,
    );
  }
  if (
    isAll ||
    candidates.length === 0 ||
    !candidates.every(({ provider }) => provider.settings.multi)
  )
    return undefined;
  const remedy = (): string =>
    `Read it with \`getAll(${name()})\`, or with \`all(${name()})\` in deps or in inject().`;
  return verdictAt(
    step,
    'MISSING_PROVIDER',
    headlineFor(key.name, [{ ...VALUE, multi: true }]),
    remedy,
  );
}

/** The verdict on one need, given the providers that may be there on its path. */
export function judgeNeed(
  step: Step,
  candidates: readonly Candidate[],
  { isActive }: Pick<Trial, 'isActive'>,
  remedies: Remedies,
): Verdict | undefined {
  const { need, table, facts } = step;
  const { key, isAll, isOptional, isSupply } = need;
  if (key instanceof Misnamed)
    return verdictAt(step, key.error.code, headlineOf(key.error), () => remedyOf(key.error));
  const wrong = misread(step, candidates, remedies);
  if (wrong ?? (isAll || isOptional || isSupply || table.isMocked)) return wrong;
  const everyone = table.candidatesOf(key);
  if (everyone.some(({ conditions }) => conditions.length === 0)) return undefined;
  const isGuarded =
    isAskedFirst(facts, key) ||
    !table.allows([...facts, ...everyone.map(({ conditions }) => not(all(conditions)))]);
  if (isGuarded && everyone.length > 0) return undefined;

  const isEmpty = table.container === table.facts.implicitContainer && table.keys.size === 0;
  const headline = headlineFor(key.name, [], isEmpty ? getFromDefault : undefined);
  const remedy = (): string =>
    isEmpty && table.facts.containers.length > 1 ? useDefault : remedies.missing(step);
  const verdict = verdictAt(step, 'MISSING_PROVIDER', headline, remedy);
  if (isGuarded)
    return lowered(
      verdict,
      'excused',
      'It is asked for only if has() or tryGet() finds something.',
    );
  if (need.isByType && everyone.length === 0) {
    return lowered(verdict, 'warning', 'The type of the qualifier allows it.');
  }
  const live = candidates.filter(
    ({ registration }) => !isActive || table.mayRun(registration!.region),
  );
  if (live.length > 0) {
    const where = lineOf(live[0]!.provider.node);
    const name = remedies.identifier(key, need.node);
    const remedy = (): string =>
      `Give it a default for the other case: \`${remedies.container(table)}.given(${name}, { useValue: value })\`. Or ask for it with tryGet or optional.`;
    return lowered(
      { ...verdict, remedy },
      'warning',
      `It is registered only under a condition, at ${where}.`,
    );
  }
  return verdict;
}

export const useDefault =
  'inject() falls back on the default container outside a construction or a scope. Call `setDefaultContainer(container)` first.';

/** Says so if the key of `step` is provided only by code whose running is taken on trust. */
export function assumptionAt(step: Step, candidates: readonly Candidate[]): Candidate | undefined {
  const isAssumed = ({ registration, table }: Candidate): boolean => {
    const regions =
      registration?.region.since((registration.origin ?? table.container).region) ?? [];
    const late = regions.find(({ kind }) => kind === 'callback' || kind === 'dispatch');
    return (
      !!late &&
      !registration!.region.sharedWith &&
      !pathOf(step).some(({ need }) => need.region.since().includes(late))
    );
  };
  return candidates.length > 0 && candidates.every(isAssumed) ? candidates[0] : undefined;
}
