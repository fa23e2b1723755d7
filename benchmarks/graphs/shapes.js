/**
 * The object graphs that every library builds. A graph is a list of services in which each comes
 * after its dependencies, so the last one is the root.
 */

const service = (name, lifetime, deps = []) => ({ name, lifetime, deps, provider: 'class' });

const infrastructure = [
  service('config', 'singleton'),
  service('logger', 'singleton', ['config']),
  service('database', 'singleton', ['config', 'logger']),
];

/** A binary tree of `size` services, whose leaves depend on `leafDeps`. */
function tree(size, lifetime, leafDeps) {
  const services = [];
  for (let index = size - 1; index >= 0; index--) {
    const children = [2 * index + 1, 2 * index + 2].filter((child) => child < size);
    const deps = children.length > 0 ? children.map((child) => `node${child}`) : leafDeps;
    services.push(service(`node${index}`, lifetime, deps));
  }
  return services;
}

/** `size` singletons, all reachable from the root. */
export function singletons(size) {
  const nodes = tree(size - infrastructure.length, 'singleton', ['logger', 'database']);
  return [...infrastructure, ...nodes];
}

/** `size` transients over three singletons. `provider` is 'class', 'factory' or 'asyncFactory'. */
export function transients(size, provider) {
  const nodes = tree(size, 'transient', ['logger', 'database']);
  return [...infrastructure, ...nodes.map((node) => ({ ...node, provider }))];
}

/** Six scoped services over three singletons. Two of the six have several dependents. */
export function request() {
  return [
    ...infrastructure,
    service('context', 'scoped'),
    service('unitOfWork', 'scoped', ['database', 'context']),
    service('users', 'scoped', ['unitOfWork']),
    service('orders', 'scoped', ['unitOfWork']),
    service('checkout', 'scoped', ['users', 'orders', 'logger']),
    service('handler', 'scoped', ['checkout', 'context']),
  ];
}

/**
 * What a server builds for a request: four classes over a supplied user and a transaction, which
 * is opened and disposed asynchronously.
 */
export function servedRequest() {
  return [
    ...infrastructure,
    { ...service('user', 'scoped'), provider: 'supplied' },
    { ...service('transaction', 'scoped', ['database']), provider: 'asyncFactory', disposes: true },
    service('users', 'scoped', ['transaction']),
    service('orders', 'scoped', ['transaction']),
    service('checkout', 'scoped', ['users', 'orders', 'logger']),
    service('controller', 'scoped', ['checkout', 'user']),
  ];
}

/** A singleton whose async factory never finishes. */
export function unfinished() {
  return { ...service('unfinished', 'singleton'), provider: 'asyncFactory', hangs: true };
}
