import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { className } from '../graphs/define.js';
import { singletons } from '../graphs/shapes.js';
import { linearRows, timeSizes } from './growth.js';

const WARM_UP_SIZE = 300;
/** Never written to disk. From the package's root, its name resolves to the built declarations. */
const FILE = fileURLToPath(new URL('../../registrations.ts', import.meta.url)).replaceAll(
  '\\',
  '/',
);

export function typeCheckTime(timing) {
  const times = timeSizes(import.meta.url, 'timeTypeCheck', [100, 1_000], timing);
  return linearRows(times, 'registrations', 2);
}

/** A cold compiler would inflate the small case, and so hide growth that is worse than linear. */
export function timeTypeCheck(size) {
  timeChecker(WARM_UP_SIZE);
  return timeChecker(size);
}

/** Times the checker on the one file, leaving out parsing and binding. */
function timeChecker(size) {
  const ts = createRequire(import.meta.url)('typescript');
  const source = registrationsSource(size);
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    lib: ['lib.es2022.d.ts'],
    types: [],
  };
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => (path === FILE ? source : ts.sys.readFile(path));
  const program = ts.createProgram([FILE], options, host);
  program.getTypeChecker();

  const start = performance.now();
  const diagnostics = program.getSemanticDiagnostics(program.getSourceFile(FILE));
  const ns = (performance.now() - start) * 1e6;
  assert.ok(diagnostics.length === 0, ts.formatDiagnostics(diagnostics.slice(0, 3), host));
  return ns;
}

/** Classes and factories alternate. A deliberate mistake at the end shows that deps are checked. */
function registrationsSource(size) {
  const graph = singletons(size);
  const parameters = (deps) => deps.map((name) => `readonly ${name}: ${className({ name })}`);
  const declarations = graph.map((service) => {
    const Class = className(service);
    return `class ${Class} {
        readonly kind = '${service.name}';
        constructor(${parameters(service.deps).join()}) {}
      }
      const ${service.name} = new Token<${Class}>('${service.name}');`;
  });
  const registrations = graph.map((service, i) => {
    const Class = className(service);
    const deps = service.deps.join();
    const use = i % 2 ? `useFactory: (${deps}) => new ${Class}(${deps})` : `useClass: ${Class}`;
    return `container.register(${service.name}, { ${use}, deps: [${deps}] });`;
  });

  return `import { Container, Token } from 'tenon-di';
    ${declarations.join('\n')}
    const container = new Container();
    ${registrations.join('\n')}
    // @ts-expect-error
    container.register(database, { useClass: Database, deps: [logger, config] });`;
}
