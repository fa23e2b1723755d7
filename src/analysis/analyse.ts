import type ts from 'typescript';
import type { Analysis, Finding, Remark } from './findings.js';
import { graphOf } from './judging/graph.js';
import { judge, type Judgement } from './judging/judge.js';
import { placeOf, type Source } from './source/source.js';
import { readWiring } from './wiring/read.js';

/** In the order of the source, and once each, though several programs may share a file. */
function tidy<R extends Remark>(remarks: readonly R[]): R[] {
  const distinct = new Map(remarks.map((each) => [JSON.stringify(each), each]));
  return [...distinct.values()].sort(
    ({ place: a }, { place: b }) =>
      Number(a.path > b.path) - Number(a.path < b.path) || a.line - b.line || a.column - b.column,
  );
}

/** The problems, but for those of a container that another program imports and completes. */
function findingsOf(programs: readonly Source[], judgements: readonly Judgement[]): Finding[] {
  const idOf = (node: ts.Node): string => `${node.getSourceFile().fileName} ${node.pos}`;
  const paths = programs.map(({ files }) => new Set(files.map(({ fileName }) => fileName)));
  const faults = judgements.map(
    ({ problems }) => new Set([...problems.keys()].map(({ node }) => idOf(node))),
  );
  return judgements
    .flatMap(({ problems }) => [...problems])
    .filter(([{ node, cause }, { view }]) => {
      const home = (view.container.node ?? node).getSourceFile().fileName;
      return (
        cause === 'use' || paths.every((files, i) => !files.has(home) || faults[i]!.has(idOf(node)))
      );
    })
    .map(([{ node, code, message }]) => ({ place: placeOf(node), code, message }));
}

/** Finds the wiring mistakes of programs that parse, and runs none of their code. */
export function analyse(sources: readonly Source[]): Analysis {
  const programs = sources.filter(({ files }) => files.length > 0);
  const readings = programs.map(readWiring);
  const judgements = readings.map(judge);
  // A provider that is stated once counts once, however many containers it is registered in.
  const providers = readings
    .flatMap((facts) => facts.providers)
    .filter(({ isCreated }) => !isCreated)
    .map(({ key, node }) => `${node.getSourceFile().fileName} ${node.pos} ${key.name}`);
  return {
    providers: new Set(providers).size,
    problems: tidy(findingsOf(programs, judgements)),
    uses: { total: 0, checked: 0 },
    warnings: [],
    excused: [],
    unused: [],
    unchecked: tidy(
      judgements.flatMap(({ notes }) =>
        [...notes].map(([node, message]) => ({ place: placeOf(node), message })),
      ),
    ),
    graph: (shown) =>
      graphOf(judgements, (node: ts.Node) => {
        const { path, line } = placeOf(node);
        return { path: shown(path), line };
      }),
  };
}
