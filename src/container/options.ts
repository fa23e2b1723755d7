import type { Registry, Settings } from '../engine/registry/registry.js';
import { listen } from '../engine/resolve/events.js';
import { requireOptions, wrongArgument } from '../errors/options.js';
import { nameOf, reasonOf } from '../errors/wording.js';

/** Takes one line per step. `console` will do. */
type Logger = ((message: string) => void) | { debug(message: string): void };

/** The options of a {@link Container}. Its children share them. */
export interface ContainerOptions {
  /** Scope names, from outer to inner. The default is `['session', 'request']`. */
  readonly scopes?: readonly string[] | undefined;
  /** `false` keeps hot graphs from being compiled. */
  readonly jit?: boolean | undefined;
  /** Logs each construction, disposal and error. */
  readonly logger?: Logger | undefined;
}

const DEFAULT_SCOPES = ['session', 'request'];

export function settingsIn(options: ContainerOptions | undefined): Settings {
  requireOptions('Container', options, ['scopes', 'jit', 'logger']);
  const { scopes = DEFAULT_SCOPES, jit = true } = options ?? {};
  const isName = (name: unknown, i: number): boolean =>
    typeof name === 'string' && name !== '' && scopes.indexOf(name) === i;
  if (!Array.isArray(scopes) || !scopes.every(isName)) {
    throw wrongArgument('scopes', scopes, 'an array of distinct names');
  }
  if (typeof jit !== 'boolean') throw wrongArgument('jit', jit, 'true or false');
  return { scopes: [...scopes], jit, fallback: undefined };
}

export function logTo(logger: Logger, registry: Registry): void {
  const sink = typeof logger === 'function' ? { debug: logger } : logger;
  if (typeof sink?.debug !== 'function') {
    throw wrongArgument('logger', logger, 'a function, or an object with a debug method');
  }
  listen(registry, (signal, { key, lifetime, dependent, duration, error }) => {
    if (signal === 'begin' || signal === 'abort') return;
    const step = `${signal} ${nameOf(key)} (${lifetime})${dependent ? ` for ${nameOf(dependent)}` : ''}`;
    sink.debug(
      `tenon-di: ${step}${signal === 'error' ? reasonOf(error) : ` in ${duration.toFixed(1)} ms`}`,
    );
  });
}
