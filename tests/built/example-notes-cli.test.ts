import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runExample, scratchFile } from '../support/examples.js';

const notes = (file: string, ...args: string[]) =>
  runExample('notes-cli/main.ts', ['--file', file, ...args]);

test('a command that succeeds is saved, and one that fails halfway is not', () => {
  const file = scratchFile('notes.txt');
  expect(notes(file, 'add', 'plane', 'glue')).toEqual({ status: 0, stdout: '', stderr: '' });
  expect(notes(file, 'add', 'sand', 'glue')).toEqual({
    status: 1,
    stdout: '',
    stderr: 'error: "glue" is already noted.\n',
  });
  expect(notes(file, 'list')).toEqual({ status: 0, stdout: '1. plane\n2. glue\n', stderr: '' });
});

test('--help lists the commands and touches no file', () => {
  const file = scratchFile('notes.txt');
  expect(notes(file, '--help')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('add <texts...>'),
  });
  expect(existsSync(file)).toBe(false);
});
