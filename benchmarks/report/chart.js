import { describeMachine, formatTime } from './format.js';

const MARGIN = 20;
const PANEL_WIDTH = 450;
const LABEL_WIDTH = 160;
const BAR_WIDTH = 220;
const ROW_HEIGHT = 20;
const HEADING_HEIGHT = 44;
const COLUMNS = 2;
const COLOURS = { subject: '#0969da', peer: '#afb8c1' };

/** An SVG with a panel of bars for each workload. A bar's length is operations per second. */
export function renderChart(comparisons) {
  const rowCount = Math.max(...comparisons.map(({ rows }) => rows.filter(hasBar).length));
  const panelHeight = HEADING_HEIGHT + rowCount * ROW_HEIGHT + MARGIN;
  const width = 2 * MARGIN + COLUMNS * PANEL_WIDTH;
  const height = 2 * MARGIN + Math.ceil(comparisons.length / COLUMNS) * panelHeight;
  const panels = comparisons.map((comparison, i) => {
    const x = MARGIN + (i % COLUMNS) * PANEL_WIDTH;
    const y = MARGIN + Math.floor(i / COLUMNS) * panelHeight;
    return `<g transform="translate(${x} ${y})">\n${panel(comparison)}\n</g>`;
  });
  const caption = `Bars show operations per second: longer is faster. ${describeMachine()}.`;

  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" font-family="system-ui, sans-serif" font-size="12" fill="#1f2328">
<title>The speed of tenon-di and its peers</title>
<rect width="100%" height="100%" fill="#fff"/>
${panels.join('\n')}
${text(MARGIN, height - MARGIN, caption, 'fill="#59636e"')}
</svg>
`;
}

const hasBar = ({ library }) => library.role in COLOURS;

function panel({ workload, rows }) {
  const bars = rows.filter(hasBar);
  const byHand = rows.find(({ library }) => library.role === 'limit');
  const fastest = Math.min(...bars.map(({ ns }) => ns));
  return [
    text(0, 12, workload.title, 'font-size="14" font-weight="600"'),
    byHand ? text(0, 30, `By hand: ${formatTime(byHand.ns)}`, 'fill="#59636e"') : '',
    ...bars.map((row, i) => bar(row, HEADING_HEIGHT + i * ROW_HEIGHT, fastest)),
  ].join('\n');
}

function bar({ library, ns }, y, fastest) {
  const length = Math.max(1, Math.round((BAR_WIDTH * fastest) / ns));
  return [
    text(LABEL_WIDTH - 8, y + 11, library.label, 'text-anchor="end"'),
    `<rect x="${LABEL_WIDTH}" y="${y}" width="${length}" height="14" fill="${COLOURS[library.role]}"/>`,
    text(LABEL_WIDTH + length + 6, y + 11, formatTime(ns), 'text-anchor="start"'),
  ].join('');
}

function text(x, y, content, attributes) {
  const escaped = content.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return `<text x="${x}" y="${y}" ${attributes}>${escaped}</text>`;
}
