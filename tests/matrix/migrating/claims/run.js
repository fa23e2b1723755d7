// Each library has a claim for each row of the page that speaks of it, under the text of the row's
// first cell: `calls` for its own table, and `differences` for the rows that name it in the last
// table. A claim is [what the peer does, what we do, the peer's result, our result if it differs].
// Both functions get a new container and a log. A pattern stands for an error.
import 'reflect-metadata';
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { Container } from 'tenon-di';
import * as awilix from './awilix.js';
import * as inversify from './inversify.js';
import * as needle from './needle-di.js';
import * as NestJS from './nestjs.js';
import * as tsyringe from './tsyringe.js';
import * as typedi from './typedi.js';

const PEERS = { tsyringe, inversify, awilix, typedi, NestJS, 'needle-di': needle };
const sections = readFileSync(process.argv[2], 'utf8').split('\n## ');

/** The rows of the table under `heading`, without its header, as lists of cells. */
function rowsUnder(heading) {
  const lines = sections.find((section) => section.startsWith(heading)).match(/^\|.*\|$/gm);
  const cellsOf = (line) => line.replaceAll('`', '').split('|').slice(1, -1);
  return lines.slice(2).map((line) => cellsOf(line).map((cell) => cell.trim()));
}

const labelsOf = (rows) => rows.map(([label]) => label).sort();

async function check(label, run, container, expected) {
  try {
    const result = (async () => run(container, []))();
    if (!(expected instanceof RegExp)) return assert.deepEqual(await result, expected);
    await assert.rejects(result, ({ code, message }) => expected.test(`${code}: ${message}`));
  } catch (error) {
    console.error(`${label}\n${error.message}\n`);
    process.exitCode = 1;
  }
}

let count = 0;
for (const [name, peer] of Object.entries(PEERS)) {
  const { calls, differences = {}, createContainer, defaultLifetime } = peer;
  const named = rowsUnder('What behaves differently').filter((row) => row.at(-1).includes(name));
  assert.deepEqual(Object.keys(calls).sort(), labelsOf(rowsUnder(`From ${name}`)));
  assert.deepEqual(Object.keys(differences).sort(), labelsOf(named));
  for (const [row, claim] of [calls, differences, { defaultLifetime }].flatMap(Object.entries)) {
    const [theirs, ours, theirResult, ourResult = theirResult] = claim;
    await check(`${name}: ${row}`, theirs, createContainer(), theirResult);
    await check(`tenon-di for ${name}: ${row}`, ours, new Container(), ourResult);
    count++;
  }
}
console.log(`${count} claims`);
