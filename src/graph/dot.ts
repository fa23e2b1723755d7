import { COLOURS, draw, PROBLEM_COLOUR } from './drawing.js';
import type { Graph } from './graph.js';

/** Graphviz expands backslash sequences and HTML entities inside a quoted label. */
function escape(text: string): string {
  return text.replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
}

/**
 * Returns the graph in Graphviz's DOT language, coloured by lifetime, with problems in red.
 *
 * @example
 * writeFileSync('graph.dot', toDot(describeGraph(container))); // dot -Tsvg graph.dot
 */
export function toDot(graph: Graph): string {
  const { boxes, arrows } = draw(graph);
  const red = `color="${PROBLEM_COLOUR}", penwidth=3`;
  const lines = [
    'rankdir=LR;',
    'node [shape=box, style="rounded,filled", fontname="Helvetica"];',
    'edge [fontname="Helvetica"];',
    ...boxes.map(({ name, detail, location, colour, isFaulty }, index) => {
      const { fill, stroke } = COLOURS[colour];
      const outline = isFaulty ? red : `color="${stroke}"`;
      const label = [name, detail, ...(location ? [location] : [])].map(escape).join('\\n');
      return `n${index} [label="${label}", fillcolor="${fill}", ${outline}];`;
    }),
    ...arrows.map(({ from, to, label, isFaulty }) => {
      const style = [label && `label="${label}", style=dashed`, isFaulty && red].filter(Boolean);
      return `n${from} -> n${to}${style.length > 0 ? ` [${style.join(', ')}]` : ''};`;
    }),
  ];
  return `${['digraph dependencies {', ...lines].join('\n  ')}\n}\n`;
}
