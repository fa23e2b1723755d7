import type { Project } from '../../support/packed.js';
import { here, installPins } from '../check.js';

/** A package manager, used as docs/reference/installing.md says. */
export interface Manager {
  readonly name: string;
  addTarball(project: Project, path: string): void;
  addGit(project: Project, folder: string, commit: string): void;
  /** The output of Node, or of an installed command. */
  exec(project: Project, command: string, ...args: string[]): string;
}

/** Runs a manager of this folder, on npm's registry and with its caches inside the project. */
function runner(script: string) {
  return (project: Project, ...args: string[]) => {
    installPins(here('managers'));
    const registry = project.output('npm', ['config', 'get', 'registry']).trim();
    const env = script.startsWith('@yarnpkg')
      ? {
          YARN_NPM_REGISTRY_SERVER: registry,
          YARN_GLOBAL_FOLDER: project.path('.cache'),
          YARN_ENABLE_TELEMETRY: '0',
        }
      : {
          YARN_REGISTRY: registry,
          YARN_CACHE_FOLDER: project.path('.cache'),
          XDG_DATA_HOME: project.path('.cache'),
        };
    return project.output(process.execPath, [here('managers/node_modules', script), ...args], env);
  };
}

const pnpm = runner('pnpm/bin/pnpm.cjs');
const yarn1 = runner('yarn/bin/yarn.js');
const yarn4 = runner('@yarnpkg/cli-dist/bin/yarn.js');

const exec: Manager['exec'] = (project, command, ...args) =>
  command === 'node'
    ? project.node(...args)
    : project.output(project.path('node_modules/.bin', command), args);

export const MANAGERS: Manager[] = [
  {
    name: 'npm',
    addTarball: (project, path) => project.install(path),
    addGit: (project, folder, commit) => project.install(`git+file://${folder}#${commit}`),
    exec,
  },
  {
    name: 'pnpm 10',
    addTarball: (project, path) => pnpm(project, 'add', path),
    addGit(project, folder, commit) {
      const source = `git+file://${folder}#${commit}`;
      pnpm(project, 'add', source, `--allow-build=tenon-di@${source}`);
    },
    exec,
  },
  {
    name: 'Yarn 1',
    addTarball: (project, path) => yarn1(project, 'add', path),
    addGit: (project, folder, commit) => yarn1(project, 'add', `git+file://${folder}#${commit}`),
    exec,
  },
  {
    name: 'Yarn 4',
    addTarball: (project, path) => yarn4(project, 'add', path),
    addGit(project, folder, commit) {
      const url = `file://127.0.0.1${folder}`;
      project.write({ '.yarnrc.yml': `approvedGitRepositories: ['${url}']` });
      yarn4(project, 'add', `tenon-di@git+${url}#${commit}`);
    },
    // It makes no node_modules: what it runs finds packages through Plug'n'Play.
    exec: yarn4,
  },
];
