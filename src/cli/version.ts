import { createRequire } from 'node:module';
import { realpathSync } from 'node:fs';

/** The version of the package that this command belongs to. */
export function version(): string {
  const load = createRequire(realpathSync(process.argv[1]!));
  return (load('../package.json') as { version: string }).version;
}
