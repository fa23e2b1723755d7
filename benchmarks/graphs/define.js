/** The time spent in `defineServices`, which stands for loading the application's own code. */
export let definingMs = 0;

/**
 * Turns a graph into classes and factories. They are compiled from source text of their own, as an
 * application's are: closures made from one class expression would share V8's type feedback. Names
 * are string literals in that text, so they are interned like the keys in an application.
 *
 * A dialect says how a library hands over dependencies:
 * - `oneObject`: as properties of a single argument, rather than one argument each;
 * - `lookup`: factories receive the container and call this method on it;
 * - `passesPromises`: an async dependency arrives as a promise, for the factory to await.
 *   A class over such a dependency is therefore given an async factory too.
 */
export function defineServices(graph, dialect = {}) {
  const start = performance.now();
  const services = compile(dialect.passesPromises ? spreadAsync(graph) : graph, dialect);
  definingMs += performance.now() - start;
  return services;
}

function spreadAsync(graph) {
  const asyncNames = new Set();
  return graph.map((service) => {
    if (!isAsync(service) && !service.deps.some((dep) => asyncNames.has(dep))) return service;
    asyncNames.add(service.name);
    return { ...service, provider: 'asyncFactory' };
  });
}

function compile(graph, dialect) {
  const asyncNames = new Set(graph.filter(isAsync).map(({ name }) => name));
  const classes = graph.map((service) => classSource(service, dialect));
  const entries = graph.map(
    (service) => `{
      name: '${service.name}',
      lifetime: '${service.lifetime}',
      deps: ${JSON.stringify(service.deps)},
      isAsync: ${isAsync(service)},
      isSupplied: ${service.provider === 'supplied'},
      disposes: ${service.disposes ?? false},
      Class: ${className(service)},
      factory: ${factorySource(service, dialect, asyncNames)},
    }`,
  );
  return new Function(`'use strict'; ${classes.join('\n')} return [${entries.join()}];`)();
}

export const className = ({ name }) => name[0].toUpperCase() + name.slice(1);

const isAsync = ({ provider }) => provider === 'asyncFactory';

const parameters = (deps, { oneObject }) => (oneObject ? `{ ${deps.join()} }` : deps.join());

function classSource(service, dialect) {
  // A class that a factory constructs is free to take plain arguments in every dialect.
  const params = parameters(service.deps, service.provider === 'class' ? dialect : {});
  const fields = service.deps.map((dep) => `this.${dep} = ${dep};`).join(' ');
  const disposer = service.disposes ? 'disposals = 0; async dispose() { this.disposals++; }' : '';
  return `class ${className(service)} { constructor(${params}) { ${fields} } ${disposer} }`;
}

function factorySource(service, dialect, asyncNames) {
  if (['class', 'supplied'].includes(service.provider)) return 'undefined';
  if (service.hangs) return 'async () => { await new Promise(() => {}); }';
  const { deps } = service;
  const { lookup, passesPromises } = dialect;
  const params = lookup ? 'container' : parameters(deps, dialect);
  // Every lookup precedes the first await, so that async dependencies start concurrently.
  const lookups = lookup ? deps.map((dep) => `const ${dep} = container.${lookup}('${dep}');`) : [];
  const args = deps.map((dep) => (passesPromises && asyncNames.has(dep) ? `await ${dep}` : dep));
  const body = `${lookups.join(' ')} return new ${className(service)}(${args.join()});`;
  return `${isAsync(service) ? 'async ' : ''}(${params}) => { ${body} }`;
}
