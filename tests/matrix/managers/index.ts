import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { installPacked, Project, root, TARBALL } from '../../support/packed.js';
import { packedCheck, releaseOnly, type Check } from '../check.js';
import { MANAGERS, type Manager } from './managers.js';

const USE = `
  const USER = Token.scoped('user');
  const container = new Container().register(USER, () => 'user-1');
  container.runInScope(async () => {
    await null;
    console.log(container.get(USER));
  });`;

/** Checks that what `manager` has installed loads both ways, has its types, and has its command. */
function checkInstalled(manager: Manager, project: Project): void {
  project.write({
    'use.mjs': `import { Container, Token } from 'tenon-di'; ${USE}`,
    'use.cjs': `const { Container, Token } = require('tenon-di'); ${USE}`,
    'types.cjs': `require('node:fs').accessSync(require.resolve('tenon-di').replace('.cjs', '.d.cts'));`,
  });
  for (const file of ['use.mjs', 'use.cjs']) {
    assert.equal(manager.exec(project, 'node', file), 'user-1\n');
  }
  manager.exec(project, 'node', 'types.cjs');
  assert.match(manager.exec(project, 'tenon', '--help'), /check/);
}

/** A check that adds to an empty project what `add` makes of `source`. */
function adding(
  manager: Manager,
  what: string,
  makeSource: () => Project,
  add: (project: Project, source: Project) => void,
): Check {
  return {
    name: `${manager.name} installs ${what}`,
    async run() {
      const [source, project] = [makeSource(), new Project()];
      try {
        add(project, source);
        checkInstalled(manager, project);
      } finally {
        for (const each of [source, project]) each.remove();
      }
    },
  };
}

/** A clone of the last commit. */
function repository(): Project {
  const clone = new Project();
  rmSync(clone.path('package.json'));
  clone.output('git', ['clone', '--quiet', root, '.']);
  clone.output('git', ['switch', '--quiet', '--create', 'installed']);
  return clone;
}

const beside = (...peers: string[]) =>
  packedCheck(`npm installs it beside ${peers.join(', ')}`, (project) => {
    project.install(`./${TARBALL}`, '--strict-peer-deps', '--prefer-offline', ...peers);
    project.output('npm', ['ls']);
  });

const fromTarball = (manager: Manager) =>
  adding(manager, 'the tarball', installPacked, (project, source) =>
    manager.addTarball(project, source.path(TARBALL)),
  );

const fromGit = (manager: Manager) =>
  adding(manager, 'a git URL', repository, (project, source) =>
    manager.addGit(project, source.dir, source.output('git', ['rev-parse', 'HEAD']).trim()),
  );

const [npm, ...others] = MANAGERS;

export const checks: Check[] = [
  beside('express@4.21.2', 'fastify@4.29.1', 'react@18.2.0'),
  beside('react@19.1.0'),
  ...MANAGERS.map(fromTarball),
  // Each of these installs all the development dependencies, and builds.
  fromGit(npm!),
  ...others.map(fromGit).map(releaseOnly),
];
