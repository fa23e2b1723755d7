import type ts from 'typescript';
import type { Analysis, Finding, Remark } from './findings.js';
import { Ignores } from './ignores.js';
import { graphOf } from './judging/graph.js';
import { judge, type Judgement } from './judging/judge.js';
import { messageOf, type Level, type Verdict } from './judging/verdict.js';
import { placeOf, type Source } from './source/source.js';
import { readWiring } from './wiring/read.js';

/** What tells a node apart, though several projects may each have parsed its file. */
function idOf(node: ts.Node): string {
  return `${node.getSourceFile().fileName} ${node.pos} ${node.end}`;
}

/** In the order of the source, and once each, though several projects may share a file. */
function tidy<R extends Remark>(remarks: readonly R[]): R[] {
  const distinct = new Map(
    remarks.map((each) => [JSON.stringify([each.place, each.message.split('\n')[0]]), each]),
  );
  return [...distinct.values()].sort(
    ({ place: a }, { place: b }) =>
      Number(a.path > b.path) - Number(a.path < b.path) || a.line - b.line || a.column - b.column,
  );
}

function findingOf(verdict: Verdict): Finding {
  const { node, code, table } = verdict;
  const made = table?.container.node;
  return {
    place: placeOf(node),
    code,
    message: messageOf(verdict),
    container: made && placeOf(made),
  };
}

/** Whether `node` is in a library that another of `judgements` imports, and so judges in full. */
function isJudgedElsewhere(
  node: ts.Node,
  own: Judgement,
  others: ReadonlyMap<Judgement, Set<string>>,
): boolean {
  const { fileName } = node.getSourceFile();
  return [...others].some(
    ([other, imported]) =>
      other !== own && imported.has(fileName) && !others.get(own)!.has(fileName),
  );
}

function judgeTests(source: Source): Judgement {
  const wiring = readWiring(source);
  const tests = wiring.imports.entries.reduce(
    (bits, file, index) => (source.isTest(file) ? bits | (1n << BigInt(index)) : bits),
    0n,
  );
  return judge(wiring, tests);
}

/**
 * Finds the wiring mistakes of projects that parse, and runs none of their code. `withTests` are the
 * same projects with their tests, of which only the tests are judged.
 */
export function analyse(sources: readonly Source[], withTests: readonly Source[] = []): Analysis {
  const hasCode = ({ files }: Source): boolean => files.length > 0;
  const production = sources.filter(hasCode).map((source) => judge(readWiring(source)));
  const judgements = [...production, ...withTests.filter(hasCode).map(judgeTests)];
  const imported = new Map(
    production.map((each) => {
      const { source } = each.wiring;
      return [
        each,
        new Set(source.files.filter((file) => !source.isOwn(file)).map(({ fileName }) => fileName)),
      ];
    }),
  );
  /** What each judgement has to say, less what it says of a library that another one completes. */
  const gather = <T>(
    pick: (judgement: Judgement) => Iterable<T>,
    nodeOf: (item: T) => ts.Node,
  ): T[] =>
    judgements.flatMap((each) =>
      [...pick(each)].filter(
        (item) => !imported.has(each) || !isJudgedElsewhere(nodeOf(item), each, imported),
      ),
    );
  const verdicts = gather(
    ({ verdicts }) => verdicts,
    ({ table, node }) => table?.container.node ?? node,
  );
  const at = (level: Level): Verdict[] => verdicts.filter((verdict) => verdict.level === level);
  const reported = new Set([...at('problem'), ...at('warning')].map(({ node }) => idOf(node)));
  const remarks = (
    level: Level,
    pick: (judgement: Judgement) => ReadonlyMap<ts.Node, string>,
  ): Remark[] => {
    const own = at(level).map(
      ({ node, reason, headline }) => [node, `${reason} Otherwise: ${headline}`] as const,
    );
    const byPlace = new Map(
      [...gather(pick, ([node]) => node), ...own].map((each) => [idOf(each[0]), each]),
    );
    return tidy(
      [...byPlace]
        .filter(([id]) => !reported.has(id))
        .map(([, [node, message]]) => ({ place: placeOf(node), message })),
    );
  };

  const checked = new Map<string, boolean>();
  for (const [node, isChecked] of production.flatMap(({ uses }) => [...uses]))
    checked.set(idOf(node), isChecked || !!checked.get(idOf(node)));
  for (const { node } of at('unchecked'))
    if (checked.has(idOf(node)) && !reported.has(idOf(node))) checked.set(idOf(node), false);
  // A provider that is stated once counts once, however many containers it is registered in.
  const providers = judgements
    .flatMap(({ wiring }) => wiring.facts.providers)
    .filter(({ isCreated }) => !isCreated)
    .map(({ key, node }) => `${idOf(node)} ${key.name}`);
  const ignores = new Ignores(judgements.flatMap(({ wiring }) => wiring.source.files));
  const problems = ignores.apply(tidy(at('problem').map(findingOf)));
  const warnings = ignores.apply(tidy(at('warning').map(findingOf)));
  const unchecked = ignores.apply(remarks('unchecked', ({ unchecked }) => unchecked));
  const unused = gather(
    (each) => (imported.has(each) ? each.unused : []),
    ({ node }) => node,
  );
  return {
    providers: new Set(providers).size,
    uses: { total: checked.size, checked: [...checked.values()].filter(Boolean).length },
    problems,
    warnings: tidy([...warnings, ...ignores.unused()]),
    unchecked,
    excused: remarks('excused', ({ assumed }) => assumed),
    unused: tidy(
      unused.map(({ node, key }) => ({
        place: placeOf(node),
        message: `Nothing needs ${key.name}.`,
      })),
    ),
    graph: (shown) =>
      graphOf(production, (node: ts.Node) => {
        const { path, line } = placeOf(node);
        return { path: shown(path), line };
      }),
  };
}
