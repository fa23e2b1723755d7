import { className, defineServices } from '../graphs/define.js';

/** The limit: the `new` expressions that a program with no container would hold. */
export function wire(graph) {
  const services = defineServices(graph);
  const root = services.at(-1);
  const compile = new Function(...services.map(className), wiringSource(services));
  const get =
    root.lifetime === 'singleton'
      ? (app, index) => app.singletons[index]
      : (app) => app.createRoot();

  return {
    services,
    keyOf: (service) => services.indexOf(service),
    build: compile(...services.map(({ Class }) => Class)),
    get,
    scopes: {
      open: (app) => ({ app, root: undefined }),
      get: (scope) => (scope.root ??= scope.app.createRoot()),
      close: () => undefined,
    },
  };
}

function wiringSource(services) {
  const singletons = services.filter(({ lifetime }) => lifetime === 'singleton');
  const others = services.filter(({ lifetime }) => lifetime !== 'singleton');
  const asyncNames = new Set(services.filter(({ isAsync }) => isAsync).map(({ name }) => name));

  // One variable per service is right for transients too, since each has a single dependent.
  const declaration = (service) => {
    const args = service.deps.map((dep) => (asyncNames.has(dep) ? `await ${dep}` : dep));
    const construct = `new ${className(service)}(${args.join()})`;
    return `const ${service.name} = ${service.isAsync ? `(async () => ${construct})()` : construct};`;
  };

  return `'use strict';
    return () => {
      ${singletons.map(declaration).join('\n')}
      return {
        singletons: [${singletons.map(({ name }) => name).join()}],
        createRoot() {
          ${others.map(declaration).join('\n')}
          return ${services.at(-1).name};
        },
      };
    };`;
}
