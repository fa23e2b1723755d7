import assert from 'node:assert/strict';
import { pathToFileURL } from 'node:url';
import { Project, root } from '../support/packed.js';
import type { Check } from './check.js';
import { compileSmoke } from './compile.js';
import { checkSmoke } from './expected.js';

/** npm clones the last commit, installs its development dependencies and runs `prepare`. */
export const gitInstall: Check = {
  name: 'npm install from a git URL, then import and require',
  async run() {
    const project = new Project();
    try {
      const commit = project.output('git', ['-C', root, 'rev-parse', 'HEAD']).trim();
      project.install(`git+${pathToFileURL(root).href.replace(/\/$/, '')}#${commit}`);
      for (const type of ['module', 'commonjs']) {
        compileSmoke(project.write({ 'package.json': JSON.stringify({ type }) }));
        checkSmoke(project.node('out/main.js'));
      }
      assert.match(project.output(project.path('node_modules/.bin/tenon'), ['--help']), /check/);
      return `commit ${commit.slice(0, 7)}`;
    } finally {
      project.remove();
    }
  },
};
