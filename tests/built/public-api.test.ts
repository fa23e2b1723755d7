import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { afterAll, expect, test } from 'vitest';
import { frameworks } from '../support/manifest.js';
import { installPacked, root } from '../support/packed.js';
import { report, REPORT } from './public-api/report.js';
import { descendants, readSurface } from './public-api/surface.js';

const project = installPacked(frameworks);
afterAll(() => project.remove());

const surface = readSurface(project, 'mts');
const exported = surface.entries.flatMap(({ exports }) => exports);
const nodes = surface.files.flatMap(descendants);

test('the public API matches its report; `npm run api` accepts a change', async () => {
  await expect(await report(surface)).toMatchFileSnapshot(REPORT);
});

test('the CommonJS declarations say what the ESM ones do', async () => {
  expect(await report(readSurface(project, 'cts'))).toBe(await report(surface));
});

test.each(surface.entries)('$specifier exports the values that it declares', (entry) => {
  const loaded = project.node('-p', `JSON.stringify(Object.keys(require('${entry.specifier}')))`);
  const declared = entry.exports.filter(({ isValue }) => isValue).map(({ name }) => name);
  expect(JSON.parse(loaded).sort()).toEqual(declared);
});

test.each(surface.entries)('the manual lists the exports of $specifier, and no others', (entry) => {
  const page = readFileSync(join(root, 'docs/reference/exports.md'), 'utf8');
  // The main entry point has a section, and each of the others has an item in the last section.
  const [, main, others] = page.split(/^## /m);
  const part = [main, ...others.split(/^- /m)].find((text) =>
    text.includes(`\`${entry.specifier}\``),
  );
  const listed = part?.match(/(?<=`)\w+(?=`)/g);
  expect(listed?.sort()).toEqual(entry.exports.map(({ name }) => name));
});

test('every export has a doc comment', () => {
  const bare = exported.filter(({ statements }) =>
    statements.some((node) => !node.getFullText().trimStart().includes('/**')),
  );
  expect(bare.map(({ name }) => name)).toEqual([]);
});

test('the declarations have no `any`', () => {
  const anys = nodes.filter(({ kind }) => kind === ts.SyntaxKind.AnyKeyword);
  expect(anys.map(({ parent }) => parent.getText())).toEqual([]);
});

test('the declarations have no private or internal member', () => {
  // A private member would also make the ESM and the CommonJS class two incompatible types.
  const hidden = nodes.filter(
    (node) =>
      ts.isPrivateIdentifier(node) ||
      node.kind === ts.SyntaxKind.ProtectedKeyword ||
      (node.kind === ts.SyntaxKind.PrivateKeyword && !ts.isConstructorDeclaration(node.parent)),
  );
  expect(hidden.map(({ parent }) => parent.getText())).toEqual([]);
  expect(
    surface.files.flatMap(({ text }) => text.match(/@internal.*|#async-storage/g) ?? []),
  ).toEqual([]);
});

test("the declarations mention none of the engine's classes", () => {
  const internal = ['lifecycle', 'registry', 'resolve', 'overrides', 'start', 'compile']
    .map((folder) => join(root, 'src', folder))
    .flatMap((folder) =>
      readdirSync(folder, { recursive: true }).map((file) => join(folder, `${file}`)),
    )
    .filter((file) => file.endsWith('.ts'))
    .map((file) => readFileSync(file, 'utf8'))
    .flatMap((source) => source.match(/(?<=^export (?:abstract )?class )\w+/gm) ?? []);
  const declared = [...exported, ...surface.unexported].map(({ name }) => name);
  expect(internal).not.toEqual([]);
  expect(declared.filter((name) => internal.includes(name))).toEqual([]);
});
