import { execFileSync, spawnSync } from 'node:child_process';

/** apt refuses to run twice at once, and two suites may need it together, so they queue on this. */
const LOCK = '/etc/apt';
const INSTALL = 'apt-get -qq update && apt-get -qq install -y --no-install-recommends "$0"';

function install(name: string): void {
  const command = ['env', 'DEBIAN_FRONTEND=noninteractive', 'flock', LOCK, 'sh', '-c', INSTALL];
  const [file, ...args] = process.getuid?.() === 0 ? command : ['sudo', '-n', ...command];
  try {
    execFileSync(file!, [...args, name], { stdio: 'pipe' });
  } catch (cause) {
    throw new Error(`Install Debian's ${name} package, which this check needs.\n${cause}`, {
      cause,
    });
  }
}

/** What `find` gives. If that is nothing, the Debian package `name` is installed first. */
export function findOrInstall(name: string, find: () => string | undefined): string {
  if (!find()) install(name);
  // The files may belong to an installation that the other suite has not finished.
  else spawnSync('flock', [LOCK, 'true']);
  const found = find();
  if (!found) throw new Error(`Debian's ${name} package did not bring the expected program.`);
  return found;
}
