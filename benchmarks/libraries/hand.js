import { className, defineServices } from '../graphs/define.js';

/** The limit: the `new` expressions that a program with no container would hold. */
export function wire(graph) {
  const services = defineServices(graph);
  const root = services.at(-1);
  const compile = new Function('services', ...services.map(className), wiringSource(services));
  const get =
    root.lifetime === 'singleton'
      ? (app, index) => app.singletons[index]
      : (app) => app.createRoot();

  return {
    services,
    keyOf: (service) => services.indexOf(service),
    build: compile(services, ...services.map(({ Class }) => Class)),
    get,
    scopes: {
      open: (app) => ({ app, root: undefined }),
      get: (scope) => (scope.root ??= scope.app.createRoot()),
      close: () => undefined,
    },
    requests: {
      open: (app, user) => ({ app, user, transaction: undefined, root: undefined }),
      get: (scope) => (scope.root ??= scope.app.createRoot(scope)),
      close: (scope) => scope.transaction?.dispose(),
    },
  };
}

function wiringSource(services) {
  const root = services.at(-1);
  const singletons = services.filter(({ lifetime }) => lifetime === 'singleton');
  const others = services.filter(({ lifetime }) => lifetime !== 'singleton');
  // What is shared is awaited once, where it is made. Async transients start side by side.
  const isAwaited = ({ isAsync, lifetime }) => isAsync && lifetime === 'scoped';
  const promised = new Set(
    services.filter((service) => service.isAsync && !isAwaited(service)).map(({ name }) => name),
  );

  const expression = (service) => {
    if (service.isSupplied) return `scope.${service.name}`;
    const args = service.deps.map((dep) => (promised.has(dep) ? `await ${dep}` : dep));
    const construct = `new ${className(service)}(${args.join()})`;
    if (!service.isAsync) return construct;
    if (service.lifetime === 'transient') return `(async () => ${construct})()`;
    const call = `services[${services.indexOf(service)}].factory(${args.join()})`;
    return isAwaited(service) ? `scope.${service.name} = await ${call}` : call;
  };
  // One variable per service is right for transients too, since each has a single dependent.
  const declaration = (service) => `const ${service.name} = ${expression(service)};`;

  return `'use strict';
    return () => {
      ${singletons.map(declaration).join('\n')}
      return {
        singletons: [${singletons.map(({ name }) => name).join()}],
        ${others.some(isAwaited) ? 'async' : ''} createRoot(scope) {
          ${others.map(declaration).join('\n')}
          return ${root.name};
        },
      };
    };`;
}
