// Scores the check on programs of the corpus: tsx --conditions tenon-source run.ts [FILE...]
import { programPaths, readProgram } from './program.js';
import { score, summarise, type Score } from './score.js';

const scores: Score[] = [];
for (const file of process.argv.length > 2 ? process.argv.slice(2) : programPaths()) {
  const result = score(readProgram(file), process.env.TENON_PACKAGE);
  const { name, outcome, sound, faulty } = result;
  scores.push(result);
  if (outcome !== 'problem') console.log(`${name}: ${outcome}`);
  for (const analysis of outcome === 'problem' ? [sound] : [sound, faulty]) {
    for (const kind of ['problems', 'warnings', 'unchecked', 'excused'] as const) {
      for (const { place, message } of analysis[kind]) {
        const where = `${place.path.replace(/.*tenon-corpus-\w+/, name)}:${place.line}:${place.column}`;
        console.log(`  ${analysis === sound ? 'sound' : 'faulty'} ${kind} ${where} ${message}`);
      }
    }
  }
}
console.log(summarise(scores));
