// Each library has a claim for each row of its tables, under the text of the row's first cell:
// [what the peer does, what we do, the peer's result, our result if it differs].
// Both functions get a new container and a log. A pattern stands for an error.
import 'reflect-metadata';
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { Container } from 'tenon-di';
import * as awilix from './awilix.js';
import * as inversify from './inversify.js';
import * as needle from './needle-di.js';
import * as tsyringe from './tsyringe.js';

const PEERS = { tsyringe, inversify, awilix, 'needle-di': needle };

/** The first cells of the rows in a section's tables, without their headers. */
function rowsIn(section) {
  const cells = section.match(/^\| .*? \|/gm).map((cell) => cell.slice(1, -1).trim());
  const isRule = (cell) => /^-+$/.test(cell);
  return cells
    .filter((cell, i) => !isRule(cell) && !isRule(cells[i + 1]))
    .map((cell) => cell.replaceAll('`', ''));
}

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
for (const section of readFileSync(process.argv[2], 'utf8').split('\n## From ').slice(1)) {
  const [name] = /^[\w-]+/.exec(section);
  const { claims, createContainer, defaultLifetime } = PEERS[name];
  assert.deepEqual(Object.keys(claims), rowsIn(section));
  for (const [row, claim] of Object.entries({ ...claims, defaultLifetime })) {
    const [theirs, ours, theirResult, ourResult = theirResult] = claim;
    await check(`${name}: ${row}`, theirs, createContainer(), theirResult);
    await check(`tenon-di for ${name}: ${row}`, ours, new Container(), ourResult);
    count++;
  }
}
console.log(`${count} claims`);
