import { describe, expect, test } from 'vitest';
import { Container } from 'tenon-di';
import { rejectionOf } from '../support/faults.js';

type Program = (container: Container) => unknown;

/**
 * Tests an error's advice. `mistake` must fail, and each name in `fixes` must be in its `Fix:`
 * line. The program under that name follows the advice, and must give `'works'`.
 */
export function remedy(name: string, mistake: Program, fixes: Record<string, Program>): void {
  const run = async (program: Program) => program(new Container());
  describe(name, () => {
    for (const [advice, program] of Object.entries(fixes)) {
      test(advice, async () => {
        const { message } = await rejectionOf(run(mistake));
        expect(/\n {2}Fix: (.*)/.exec(message)?.[1] ?? message).toContain(advice);
        expect(await run(program)).toBe('works');
      });
    }
  });
}

export const works = () => 'works';
