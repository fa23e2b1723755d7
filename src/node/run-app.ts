import { constants } from 'node:os';
import { inspect } from 'node:util';
import type { Container } from '../container/container.js';
import { requireOptions, unknownWord, wrongArgument } from '../errors/options.js';
import { requireContainer } from '../injection/default-container.js';
import { afterTimeout, requireMilliseconds } from '../lifecycle/limits.js';

/** The options of `runApp`. */
export interface RunAppOptions {
  /** How long the whole start may take. The default is 30,000. */
  readonly startTimeoutMs?: number | undefined;
  /** How long the whole stop may take. The default is 10,000. */
  readonly stopTimeoutMs?: number | undefined;
  /** The signals that stop the application. The default is `['SIGTERM', 'SIGINT']`. */
  readonly signals?: readonly string[] | undefined;
}

/** How long the process may live on after the disposal, for logs to flush and commits to arrive. */
const LINGER_MS = 1000;

const CUT_SHORT =
  'The work named below was not waited for. If a commit is among it, it may be lost even though a client was told of success.';

function requireSignals(signals: readonly string[]): void {
  if (!Array.isArray(signals)) throw wrongArgument('signals', signals, "an array like ['SIGTERM']");
  const known = Object.keys(constants.signals).filter((name) => !/^SIG(KILL|STOP)$/.test(name));
  for (const name of signals) {
    if (!known.includes(name)) throw unknownWord('signal to stop on:', String(name), known);
  }
}

/** Prints an error with its causes, which the console's default depth would cut off. */
function print(heading: string, error: unknown): void {
  console.error(`${heading}\n%s`, inspect(error, { depth: 8 }));
}

/** Prints what a hurried stop has left unfinished. Under load that is the same line many times over. */
function printCutShort(reason: string, { message, errors = [] }: AggregateError): void {
  const counts = new Map<string, number>();
  for (const line of message.split('\n')) counts.set(line, (counts.get(line) ?? 0) + 1);
  const lines = [...counts].map(([line, count]) => (count > 1 ? `${line} (${count} times)` : line));
  console.error([`${reason} ${CUT_SHORT}`, ...lines].join('\n'));
  for (const error of errors) if (error?.cause !== reason) print('This failed as well.', error);
}

/** Ends the process as soon as it has nothing left to do, and shortly afterwards in any case. */
function exitSoon(hasFailed: boolean): void {
  if (hasFailed) process.exitCode = 1;
  const exit = (): never => process.exit(process.exitCode ?? 0);
  process.once('beforeExit', exit);
  afterTimeout(LINGER_MS, exit, false);
}

/**
 * Runs a container as the process's application. It starts the container, and resolves once that is
 * running. On SIGTERM or SIGINT it disposes the container and ends the process, with status 0 after
 * a clean stop. A second signal hurries the stop.
 *
 * If the start fails, it prints the error, disposes the container and ends the process with status 1.
 * The promise then never settles, so the code after it does not run.
 *
 * @example
 * await runApp(container, { stopTimeoutMs: 20_000 });
 * console.log('Listening');
 */
export async function runApp(container: Container, options?: RunAppOptions): Promise<void> {
  requireContainer('The first argument of runApp', container);
  requireOptions('runApp', options, ['startTimeoutMs', 'stopTimeoutMs', 'signals']);
  const {
    startTimeoutMs = 30_000,
    stopTimeoutMs = 10_000,
    signals = ['SIGTERM', 'SIGINT'],
  } = options ?? {};
  requireMilliseconds('startTimeoutMs', startTimeoutMs);
  requireMilliseconds('stopTimeoutMs', stopTimeoutMs);
  requireSignals(signals);

  const hurry = new AbortController();
  let isStopping = false;
  let isSignalled = false;
  let hasFailed = false;

  async function stop(): Promise<void> {
    isStopping = true;
    const timedOut = (): void => hurry.abort(`The stop took more than ${stopTimeoutMs} ms.`);
    const stopTimer = afterTimeout(stopTimeoutMs, timedOut);
    try {
      await container.dispose({ signal: hurry.signal });
    } catch (error) {
      hasFailed = true;
      const { aborted, reason } = hurry.signal;
      if (aborted) printCutShort(reason, error as AggregateError);
      else print('The application did not stop cleanly.', error);
    }
    stopTimer?.();
    exitSoon(hasFailed);
  }

  for (const name of new Set(signals)) {
    process.on(name, () => {
      if (isSignalled) hurry.abort(`A second signal, ${name}, hurried the stop.`);
      else if (!isStopping) void stop();
      isSignalled = true;
    });
  }

  try {
    return await container.start({ timeoutMs: startTimeoutMs });
  } catch (error) {
    // A start that a signal has interrupted is no failure in itself.
    if (!isStopping || (error as { code?: unknown } | undefined)?.code !== 'DISPOSED') {
      hasFailed = true;
      process.exitCode = 1;
      print('The application failed to start.', error);
    }
  }
  if (!isStopping) void stop();
  return new Promise<never>(() => {});
}
