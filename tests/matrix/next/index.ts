// Runs docs/examples/next, with the routes of probes/ added, from the packed package.
import { cpSync, renameSync } from 'node:fs';
import { basename, join } from 'node:path';
import { root, TARBALL, type Project } from '../../support/packed.js';
import { here, packedCheck, releaseOnly, type Check } from '../check.js';
import { launchChromium } from '../chromium.js';
import { driveDevelopment, driveProduction } from './drive.js';
import { NEXT, OFFLINE, Server } from './server.js';

const EXAMPLE = join(root, 'docs/examples/next');

/** Turbopack follows no link out of a project, so the packages are installed in it. */
function install(project: Project, pins: string, settings: object) {
  const filter = (path: string) => !/^(node_modules|\.next|notes\.db.*)$/.test(basename(path));
  cpSync(EXAMPLE, project.dir, { recursive: true, filter });
  project.copy(here('next/probes'));
  for (const name of ['package.json', 'package-lock.json']) project.copy(join(pins, name), name);
  renameSync(project.path('next.config.js'), project.path('example.config.js'));
  project.write({
    'next.config.js': `import example from './example.config.js';
      export default { ...example, experimental: { cpus: 1 }, ...${JSON.stringify(settings)} };`,
  });
  project.output('npm', ['ci', '--prefer-offline', '--no-audit', '--no-fund']);
  project.install(`./${TARBALL}`, '--no-save', '--prefer-offline');
}

function check(name: string, pins: string, settings: object): Check {
  return packedCheck(`${name}: next build, next start and next dev`, async (project) => {
    install(project, pins, settings);
    project.output(process.execPath, [NEXT, 'build'], OFFLINE);
    const browser = await launchChromium();
    try {
      for (const [command, drive] of [
        ['start', driveProduction],
        ['dev', driveDevelopment],
      ] as const) {
        const page = await browser.newPage();
        page.setDefaultTimeout(120_000);
        await Server.during(project, command, (server) => drive(server, page, project));
        await page.close();
      }
    } finally {
      await browser.close();
    }
  });
}

export const checks: Check[] = [
  releaseOnly(
    check('Next.js 15 with webpack', here('next'), {
      typescript: { ignoreBuildErrors: true },
      eslint: { ignoreDuringBuilds: true },
    }),
  ),
  check('Next.js 16 with Turbopack', EXAMPLE, {}),
];
