// Prints what each container does in a few awkward cases. It needs dist and benchmarks/node_modules.
import { cases } from './cases.js';
import { libraries } from './libraries.js';

/** Node has run out of work, so whatever is still pending can never settle. */
function idle() {
  return new Promise((resolve) => process.once('beforeExit', () => setImmediate(resolve, 'hangs')));
}

const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);

const header = ['Case', ...Object.keys(libraries)];
printRow(header);
printRow(header.map(() => '---'));
for (const [title, run] of Object.entries(cases)) {
  const cells = [title];
  for (const open of Object.values(libraries)) {
    cells.push(await Promise.race([run(open), idle()]));
    process.removeAllListeners('beforeExit');
  }
  printRow(cells);
}
