// Takes a fresh clone to where run.ts can start. It is plain JavaScript, since tsx may be missing.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { installPins } from './pinned.js';

const folder = (path) => fileURLToPath(new URL(path, import.meta.url));

installPins(folder('../..'));
execFileSync('npm', ['run', 'build'], { cwd: folder('../..'), stdio: 'inherit' });
installPins(folder('.'));
