import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';
import { afterAll, describe, expect, test } from 'vitest';
import { entryPoints, frameworks, manifest, needPeers } from '../support/manifest.js';
import { installPacked, Project, root, TARBALL } from '../support/packed.js';

const bare = installPacked();
const withFrameworks = installPacked(frameworks);
afterAll(() => [bare, withFrameworks].forEach((project) => project.remove()));

describe('the tarball', () => {
  test('passes publint, warnings included', async () => {
    const tarball = new Uint8Array(readFileSync(bare.path(TARBALL))).buffer;
    const { messages, pkg } = await publint({ pack: { tarball }, level: 'warning' });
    expect(messages.map((message) => formatMessage(message, pkg))).toEqual([]);
  });

  test('passes attw under every module resolution', () => {
    const attw = join(root, 'node_modules/@arethetypeswrong/cli/dist/index.js');
    expect(bare.node(attw, TARBALL, '--no-definitely-typed')).toContain('No problems found');
  });

  test('installs no other package', () => {
    const installed = readdirSync(bare.path('node_modules')).filter((name) => name[0] !== '.');
    expect(installed).toEqual(['tenon-di']);
  });

  test('has only optional peers, reflect-metadata and each framework among them', () => {
    const peers = Object.keys(manifest.peerDependencies ?? {});
    const integrated = frameworks.filter((name) => !name.startsWith('@types/'));
    expect(peers).toEqual(expect.arrayContaining(['reflect-metadata', ...integrated]));
    expect(peers.filter((name) => !manifest.peerDependenciesMeta[name]?.optional)).toEqual([]);
  });

  test.for(['0.0.1', '99.0.0-canary.1'])(
    'installs beside version %s of every peer',
    (version, { onTestFinished }) => {
      const project = new Project();
      onTestFinished(() => project.remove());
      const peers = Object.keys(manifest.peerDependencies);
      for (const name of peers) {
        project.write({ [`peers/${name}/package.json`]: JSON.stringify({ name, version }) });
      }
      project.install(bare.path(TARBALL), '--offline', ...peers.map((name) => `./peers/${name}`));
      expect(project.run('npm', ['ls', '--all']).status).toBe(0);
    },
  );

  test('installs the tenon command', () => {
    bare.write({
      'app.js': `import { Container, Token } from 'tenon-di';
        export default new Container().register(new Token('port'), { useValue: 80 });`,
    });
    const { status, stderr } = bare.run(bare.path('node_modules/.bin/tenon'), ['check', 'app.js']);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  });

  test.each(['import', 'require'])('marks tenon-di/react as client code for %s', (condition) => {
    const file = bare.path('node_modules/tenon-di', manifest.exports['./react'][condition].default);
    expect(readFileSync(file, 'utf8')).toMatch(/^'use client';/);
  });

  test('keeps its files private', () => {
    const { stderr } = bare.run(process.execPath, ['-e', `require('tenon-di/dist/index.cjs')`]);
    expect(stderr).toContain('ERR_PACKAGE_PATH_NOT_EXPORTED');
  });
});

describe('loading', () => {
  const projectFor = (entry: string) => (needPeers.includes(entry) ? withFrameworks : bare);

  test.each(entryPoints)('%s has the same exports by import and by require', (entry) => {
    const print = `console.log(Object.keys(loaded).sort().join())`;
    const project = projectFor(entry).write({
      'import.js': `import * as loaded from '${entry}'; ${print}`,
      'require.cjs': `const loaded = require('${entry}'); ${print}`,
    });
    const imported = project.node('import.js');
    expect(imported).toMatch(/\w/);
    expect(project.node('require.cjs')).toBe(imported);
  });

  test.each([
    ['import', 'use.js', `import * as tenon from 'tenon-di';`],
    ['require', 'use.cjs', `const tenon = require('tenon-di');`],
  ])('by %s, a scope stays ambient across await and classes keep their names', (_, file, load) => {
    bare.write({
      [file]: `${load}
        const { Container, Token } = tenon;
        const USER = Token.scoped('user');
        const container = new Container().register(USER, () => 'user-1');
        container.runInScope(async (scope) => {
          await null;
          console.log(container.get(USER), Container.name, Token.name, scope.constructor.name);
        });`,
    });
    expect(bare.node(file)).toBe('user-1 Container Token Scope\n');
  });
});
