import type ts from 'typescript';
import type { ErrorCode } from '../../errors/errors.js';
import { explain } from '../../errors/wording.js';
import type { KeyValue } from '../wiring/facts.js';

/** What the engine has against one container, at one place in the source. */
export interface Verdict {
  readonly code: ErrorCode;
  readonly message: string;
  readonly node: ts.Node;
  readonly chain: readonly KeyValue[];
  /** Why the program may be sound all the same. */
  readonly doubt: string | undefined;
  /**
   * What leads to it: something that the program does with this container, a provider that is only
   * registered in it, or code that could be running in any container.
   */
  readonly cause: 'use' | 'declaration' | 'anywhere';
}

const PATH = /\n {2}Path: .*/;

/** `message`, with `chain` as its path. */
export function withPath(message: string, chain: readonly KeyValue[]): string {
  return message.replace(PATH, () => PATH.exec(explain('', '', chain))![0]);
}
