import type { ErrorCode } from '../errors/errors.js';
import type { Graph } from '../graph/graph.js';
import type { Place } from './source/source.js';

/** Something that the check has to say about a place in the source. */
export interface Remark {
  readonly place: Place;
  readonly message: string;
}

/** A wiring mistake, or a `tenon-ignore` comment that does nothing. */
export interface Finding extends Remark {
  readonly code: ErrorCode | 'UNUSED_IGNORE';
  /** Where the container that has the mistake is made. */
  readonly container?: Place | undefined;
}

/** All that the check has found out. Each list is in the order of the source. */
export interface Analysis {
  /** How many providers the source states. */
  readonly providers: number;
  /** How many places name a key that they need, and how many of those were checked. */
  readonly uses: { readonly total: number; readonly checked: number };
  readonly problems: readonly Finding[];
  /** Mistakes that depend on a condition or on code outside the project. */
  readonly warnings: readonly Finding[];
  /** The places that could not be checked, each with the reason. */
  readonly unchecked: readonly Remark[];
  /** The places that would fail, were they not guarded or unused. */
  readonly excused: readonly Remark[];
  /** The providers that nothing needs. */
  readonly unused: readonly Remark[];
  /** Draws the wiring. `shown` returns a file's path as the graph should have it. */
  graph(shown: (path: string) => string): Graph;
}
