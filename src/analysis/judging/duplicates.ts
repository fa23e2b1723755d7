// The rule for duplicates: no run registers a key twice without `replace` or `multi`.
import { all, canHold, not } from '../reading/conditions.js';
import type { Region } from '../reading/region.js';
import { TokenValue, type Registration } from '../wiring/facts.js';
import { headlineFor } from './engine.js';
import type { Remedies } from './remedies.js';
import { isFallback, programsOf, type Entry, type Table } from './table.js';
import { lowered, type Level, type Verdict } from './verdict.js';

/** The names of the exported functions that a platform calls for each event. */
const HANDLERS = /[hH]andler$|^(fetch|GET|POST|PUT|PATCH|DELETE|loader|action)$/;
const CLASHES = ['certain', 'possible', 'unknown'] as const;
type Clash = (typeof CLASHES)[number];

/** The callback or the entry point that has to run for `registration` to be made. */
function triggerOf({ region }: Registration, { container }: Table): Region | undefined {
  return region
    .since(container.region)
    .find(({ kind }) => ['callback', 'uncalled', 'later'].includes(kind));
}

/** Whether `second` can be made after `first` in one run, and how certain that is. */
function clashOf(first: Entry, second: Entry, table: Table): Clash | undefined {
  const [a, b] = [first.registration!, second.registration!];
  if (a.provider.settings.multi && b.provider.settings.multi) return undefined;
  if (!(programsOf(a, table.container) & programsOf(b, table.container))) return undefined;
  // One place may be read twice for what is one call, and a module is installed only once.
  const isSamePlace = a.provider.node === b.provider.node;
  if (isSamePlace && a.modules.some((module) => b.modules.includes(module))) return undefined;
  if (b.region.isSuperseded || a.region.isSuperseded) return undefined;
  const [facts, others] = [a.region.facts(), b.region.facts()];
  if (!canHold([...facts, ...others])) return undefined;
  const triggers = [a, b].map((each) => triggerOf(each, table));
  if (triggers[0] && triggers[0] !== triggers[1])
    return b.region.sharedWith ? undefined : 'unknown';
  if (isSamePlace && a.timeline !== b.timeline)
    return b.region.sharedWith || triggers[0] === triggers[1] ? undefined : 'unknown';
  if (b.region.uncalled && b.region.uncalled !== a.region.uncalled && !table.mayRun(b.region))
    return undefined;
  const implies = (x: Entry, y: Entry): boolean =>
    !canHold([...x.registration!.region.facts(), not(all(y.conditions))]);
  return implies(second, first) || implies(first, second) ? 'certain' : 'possible';
}

/** How sure it is that the one `registration` is made more than once, and why that is less than sure. */
function repetitionOf(
  { registration, conditions }: Entry,
  table: Table,
): [Level, string?] | undefined {
  const { region, isPerRequest, modules, provider } = registration!;
  // A flag may let it run only once, and a module is installed only once.
  if (provider.settings.multi || region.sharedWith || region.isSuperseded || modules.length > 0)
    return undefined;
  const regions = region.since(table.container.region);
  const trigger = triggerOf(registration!, table);
  const isHandler = !!trigger?.guard?.isInevitable && HANDLERS.test(trigger.code!.name);
  if (trigger && (isPerRequest || isHandler)) {
    return conditions.length > 0
      ? ['warning', 'It takes two requests that meet its condition.']
      : ['problem'];
  }
  const loop = regions.find(({ kind }) => kind === 'repeated');
  // A round that picks its key from a table registers another one each time.
  const isPicked = !!loop && region.conditions(loop).length > (trigger ? 0 : 1);
  if (loop && !isPicked) return ['warning', 'It is in code that may run more than once.'];
  const isOwnData = provider.source === 'useValue' || trigger?.kind === 'uncalled';
  return trigger && isOwnData && table.mayRun(region)
    ? ['unchecked', 'It is not known whether this runs only once.']
    : undefined;
}

const LEVEL_OF: Record<Clash, [Level, string?]> = {
  certain: ['problem'],
  possible: ['warning', 'It takes the conditions of both to hold at once.'],
  unknown: ['unchecked', 'It is not known whether two callbacks both run.'],
};

export function duplicatesIn(table: Table, remedies: Remedies): Verdict[] {
  const earlier = new Map<unknown, Entry[]>();
  const doubted = new Set<Region | undefined>();
  return table.entries.flatMap((entry): Verdict[] => {
    const { provider, conditions } = entry;
    const registration = entry.registration!;
    const { key, node, settings, region } = provider;
    const { method, replaces, origin } = registration;
    if (method !== 'register') return [];
    const before = earlier.get(key) ?? [];
    // A list may have thousands of members, and its first few stand for them all.
    earlier.set(
      key,
      replaces && conditions.length === 0 ? [entry] : [...before.slice(0, 20), entry],
    );
    if (
      replaces ||
      origin ||
      isFallback(registration) ||
      (key instanceof TokenValue && key.isAnySibling)
    )
      return [];
    const clashes = before.map((first) =>
      first.registration!.origin?.parent ? undefined : clashOf(first, entry, table),
    );
    const clash = CLASHES.find((each) => clashes.includes(each));
    const repetition = clash === 'certain' ? undefined : repetitionOf(entry, table);
    const [level, reason] = repetition ?? (clash ? LEVEL_OF[clash] : []);
    // One remark is enough for a function that may run twice.
    const trigger = triggerOf(registration, table);
    if (!level || (level === 'unchecked' && doubted.has(trigger))) return [];
    if (level === 'unchecked') doubted.add(trigger);

    const first = repetition ? provider : before[clashes.indexOf(clash)]!.provider;
    const providers = [first.settings, settings].map(({ multi }) => ({
      useValue: 0,
      multi: !!multi,
    }));
    const headline = headlineFor(key.name, providers);
    const remedy = (): string =>
      repetition ? remedies.repeated(provider, table) : remedies.duplicate(first, provider);
    const verdict: Verdict = {
      code: 'DUPLICATE_PROVIDER',
      node,
      chain: [key],
      table,
      headline,
      remedy,
      level,
      reason,
    };
    const doubt = table.container.isReused
      ? 'It may be another container each time.'
      : table.doubtOf(key);
    return [
      lowered(
        lowered(verdict, 'unchecked', doubt),
        'excused',
        region.isCaught ? 'Its failure is caught.' : undefined,
      ),
    ];
  });
}
