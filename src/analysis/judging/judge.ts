import type ts from 'typescript';
import type { Ask, ContainerFact, Facts, Provider } from '../wiring/facts.js';
import { Examination } from './examination.js';
import type { Verdict } from './verdict.js';
import { View } from './view.js';

export interface Judgement {
  readonly examinations: readonly Examination[];
  /** What is certain to be wrong, and in which container. */
  readonly problems: ReadonlyMap<Verdict, Examination>;
  /** What could not be checked, and why. */
  readonly notes: ReadonlyMap<ts.Node, string>;
}

/** What containers have in common when one may be a base that another completes. */
function familyOf(container: ContainerFact): unknown {
  const base = container.parent ?? container.original;
  return base ? familyOf(base) : container.node;
}

/** What is asked of each container, or of any. Of asks that are alike, the last one stays. */
function asksByContainer({ asks }: Facts): Map<ContainerFact | undefined, Ask[]> {
  const ids = new Map<unknown, number>();
  const idOf = (part: unknown): number => ids.get(part) ?? ids.set(part, ids.size).size - 1;
  const distinct = new Map<string, Ask>();
  for (const ask of asks) {
    const { key, node, ...manner } = ask.need;
    distinct.set(JSON.stringify([[ask.container, key, node].map(idOf), manner, ask.scopes]), ask);
  }
  const groups = new Map<ContainerFact | undefined, Ask[]>();
  for (const ask of distinct.values()) {
    if (!groups.has(ask.container)) groups.set(ask.container, []);
    groups.get(ask.container)!.push(ask);
  }
  return groups;
}

/** Whether a registered provider meets `need`. That provider is examined in any case. */
function meets(view: View, { key, isAll, isSupply }: Ask['need']): boolean {
  if (typeof key === 'string' || !view.keys.has(key)) return false;
  const [{ source, settings }] = view.providersOf(key) as [Provider];
  return isSupply ? source === 'supplied' : isAll || !settings.multi;
}

/** Decides which of the engine's verdicts on each container hold for the program as a whole. */
export function judge(facts: Facts): Judgement {
  const notes = new Map(facts.notes);
  const note = (node: ts.Node, reason: string): unknown =>
    notes.has(node) || notes.set(node, reason);
  const views = facts.containers
    .toSorted((a, b) => b.registrations.length - a.registrations.length)
    .map((container) => new View(facts, container));
  const asks = asksByContainer(facts);
  const anywhere = (asks.get(undefined) ?? []).filter(
    ({ need }) => !views.some((view) => meets(view, need)),
  );
  const examinations = views.map(
    (view) => new Examination(view, asks.get(view.container) ?? [], anywhere),
  );

  const placesIn = (keeps: (verdict: Verdict) => boolean): Map<Examination, Set<ts.Node>> =>
    new Map(
      examinations.map((each) => [
        each,
        new Set(each.verdicts.filter(keeps).map(({ node }) => node)),
      ]),
    );
  const suspect = placesIn(() => true);
  const faulty = placesIn(({ doubt }) => !doubt);
  const excuseOf = ({ node, cause }: Verdict, { view }: Examination): string | undefined => {
    if (cause === 'use') return undefined;
    const family = familyOf(view.container);
    const isExcuse = (other: Examination): boolean =>
      !faulty.get(other)!.has(node) &&
      (cause === 'anywhere' ||
        (other.mentions.has(node) && familyOf(other.view.container) === family));
    return examinations.some(isExcuse)
      ? 'Another container may be the one that is used.'
      : undefined;
  };

  const problems = new Map<Verdict, Examination>();
  const reported = new Map<ts.Node, Set<string>>();
  const doubted: [ts.Node, string][] = [];
  for (const examination of examinations) {
    for (const verdict of examination.verdicts) {
      const { node, code, message, cause } = verdict;
      const [headline] = message.split('\n') as [string];
      if (cause === 'anywhere' && examinations.some((each) => !suspect.get(each)!.has(node)))
        continue;
      const doubt = verdict.doubt ?? excuseOf(verdict, examination);
      const seen = reported.get(node) ?? new Set();
      const id = code === 'MISSING_PROVIDER' ? verdict.chain.at(-1)!.name : headline;
      if (doubt) doubted.push([node, `${doubt} Otherwise: ${headline}`]);
      else if (!seen.has(id)) {
        reported.set(node, seen.add(id));
        problems.set(verdict, examination);
      }
    }
  }
  for (const [node, reason] of doubted) if (!reported.has(node)) note(node, reason);

  for (const { view } of examinations) {
    for (const { provider } of view.conditional) {
      note(provider.node, `It is not certain that ${provider.key.name} is registered here.`);
    }
  }
  const reached = new Set(examinations.flatMap((each) => each.reached));
  for (const { key, type } of facts.providers) if (type && type !== key) reached.add(type);
  for (const { provider, provides } of facts.marks.values()) {
    const isUsed = reached.has(provider.key) || reached.has(provides!);
    if (!isUsed && provider.needs.length > 0)
      note(provider.node, `Nothing is seen to ask for ${provider.key.name}.`);
  }
  if (examinations.length === 0) {
    for (const { need } of facts.asks)
      note(need.node, 'It is not known which container this is asked of.');
  }
  return { examinations, problems, notes };
}
