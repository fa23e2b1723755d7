import { COLOURS, draw, PROBLEM_COLOUR, TEXT_COLOUR } from './drawing.js';
import type { Graph } from './graph.js';

/**
 * Mermaid reads HTML, Markdown, maths and icons inside a quoted label, and takes any line that holds
 * "direction TB" for a command. So only plain words pass; all else becomes a character code.
 */
const SPECIAL =
  /[^\p{L}\p{M}\p{N} _-]|(?<![\p{L}\p{N}])[ _-]|[_-](?![\p{L}\p{N}])|(?<=direction) /gu;

/**
 * Mermaid recognises line breaks, maths and icons even when they are written as character codes.
 * An invisible word joiner is inserted at these positions to break them up.
 */
const INSIDE_MARKUP = /(?<=\\)(?=n)|(?<=\$)(?=\$)|(?<=:)(?=fa-)/g;

function escape(text: string): string {
  return text
    .replace(INSIDE_MARKUP, '\u2060')
    .replace(SPECIAL, (char) => `#${char.codePointAt(0)};`);
}

/** The slashes, dots and colon of a location that Mermaid cannot mistake for a link or an icon. */
const SEPARATOR = /(?<=[\p{L}\p{N}])((?:\/|(?<!www)\.)(?=[\p{L}\p{N}])|:(?=\d+$))/iu;

/** Escapes a location but keeps its separators, so that the chart's source stays readable. */
function escapeLocation(location: string): string {
  return location
    .split(SEPARATOR)
    .map((part, index) => (index % 2 ? part : escape(part)))
    .join('');
}

/**
 * Returns the graph as a Mermaid flowchart, to embed in Markdown. It is coloured by lifetime, with
 * problems in red.
 *
 * @example
 * writeFileSync('graph.mmd', toMermaid(describeGraph(container)));
 */
export function toMermaid(graph: Graph): string {
  const { boxes, arrows } = draw(graph);
  const red = `stroke:${PROBLEM_COLOUR},stroke-width:3px`;
  const faultyArrows = arrows.flatMap(({ isFaulty }, index) => (isFaulty ? [index] : []));
  const lines = [
    ...boxes.map(({ name, detail, location, colour }, index) => {
      const place = location && `<br/>${escapeLocation(location)}`;
      return `n${index}["${escape(name)}<br/>${escape(detail)}${place}"]:::${colour}`;
    }),
    ...arrows.map(({ from, to, label }) => `n${from} ${label ? `-.->|${label}|` : '-->'} n${to}`),
    ...Object.entries(COLOURS)
      .filter(([name]) => boxes.some(({ colour }) => colour === name))
      .map(
        ([name, { fill, stroke }]) =>
          `classDef ${name} fill:${fill},stroke:${stroke},color:${TEXT_COLOUR}`,
      ),
    ...boxes.flatMap(({ isFaulty }, index) => (isFaulty ? [`style n${index} ${red}`] : [])),
    ...(faultyArrows.length > 0 ? [`linkStyle ${faultyArrows.join()} ${red}`] : []),
  ];
  return `${['flowchart LR', ...lines].join('\n  ')}\n`;
}
