// Takes a fresh clone to where run.ts can start. It is plain JavaScript, since tsx may be missing.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const npm = (folder, ...args) =>
  execFileSync('npm', args, { cwd: new URL(folder, import.meta.url), stdio: 'inherit' });
const CI = ['ci', '--no-audit', '--no-fund'];

// Either one builds dist.
const isInstalled = existsSync(new URL('../../node_modules', import.meta.url));
npm('../..', ...(isInstalled ? ['run', 'prepare'] : CI));
npm('.', ...CI);
