import { configPath } from '../analysis/source/project.js';
import { printable } from '../graph/drawing.js';
import { planMigration, type Plan } from '../migrate/migrate.js';
import type { Note } from '../migrate/migration.js';
import { writeAll } from '../migrate/project/files.js';
import { unifiedDiff } from '../migrate/text/diff.js';
import type { Report } from './commands.js';
import { PROBLEMS_FOUND, SOUND } from './failure.js';
import { count, FORMATTERS, shown } from './formats.js';
import { checkProjects } from './project.js';
import { basesFor } from './tsx.js';

const HEADINGS: Record<Note['kind'], string> = {
  left: 'Not converted',
  differs: 'Converted, but behaves differently',
  type: 'New errors of the compiler',
};

function sections({ notes }: Plan): string[] {
  return Object.entries(HEADINGS).flatMap(([kind, heading]) => {
    const lines = notes
      .filter((note) => note.kind === kind)
      .map(({ path, line, text }) => `\n  ${printable(`${shown(path)}:${line} ${text}`)}`);
    return lines.length > 0 ? [`${heading}:${lines.join('')}`] : [];
  });
}

function summary({ library, changes, notes, isInstalled }: Plan, isWritten: boolean): string {
  const files = count(changes.length, 'file');
  const sentences = [
    !library && 'Found no import of tsyringe or inversify.',
    library && (isWritten ? `Changed ${files}.` : `This would change ${files}.`),
    notes.length > 0 && `${count(notes.length, 'place')} left to finish by hand.`,
    !isWritten &&
      changes.length > 0 &&
      'Run it with --write to apply the changes and check the wiring.',
    library &&
      !isInstalled &&
      'The result was not checked: run "npm install tenon-di" in the project.',
    library && isWritten && notes.length === 0 && `You can uninstall ${library}.`,
  ];
  return sentences.filter(Boolean).join(' ');
}

/** Runs `tenon migrate`. Without `write`, standard output is nothing but the diff. */
export async function migrate(project: string, write: boolean): Promise<Report> {
  const plan = planMigration(project, basesFor(configPath(project)));
  const isUnfinished = plan.notes.length > 0 || (!!plan.library && !plan.isInstalled);
  const parts = [...sections(plan), summary(plan, write)];
  if (!write) {
    const diffs = plan.changes.map(({ path, before, after }) =>
      unifiedDiff(shown(path), before, after),
    );
    return {
      status: isUnfinished ? PROBLEMS_FOUND : SOUND,
      output: diffs.join(''),
      note: parts.join('\n\n'),
    };
  }
  writeAll(plan.changes);
  // The files have changed, so the list must reach the user whatever becomes of the check.
  process.stdout.write(`${parts.join('\n\n')}\n`);
  const checked = plan.isInstalled ? await checkProjects([project]) : undefined;
  const hasProblems = !!checked && checked.problems.length > 0;
  return {
    status: isUnfinished || hasProblems ? PROBLEMS_FOUND : SOUND,
    output: checked ? `\n${FORMATTERS.text({ ...checked, unused: [] })}` : '',
  };
}
