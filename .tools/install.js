// Installs what only tests, examples and linters need, and links it into the root's node_modules.
// It is kept out of the root's package.json, all of which is fetched to install from a git URL.
import { lstatSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installPins, manifestIn, missingPins } from './pinned.js';

const tools = dirname(fileURLToPath(import.meta.url));
const root = dirname(tools);

/** Whether `prepare` is being run for a project that depends on this one. */
function isForDependent(env) {
  if (env.npm_lifecycle_event !== 'prepare') return false;
  if (env.npm_config_local_prefix !== root) return true;
  // npm, current Yarn and pnpm each run `npm install` in their clone, and leave a trace of their own.
  return (
    env.npm_command !== 'ci' &&
    (env._PACOTE_NO_PREPARE_ ||
      env.BERRY_BIN_FOLDER ||
      !env.npm_config_user_agent?.startsWith('npm/'))
  );
}

/** Makes `path`, in the root's node_modules, lead to the same path in this folder's. */
function link(path) {
  const from = join(root, 'node_modules', path);
  if (lstatSync(from, { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(
      `node_modules has another version of ${path} than .tools/package.json pins. ` +
        'Run `npm ci`. If this comes again, pin the version that package-lock.json has.',
    );
  }
  rmSync(from, { force: true });
  mkdirSync(dirname(from), { recursive: true });
  symlinkSync(relative(dirname(from), join(tools, 'node_modules', path)), from, 'junction');
}

function linkMissing() {
  const missing = missingPins(tools, root);
  if (missing.length > 0) installPins(tools);
  for (const name of missing) {
    link(name);
    const { bin = {} } = manifestIn(join(tools, 'node_modules', name));
    const commands = typeof bin === 'string' ? [name.split('/').at(-1)] : Object.keys(bin);
    for (const command of commands) link(join('.bin', command));
  }
}

if (!isForDependent(process.env)) linkMissing();
