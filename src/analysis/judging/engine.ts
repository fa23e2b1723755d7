// The container's own words for a mistake. Each is got by making that mistake in a tiny container.
import {
  Container,
  DIError,
  getDefaultContainer,
  setDefaultContainer,
  Token,
} from '../../index.js';

/** An empty class, as a key or a provider of a stand-in container. */
export function blankClass(name: string, length = 0): new () => object {
  return Object.defineProperties(class {}, { name: { value: name }, length: { value: length } });
}

/** The error of the container's that `act` throws. */
export function errorOf(act: () => unknown): DIError | undefined {
  try {
    act();
    return undefined;
  } catch (error) {
    if (error instanceof DIError) return error;
    throw error;
  }
}

export function headlineOf({ message }: Pick<DIError, 'message'>): string {
  return message.split('\n')[0]!;
}

export function remedyOf({ message }: Pick<DIError, 'message'>): string {
  return /\n {2}Fix: (.*)/s.exec(message)?.[1] ?? '';
}

/** The error for `use`, once a key called `name` has each of `providers`. */
export function errorFor(
  name: string,
  providers: readonly object[],
  use = (container: Container, key: Token<unknown>): unknown => container.get(key),
): DIError {
  const [container, key] = [new Container({ jit: false }), new Token(name)];
  const error = errorOf(() => {
    for (const provider of providers) container.register(key, provider as never);
    use(container, key);
  });
  return error!;
}

export function headlineFor(...args: Parameters<typeof errorFor>): string {
  return headlineOf(errorFor(...args));
}

/** Asks `container` for `key` while it is the default container. */
export function getFromDefault(container: Container, key: Token<unknown>): unknown {
  const before = getDefaultContainer();
  setDefaultContainer(container);
  try {
    return container.get(key);
  } finally {
    setDefaultContainer(before);
  }
}
