import { compile } from '#compiler';
import * as engine from '../compile/engine.js';
import { requireFunction, requireOptions, wrongArgument } from '../errors/options.js';
import { nameOf, reasonOf } from '../errors/wording.js';
import type { Key } from '../keys/key.js';
import { createDefinition, type ProviderDefinition } from '../providers/definition.js';
import type { Registry, Settings } from '../registry/registry.js';
import { listen } from '../resolve/events.js';
import type { Origin } from '../resolve/frame.js';
import { RESOLVER_DEFINITION } from './factory-resolver.js';

/** Takes one line per step. `console` will do. */
type Logger = ((message: string) => void) | { debug(message: string): void };

/** The options of a {@link Container}. Its children share them. */
export interface ContainerOptions {
  /** Scope names, from outer to inner. The default is `['session', 'request']`. */
  readonly scopes?: readonly string[] | undefined;
  /** `false` keeps hot graphs from being compiled. */
  readonly jit?: boolean | undefined;
  /** Logs each construction, wait, disposal and error. */
  readonly logger?: Logger | undefined;
  /**
   * Picks the errors of providers that reach the caller as themselves, and not as the cause of a
   * `PROVIDER_FAILED`.
   *
   * @example new Container({ passThrough: (error) => error instanceof TRPCError })
   */
  readonly passThrough?: ((error: unknown) => boolean) | undefined;
}

/** A plain copy, because reading from a module namespace is slow. */
const ENGINE = { ...engine };

const DEFAULT_SCOPES = ['session', 'request'];

/** Marks the class `Container`, in either copy of the package. */
export const IS_CONTAINER = Symbol.for('tenon-di.container');

function containerOf({ registry }: Origin): object {
  // A factory that returns the container must not dispose it.
  if (!registry.ownership.has(registry.container)) registry.ownership.add(registry.container);
  return registry.container;
}

function builtIn(key: Key): ProviderDefinition | undefined {
  return Object.hasOwn(key, IS_CONTAINER)
    ? createDefinition(key, 'builtIn', containerOf)
    : undefined;
}

export function settingsIn(options: ContainerOptions | undefined): Settings {
  requireOptions('Container', options, ['scopes', 'jit', 'logger', 'passThrough']);
  const { scopes = DEFAULT_SCOPES, jit = true, passThrough } = options ?? {};
  const isName = (name: unknown, i: number): boolean =>
    typeof name === 'string' && name !== '' && scopes.indexOf(name) === i;
  if (!Array.isArray(scopes) || !scopes.every(isName)) {
    throw wrongArgument('scopes', scopes, 'an array of distinct names');
  }
  if (typeof jit !== 'boolean') throw wrongArgument('jit', jit, 'true or false');
  if (passThrough !== undefined) requireFunction('passThrough', passThrough);
  return {
    scopes: [...scopes],
    passThrough,
    resolver: RESOLVER_DEFINITION,
    builtIn,
    fallback: undefined,
    compile: jit ? compile?.bind(undefined, ENGINE) : undefined,
  };
}

export function logTo(logger: Logger, registry: Registry): void {
  const sink = typeof logger === 'function' ? { debug: logger } : logger;
  if (typeof sink?.debug !== 'function') {
    throw wrongArgument('logger', logger, 'a function, or an object with a debug method');
  }
  listen(
    registry,
    ['wait', 'create', 'dispose', 'error'],
    ({ key, lifetime, dependent, duration, error }, signal) => {
      const step = `${nameOf(key)} (${lifetime})${dependent ? ` for ${nameOf(dependent)}` : ''}`;
      const ending = signal === 'error' ? reasonOf(error) : ` in ${duration.toFixed(1)} ms`;
      sink.debug(`tenon-di: ${signal === 'wait' ? `await ${step}` : `${signal} ${step}${ending}`}`);
    },
  );
}
