// The ways in which "tenon check" prints what it has found in a project.
import { relative, sep } from 'node:path';
import type { Analysis, Finding, Remark } from '../analysis/findings.js';
import type { Place } from '../analysis/source/source.js';
import { printable, printableLines } from '../graph/drawing.js';
import type { CheckFormat } from './arguments.js';
import { version } from './version.js';

/** A finding or a remark, as the formats for machines list it. */
interface Entry extends Remark, Pick<Finding, 'container'> {
  readonly code: string;
  readonly level: 'error' | 'warning' | 'note';
}

/** A path as it is printed: from the working directory, with forward slashes. */
export function shown(path: string): string {
  return relative('.', path).replaceAll(sep, '/');
}

export function where({ path, line, column }: Place): string {
  return printable(`${shown(path)}:${line}:${column}`);
}

export function count(length: number, noun: string): string {
  return `${length || 'no'} ${noun}${length === 1 ? '' : 's'}`;
}

/** The last line of the text format. It never leaves out that something was not checked. */
export function summaryOf({ problems, warnings, providers, unchecked, uses }: Analysis): string {
  const andWarnings = warnings.length > 0 ? ` and ${count(warnings.length, 'warning')}` : '';
  const found = `Found ${count(problems.length, 'problem')}${andWarnings} in ${count(providers, 'provider')}.`;
  if (unchecked.length === 0) return found;
  const share = uses.checked > 0 ? ` Checked ${uses.checked} of ${count(uses.total, 'use')}.` : '';
  return `${found} Could not check ${count(unchecked.length, 'place')}.${share}`;
}

function toText(analysis: Analysis): string {
  const paragraph = ({ place, code, message }: Finding, label = ''): string =>
    `${where(place)} ${label}${code} ${printableLines(message)}`;
  const section = (heading: string, remarks: readonly Remark[]): string[] => {
    const lines = remarks.map(({ place, message }) => `\n  ${where(place)} ${printable(message)}`);
    return lines.length > 0 ? [`${heading}:${lines.join('')}`] : [];
  };
  const parts = [
    ...analysis.problems.map((problem) => paragraph(problem)),
    ...analysis.warnings.map((warning) => paragraph(warning, 'warning ')),
    ...section('Excused', analysis.excused),
    ...section('Not checked', analysis.unchecked),
    ...section('Unused', analysis.unused),
    summaryOf(analysis),
  ];
  return `${parts.join('\n\n')}\n`;
}

function toJson(analysis: Analysis): string {
  const { providers, uses, problems, warnings, unchecked, excused, unused } = analysis;
  const report = { providers, uses, problems, warnings, unchecked, excused, unused };
  return `${JSON.stringify(report, (name, value) => (name === 'path' ? shown(value) : value), 2)}\n`;
}

function entriesOf({ problems, warnings, unchecked, unused }: Analysis): Entry[] {
  return [
    ...problems.map((each): Entry => ({ ...each, level: 'error' })),
    ...warnings.map((each): Entry => ({ ...each, level: 'warning' })),
    ...unchecked.map((each): Entry => ({ ...each, code: 'UNCHECKED', level: 'note' })),
    ...unused.map((each): Entry => ({ ...each, code: 'UNUSED_PROVIDER', level: 'note' })),
  ];
}

function toSarif(analysis: Analysis): string {
  const entries = entriesOf(analysis);
  const physical = ({ path, line, column, endLine, endColumn }: Place): object => ({
    artifactLocation: { uri: shown(path).split('/').map(encodeURIComponent).join('/') },
    region: { startLine: line, startColumn: column, endLine, endColumn },
  });
  const results = entries.map(({ code, level, message, place, container }) => ({
    ruleId: code,
    level,
    message: { text: message },
    locations: [{ physicalLocation: physical(place) }],
    relatedLocations: container && [
      { physicalLocation: physical(container), message: { text: 'The container is made here.' } },
    ],
  }));
  const rules = [...new Set(entries.map(({ code }) => code))].map((id) => ({ id }));
  const tool = { driver: { name: 'tenon-di', version: version(), rules } };
  const runs = [{ tool, columnKind: 'utf16CodeUnits', results }];
  return `${JSON.stringify({ version: '2.1.0', runs }, null, 2)}\n`;
}

/** Workflow commands, which GitHub Actions turns into annotations. */
function toGithub(analysis: Analysis): string {
  const lines = entriesOf(analysis).map(({ code, level, message, place }) => {
    const file = printable(shown(place.path)).replace(/[%:,]/g, encodeURIComponent);
    const range = `line=${place.line},col=${place.column},endLine=${place.endLine},endColumn=${place.endColumn}`;
    const text = printableLines(message).replace(/[%\r\n]/g, encodeURIComponent);
    return `::${level === 'note' ? 'notice' : level} file=${file},${range},title=${code}::${text}`;
  });
  return `${[...lines, summaryOf(analysis)].join('\n')}\n`;
}

export const FORMATTERS: Record<CheckFormat, (analysis: Analysis) => string> = {
  text: toText,
  json: toJson,
  sarif: toSarif,
  github: toGithub,
};
