import type ts from 'typescript';
import type { ErrorCode } from '../../errors/errors.js';
import { explain } from '../../errors/wording.js';
import type { KeyValue } from '../wiring/facts.js';
import type { Table } from './table.js';

/** How a verdict is reported, the gravest first. */
export const LEVELS = ['problem', 'warning', 'unchecked', 'excused'] as const;
export type Level = (typeof LEVELS)[number];

/** What is wrong with one container, at one place in the source. */
export interface Verdict {
  readonly code: ErrorCode;
  readonly node: ts.Node;
  readonly chain: readonly KeyValue[];
  readonly table: Table | undefined;
  readonly headline: string;
  /** It is worked out only for a verdict that is printed. */
  readonly remedy: () => string;
  readonly level: Level;
  /** Why it is less than a problem. */
  readonly reason?: string | undefined;
}

/** `verdict`, at `level` unless it is milder already. */
export function lowered(verdict: Verdict, level: Level, reason: string | undefined): Verdict {
  const isMilder = LEVELS.indexOf(level) > LEVELS.indexOf(verdict.level);
  return reason !== undefined && isMilder ? { ...verdict, level, reason } : verdict;
}

/** The message of a problem or a warning, in the layout of the container's own. */
export function messageOf({ headline, reason, remedy, chain }: Verdict): string {
  return explain(reason ? `${headline} ${reason}` : headline, remedy(), chain);
}
