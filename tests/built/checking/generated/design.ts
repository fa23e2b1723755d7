import fc from 'fast-check';

const one = <const T>(...values: T[]) => fc.constantFrom(...values);

const edge = fc.record({
  /** Picks among the earlier services that may be held. */
  target: fc.nat(20),
  /** Where the key is named. A form that the provider lacks falls back on `deps`. */
  via: one('deps', 'deps', 'field', 'inherited', 'default', 'decorated', 'resolver', 'closure'),
  modifier: one(
    'none',
    'none',
    'none',
    'none',
    'optional',
    'lazy',
    'lazyProxy',
    'lazyAsync',
    'nested',
  ),
});

const service = fc.record({
  key: one('class', 'class', 'token', 'preset', 'for', 'qualified', 'object', 'made'),
  provider: one(
    'class',
    'class',
    'class',
    'marked',
    'marked',
    'factory',
    'factory',
    'async',
    'resource',
    'within',
    'assisted',
    'alias',
    'value',
    'supplied',
    'multi',
    'tokenFactory',
  ),
  lifetime: one('singleton', 'singleton', 'session', 'request', 'scoped', 'transient'),
  deps: one('tuple', 'tuple', 'record', 'deferred', 'byName'),
  place: one(
    'chain',
    'chain',
    'module',
    'moduleFactory',
    'function',
    'helper',
    'loop',
    'given',
    'child',
    'conditional',
  ),
  importedBy: one('name', 'rename', 'barrel', 'namespace', 'alias'),
  extra: one(
    'none',
    'none',
    'none',
    'decorate',
    'replace',
    'stop',
    'container',
    'dependent',
    'keyed',
    'unregister',
  ),
  usedBy: one('container', 'scope', 'handler', 'inject', 'typed', 'create'),
  edges: fc.array(edge, { maxLength: 3 }),
});

const fault = fc.record({
  kind: one(
    'unregistered',
    'unregistered',
    'twin',
    'captive',
    'cycle',
    'duplicate',
    'uninstalled',
    'misread',
    'unscoped',
  ),
  at: fc.nat(50),
  via: edge.map(({ via }) => via),
});

/** The choices that make up a program. Half have a mistake planted in them. */
export const design = fc.record({
  services: fc.array(service, { minLength: 3, maxLength: 10, size: 'max' }),
  isLegacy: fc.boolean(),
  container: one('constant', 'function', 'async function'),
  starts: fc.boolean(),
  fault: fc.option(fault, { freq: 2, nil: undefined }),
});

export type Design = typeof design extends fc.Arbitrary<infer T> ? T : never;
