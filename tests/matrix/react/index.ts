import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { root } from '../../support/packed.js';
import { here, installPins, packedCheck, releaseOnly, type Check } from '../check.js';

function home(folder: string): string {
  installPins(here('react', folder));
  return here('react', folder);
}

/** Runs the adapter's own tests, but for those whose names match `except`. */
function suiteOn(version: string, except: string): Check {
  return {
    name: `React ${version}, the adapter's tests`,
    async run() {
      const args = [
        'node_modules/vitest/vitest.mjs',
        'run',
        `--config=${here('react/vitest.config.ts')}`,
        `--testNamePattern=^(?!.*(${except}))`,
      ];
      const env = { ...process.env, NO_COLOR: '1', REACT_HOME: home(version.split('.')[0]!) };
      const { status, stdout, stderr } = spawnSync(process.execPath, args, {
        cwd: root,
        env,
        encoding: 'utf8',
      });
      const passed = /Tests +(\d+ passed)/.exec(stdout);
      assert.ok(status === 0 && passed, stdout + stderr);
      return passed[1];
    },
  };
}

const RENDER = `
  const TEXT = new Token('text');
  const container = new Container().register(TEXT, { useFactory: () => 'hi', lifetime: 'scoped' });
  const Show = () => useInject(TEXT);
  console.log(renderToString(h(ContainerProvider, { container }, h(ScopeProvider, {}, h(Show)))));`;

const IMPORTS = `
  import { ContainerProvider, ScopeProvider, useInject } from 'tenon-di/react';
  import { Container, Token } from 'tenon-di';
  import { createElement as h } from 'react';
  import { renderToString } from 'react-dom/server';`;

const REQUIRES = IMPORTS.replace(/import (.*) from (.*);/g, 'const $1 = require($2);').replace(
  ' as ',
  ': ',
);

const packed = packedCheck('React 18.2, the packed package by import and require', (project) => {
  project.link(['react', 'react-dom'], home('18'));
  project.write({ 'main.js': IMPORTS + RENDER, 'main.cjs': REQUIRES + RENDER });
  for (const file of ['main.js', 'main.cjs']) {
    assert.deepEqual(project.run(process.execPath, [file]), {
      status: 0,
      stdout: 'hi\n',
      stderr: '',
    });
  }
});

const tooOld = packedCheck('React 17 is told that it is too old', (project) => {
  project.copy(join(home('18'), 'node_modules/react-17'), 'node_modules/react');
  project.link(['object-assign'], home('18'));
  for (const load of ['import', 'require']) {
    const { stderr } = project.run(process.execPath, ['-e', `${load}('tenon-di/react')`]);
    assert.match(stderr, /needs React 18\.2 or later, and this is 17\.0\.2\./);
  }
});

// Activity came with React 19.2. React 18 itself refuses to suspend without a boundary.
export const checks = [
  suiteOn('18.2', 'Activity|asks for a boundary'),
  releaseOnly(suiteOn('19.0', 'Activity')),
  packed,
  tooOld,
];
