import { formatRatio, formatTime } from './format.js';

export function comparisonTable({ id, title, note }, rows) {
  const header = ['Library', 'Fastest', 'Spread', 'Speed / best peer', 'Time / by hand', 'Target'];
  const cells = rows.map(({ library, ns, spread, speed, timeOverHand, target, met }) => [
    library.label,
    formatTime(ns),
    `±${Math.round(spread * 100)}%`,
    speed ? formatRatio(speed) : '',
    timeOverHand ? formatRatio(timeOverHand) : '',
    target ? verdict(target, met) : '',
  ]);
  return section(`${id}: ${title}`, [header, ...cells], note);
}

export function budgetTable({ id, title }, rows) {
  const cells = rows.map(({ label, value, target, met }) => [
    label,
    value,
    target ? verdict(target, met) : '',
  ]);
  return section(`${id}: ${title}`, cells);
}

export function summary(rows, elapsedMs) {
  const judged = rows.filter(({ target }) => target);
  const metCount = judged.filter(({ met }) => met).length;
  return `${metCount} of ${judged.length} targets met, in ${Math.round(elapsedMs / 1000)} s.`;
}

const verdict = (target, met) => `${met ? 'met' : 'MISSED'} (${target})`;

/** The first and last columns are text; those between are figures, aligned to the right. */
function section(title, table, note) {
  const widths = table[0].map((_, column) => Math.max(...table.map((row) => row[column].length)));
  const isText = (column) => column === 0 || column === widths.length - 1;
  const align = (cell, column) => cell[isText(column) ? 'padEnd' : 'padStart'](widths[column]);
  const lines = table.map((row) => row.map(align).join('   ').trimEnd());
  if (note) lines.push(note);
  return `${title}\n${lines.map((line) => `  ${line}\n`).join('')}`;
}
