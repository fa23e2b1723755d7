#!/usr/bin/env node
import { writeSync } from 'node:fs';
import { printableLines } from '../graph/drawing.js';
import { HELP, parse } from './arguments.js';
import { run, type Report } from './commands.js';
import { Failure, SOUND, WRONG_USAGE } from './failure.js';
import { thrownBy } from './load.js';
import { version } from './version.js';

const { stdout, stderr } = process;
const print = stdout.write.bind(stdout);
let isEnding = false;

/** Exits once the text is written, whatever timers and sockets the user's module has left open. */
function end({ status, output = '', note }: Report): void {
  if (isEnding) return;
  isEnding = true;
  // A reader that leaves early, as `head` does, is no failure.
  stdout.on('error', () => {});
  print(output, (error) => {
    const isLost = !!error && (error as NodeJS.ErrnoException).code !== 'EPIPE';
    const text = isLost ? `Could not write the output: ${error.message}` : note;
    stderr.write(text ? `tenon: ${printableLines(text)}\n` : '', () =>
      process.exit(isLost ? WRONG_USAGE : status),
    );
  });
}

function fail(error: Error): void {
  end({ status: error instanceof Failure ? error.status : WRONG_USAGE, note: error.message });
}

async function main(): Promise<Report> {
  const invocation = parse(process.argv.slice(2));
  if (invocation === 'help') return { status: SOUND, output: HELP };
  if (invocation === 'version') return { status: SOUND, output: `${version()}\n` };
  const { command, file, projects, write } = invocation;
  if (command === 'migrate') return (await import('./migrate.js')).migrate(projects[0]!, write);
  if (file === undefined) return run(invocation);
  // What the user's module logs must not end up inside the graph.
  stdout.write = stderr.write.bind(stderr);
  process.on('uncaughtException', (thrown) => fail(thrownBy(file, thrown)));
  // A module that calls process.exit(0), or awaits for ever, must not pass for a sound one.
  process.on('exit', () => {
    if (isEnding) return;
    const note = `${file} ended the process, or never finished loading.`;
    writeSync(stderr.fd, `tenon: ${printableLines(note)}\n`);
    process.exitCode = WRONG_USAGE;
  });
  return run(invocation);
}

main().then(end, fail);
