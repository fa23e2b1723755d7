// Runs operations on the real containers, and records how each ends.
import { LifecycleError } from 'tenon-di';
import { codeOf } from '../history.js';
import { Planned, show, type Ledger } from './instances.js';
import type { Result } from './judge.js';
import { endingOf, type Owner } from './model.js';

function countReports(report: LifecycleError): void {
  for (const error of report.errors) {
    if (error instanceof Planned) error.reports.add(report);
    else if (error instanceof LifecycleError) countReports(error);
  }
}

/** What a disposal was waiting for is listed in no order. */
function showError(error: unknown): string {
  const lines = String((error as Error).message).split('\n');
  if (error instanceof LifecycleError) lines.sort();
  return `${codeOf(error)} ${JSON.stringify(lines.join('\n'))}`;
}

export class Operations {
  readonly unsettled = new Set<string>();
  count = 0;

  constructor(
    readonly history: Ledger,
    readonly unwrap: (value: unknown) => unknown,
  ) {}

  /** Runs one operation, and reports how it ended: at once, unless it gave a promise. */
  attempt(label: string, operation: () => unknown, then: (result: Result) => void): unknown {
    const id = `(${++this.count}) ${label}`;
    const settle = (result: Result) => {
      this.unsettled.delete(id);
      this.history.log(
        `${id} => ${'error' in result ? showError(result.error) : show(result.value)}`,
      );
      if ('error' in result && result.error instanceof LifecycleError) countReports(result.error);
      then(result);
    };
    const succeed = (value: unknown) => settle({ value: this.unwrap(value) });
    this.history.log(id);
    this.unsettled.add(id);
    let value: unknown;
    try {
      value = operation();
    } catch (error) {
      return settle({ error });
    }
    return value instanceof Promise
      ? value.then(succeed, (error) => settle({ error }))
      : succeed(value);
  }

  /** For an operation that only the end of one of `owners` may refuse. */
  requireNoError(result: Result, owners: (Owner | undefined)[], ...codes: string[]): void {
    if (!('error' in result) || result.error instanceof Planned) return;
    const code = codeOf(result.error);
    const isAllowed = codes.includes(code) || (code === 'DISPOSED' && owners.some(endingOf));
    this.history.require(isAllowed, `no ${code} without cause`, this.history.trace.at(-1)!);
  }
}
