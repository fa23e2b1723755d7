/** The folders of src, lowest first. Each may import, types included, only from those before it. */
const LAYERS = [
  'context',
  'errors',
  'keys',
  'lifecycle',
  'providers',
  'registry',
  'resolve',
  'overrides',
  'start',
  'compile',
  'container',
  'injection',
  'work',
  'node',
  'testing',
  'integrations',
  'graph',
  'analysis',
  'migrate',
  'cli',
  'eslint',
];

const folders = (names) => `^src/(${names.join('|')})/`;
const forbid = (name, from, to) => ({ name, severity: 'error', from, to });
const ENGINE = ['lifecycle', 'providers', 'registry', 'resolve', 'overrides', 'start', 'compile'];

module.exports = {
  forbidden: [
    forbid('no-circles', {}, { circular: true }),
    ...LAYERS.slice(0, -1).map((name, i) =>
      forbid(
        `${name}-imports-only-lower-layers`,
        { path: folders([name]) },
        { path: folders(LAYERS.slice(i + 1)) },
      ),
    ),
    forbid('every-folder-is-a-layer', {}, { path: '^src/.+/', pathNot: folders(LAYERS) }),
    forbid(
      'integrations-use-the-seam',
      { path: folders(['integrations']) },
      { path: folders(ENGINE) },
    ),
    // It is a file of its own in the package, which must not pull in a second copy of the engine.
    forbid(
      'the-compiler-imports-only-types',
      { path: folders(['compile']), pathNot: 'engine\\.ts$' },
      { path: '^src/(?!compile/)|engine\\.ts$', dependencyTypesNot: ['type-only'] },
    ),
  ],
  options: {
    includeOnly: '^src/',
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { conditionNames: ['tenon-source'] },
  },
};
