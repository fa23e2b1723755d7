import { DIError } from 'tenon-di';
import type fc from 'fast-check';
import { turn } from '../support/turns.js';

/** `tick` orders all events. Those of one `turn` ran without the scheduler in between. */
export interface Moment {
  readonly tick: number;
  readonly turn: number;
}

export const before = (a: Moment | undefined, b: Moment | undefined) =>
  !!a && (!b || a.tick < b.tick);
export const inEarlierTurn = (a: Moment | undefined, b: Moment) => !!a && a.turn < b.turn;

export const codeOf = (error: unknown) => (error instanceof DIError ? error.code : String(error));

/** All that happened in one run. */
export class History {
  readonly trace: string[] = [];
  /** Each is a rule, then how it was broken. */
  readonly violations: (readonly [rule: string, detail: string])[] = [];
  /** The cases of interest that this run has reached. */
  readonly reached = new Set<string>();
  turn = 0;
  #tick = 0;

  now(): Moment {
    return { tick: ++this.#tick, turn: this.turn };
  }

  log(line: string): void {
    this.trace.push(`${this.turn}: ${line}`);
  }

  require(holds: unknown, rule: string, detail: string): void {
    if (!holds) this.violations.push([rule, detail]);
  }

  reach(label: string, ...conditions: unknown[]): void {
    if (conditions.every(Boolean)) this.reached.add(label);
  }

  /** Lets all go on, one scheduled step a turn. Whatever has not settled after that never will. */
  async runDry(scheduler: fc.Scheduler, atRest?: () => void | Promise<void>): Promise<void> {
    for (;;) {
      await turn();
      await atRest?.();
      this.turn++;
      if (scheduler.count() === 0) return;
      await scheduler.waitNext(1);
    }
  }
}
