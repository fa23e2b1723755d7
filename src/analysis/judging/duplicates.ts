// The rule for duplicates: no run registers a key twice without `replace` or `multi`.
import { all, canHold, not } from '../reading/conditions.js';
import type { Region } from '../reading/region.js';
import type { Registration } from '../wiring/facts.js';
import { headlineFor } from './engine.js';
import type { Remedies } from './remedies.js';
import { isFallback, programsOf, type Entry, type Table } from './table.js';
import { lowered, type Verdict } from './verdict.js';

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

export function duplicatesIn(table: Table, remedies: Remedies): Verdict[] {
  const earlier = new Map<unknown, Entry[]>();
  return table.entries.flatMap((entry): Verdict[] => {
    const { provider } = entry;
    const registration = entry.registration!;
    const { key, node, settings } = provider;
    if (registration.method !== 'register') return [];
    const before = earlier.get(key) ?? [];
    // A list may have thousands of members, and its first few stand for them all.
    earlier.set(
      key,
      registration.replaces && entry.conditions.length === 0
        ? [entry]
        : [...before.slice(0, 20), entry],
    );
    if (registration.replaces || registration.origin || isFallback(registration)) return [];
    const clashes = before.map((first) =>
      first.registration!.origin?.parent ? undefined : clashOf(first, entry, table),
    );
    const trigger = triggerOf(registration, table);
    const isHandled =
      registration.isPerRequest ||
      (!!trigger?.guard?.isInevitable && HANDLERS.test(trigger.code!.name));
    const isRepeated =
      isHandled &&
      !!trigger &&
      !settings.multi &&
      !registration.region.sharedWith &&
      registration.modules.length === 0;
    const clash = CLASHES.find((each) => clashes.includes(each));
    const first = clash ? before[clashes.indexOf(clash)] : isRepeated ? entry : undefined;
    if (!first) return [];
    const providers = [first.provider.settings, settings].map(({ multi }) => ({
      useValue: 0,
      multi: !!multi,
    }));
    const remedy = (): string =>
      isRepeated
        ? remedies.perRequest(provider, table)
        : remedies.duplicate(first.provider, provider);
    let verdict: Verdict = {
      code: 'DUPLICATE_PROVIDER',
      node,
      chain: [key],
      table,
      headline: headlineFor(key.name, providers),
      remedy,
      level: 'problem',
    };
    if (isRepeated && entry.conditions.length > 0)
      verdict = lowered(verdict, 'warning', 'It takes two requests that meet its condition.');
    if (!isRepeated && clash === 'possible')
      verdict = lowered(verdict, 'warning', 'It takes the conditions of both to hold at once.');
    if (!isRepeated && clash === 'unknown')
      verdict = lowered(verdict, 'unchecked', 'It is not known whether two callbacks both run.');
    const isAnySibling = 'isAnySibling' in key && key.isAnySibling;
    verdict = lowered(
      verdict,
      'unchecked',
      table.container.isReused ? 'It may be another container each time.' : table.doubtOf(key),
    );
    return isAnySibling
      ? []
      : [
          lowered(
            verdict,
            'excused',
            registration.region.isCaught ? 'Its failure is caught.' : undefined,
          ),
        ];
  });
}
