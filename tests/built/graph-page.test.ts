import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/packed.js';

const page = readFileSync(join(root, 'docs/reference/graph.md'), 'utf8');

test.each([
  ['mermaid', 'graph docs/examples/orders/container.ts'],
  ['text', 'why docs/examples/orders/container.ts db'],
])(
  'docs/reference/graph.md has a %s block with the present output of "tenon %s"',
  (fence, command) => {
    const args = ['dist/cli.js', ...command.split(' ')];
    const { stdout } = spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8' });
    expect(page).toContain(`\`\`\`${fence}\n${stdout}\`\`\``);
  },
);
