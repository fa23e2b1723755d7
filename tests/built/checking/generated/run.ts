// The full measurement: npx tsx tests/built/checking/generated/run.ts [programs] [first seed]
import { installPacked } from '../../../support/packed.js';
import { measure, sort, type Trial } from './measure.js';

const BATCH = 100;
const [count = 1000, seed = 1] = process.argv.slice(2).map(Number);
const project = installPacked(['typescript', 'reflect-metadata']);
const trials: Trial[] = [];
for (let batch = 0; trials.length < count; batch++) {
  // The seeded test shows that such programs type-check, which takes most of its time.
  trials.push(
    ...measure(project, seed + batch, Math.min(BATCH, count - trials.length), true).trials,
  );
}

const { sound, faulty, missed, falseAlarms, unplanned } = sort(trials);
for (const [title, list] of Object.entries({ missed, falseAlarms, unplanned })) {
  for (const { folder, message, findings } of list) {
    const problems = findings.problems.map((each) => `${each.place} ${each.message}`);
    console.log(
      `${title}: ${project.path(folder)}: ${message.split('\n    at')[0]} ${problems.join('\n')}`,
    );
  }
}
const listed = missed.filter(({ findings }) => findings.unchecked.length > 0);
console.log(`Sound programs: ${sound.length}. False alarms: ${falseAlarms.length}.`);
console.log(`Faulty programs: ${faulty.length}. Found: ${faulty.length - missed.length}.`);
console.log(`Of the ${missed.length} missed, ${listed.length} have a place listed as not checked.`);
if (missed.length + falseAlarms.length + unplanned.length === 0) project.remove();
if (falseAlarms.length > 0 || missed.length > faulty.length * 0.05) process.exitCode = 1;
