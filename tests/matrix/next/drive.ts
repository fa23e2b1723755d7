import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import type { Page } from 'playwright-core';
import type { Project } from '../../support/packed.js';
import { eventually, type Server } from './server.js';

/** A visitor with no cookie adds a note through the form. */
async function actionCommits(server: Server, page: Page, note: string) {
  await page.goto(server.url);
  const [{ value: visitor }] = await page.context().cookies();
  assert.equal(await page.textContent('h1'), `Notes of ${visitor}`, 'The middleware names them.');
  await page.getByLabel('Note').fill(note);
  await page.getByRole('button', { name: 'Add' }).click();
  await page.getByRole('listitem').getByText(note).waitFor();
  assert.deepEqual(await server.notesOf(visitor), [note]);
}

/** 100 renders and route calls are held until all have their scope, and then look again. */
async function openScopesStayApart(server: Server, project: Project) {
  const names = Array.from({ length: 100 }, (_, n) => `held-${n}-`);
  const [texts] = await Promise.all([
    Promise.all(names.map((name, n) => server.text(`${n % 2 ? '' : '/api'}/probe/held`, name))),
    eventually(() => assert.equal(server.count('by held-\\d+- opened'), 100)).then(() =>
      project.write({ released: '' }),
    ),
  ]);
  rmSync(project.path('released'));
  assert.deepEqual(
    texts.map((text) => [...new Set(text.match(/held-\d+-/g))].join()),
    names,
  );
}

/** Each of 100 visitors writes, and then reads through the page or the route, all at once. */
async function writesStayApart(server: Server) {
  const visit = async (_: unknown, n: number) => {
    const name = `crowd-${n}-`;
    const body = JSON.stringify([name]);
    assert.equal((await server.fetch('/api/notes', name, { method: 'POST', body })).status, 201);
    const text = await server.text(n % 2 ? '/' : '/api/notes', name);
    assert.deepEqual([...new Set(text.match(/crowd-\d+-/g))], [name]);
    assert.ok(text.includes(n % 2 ? `<li>${name}</li>` : `"text":"${name}"`), text);
    // The metadata, the page and its streamed list share one scope.
    await eventually(() => assert.deepEqual(server.outcomesOf(name), ['completed', 'completed']));
  };
  await Promise.all(Array.from({ length: 100 }, visit));
}

async function outcomesAreRight(server: Server, project: Project) {
  for (const [index, base] of ['/probe', '/api/probe'].entries()) {
    for (const [kind, status, outcome] of [
      ['return', 200, 'completed'],
      ['redirect', 307, 'completed'],
      ['absent', 404, 'failed'],
      ['throw', 500, 'failed'],
    ] as const) {
      const name = `${kind}-${index}`;
      const response = await server.fetch(`${base}/${kind}`, name);
      await response.text();
      assert.equal(response.status, status, name);
      await eventually(() => assert.deepEqual(server.outcomesOf(name), [outcome], name));
      // The unit of work has committed, whatever became of the request afterwards.
      assert.deepEqual(await server.notesOf(name), [kind]);
    }

    const name = `leaver-${index}`;
    const client = new AbortController();
    const reply = server.fetch(`${base}/held`, name, { signal: client.signal });
    await eventually(() => assert.equal(server.count(`by ${name} opened`), 1));
    client.abort();
    await assert.rejects(reply);
    // By the end of another request, the server has seen the client go.
    await server.notesOf('bystander');
    project.write({ released: '' });
    await eventually(() => assert.deepEqual(server.outcomesOf(name), ['failed'], name));
    rmSync(project.path('released'));
  }
  await server.text('/api/probe/after', 'tardy');
  await eventually(() => assert.deepEqual(server.outcomesOf('tardy'), ['completed', 'completed']));
  assert.deepEqual(await server.notesOf('tardy'), ['after', 'later']);
  // The database refuses the second note, at the commit.
  const body = JSON.stringify(['short', 'long'.repeat(100)]);
  assert.equal((await server.fetch('/api/notes', 'wordy', { method: 'POST', body })).status, 500);
  assert.deepEqual(await server.notesOf('wordy'), []);
}

async function bundlesShareAProvidedClass(server: Server) {
  const countAt = async (path: string) =>
    Number(/count (\d+)\./.exec(await server.text(`${path}/return`, 'counter'))?.[1]);
  const first = await countAt('/probe');
  assert.deepEqual([await countAt('/api/probe'), await countAt('/probe')], [first + 1, first + 2]);
  assert.match(await server.text('/api/probe/class', 'counter'), /not registered[^]*Token\.for/);
}

/** A wrapped route that never reads its request is rendered by `next build`. */
async function staticRoutesAreCached(server: Server) {
  for (const path of ['/api/revalidated', '/api/static']) {
    const response = await server.fetch(path, 'reader');
    assert.deepEqual([response.status, await response.text()], [200, 'fixed'], path);
    assert.equal(response.headers.get('x-nextjs-cache'), 'HIT', path);
  }
}

async function providerNamesTheCause(server: Server) {
  assert.equal((await server.fetch('/provider', 'provider')).status, 500);
  await eventually(() => assert.ok(server.count('Server Component'), 'The log names the cause.'));
}

function everyScopeIsDisposedOnce(server: Server) {
  const ids = (ending: string) =>
    [...server.log.matchAll(new RegExp(`visit (\\S+) by \\S+ (${ending})`, 'g'))]
      .map(([, id]) => id)
      .sort();
  return eventually(() => assert.deepEqual(ids('completed|failed'), ids('opened')));
}

export async function driveProduction(server: Server, page: Page, project: Project) {
  // First, so that they also race for the container and the database.
  await openScopesStayApart(server, project);
  await writesStayApart(server);
  await actionCommits(server, page, 'built');
  await outcomesAreRight(server, project);
  await bundlesShareAProvidedClass(server);
  await staticRoutesAreCached(server);
  await everyScopeIsDisposedOnce(server);
  assert.deepEqual([server.count('database opened'), server.count('database closed')], [1, 0]);
  await providerNamesTheCause(server);
}

export async function driveDevelopment(server: Server, page: Page, project: Project) {
  // Compiled first, since a new route may make the browser reload the page.
  await server.notesOf('early');
  await actionCommits(server, page, 'drafted');
  const source = readFileSync(project.path('lib/notebook.ts'), 'utf8');
  for (const title of ['Jottings of', 'Thoughts of']) {
    const closed = server.count('database closed');
    project.write({ 'lib/notebook.ts': source.replace('Notes of', title) });
    await page.getByRole('heading', { name: title }).waitFor();
    assert.equal(await page.textContent('li'), 'drafted');
    await eventually(async () => assert.ok((await server.text('/api/notes', 'x')).includes(title)));
    await eventually(() => {
      assert.ok(server.count('database closed') > closed, 'The old database is closed.');
      assert.equal(server.count('database opened'), server.count('database closed') + 1);
    });
  }
  await everyScopeIsDisposedOnce(server);
  assert.doesNotMatch(server.log, /Fix:/);
}
