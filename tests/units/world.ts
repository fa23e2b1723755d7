import { Container, Token, unitOfWork } from 'tenon-di';

export const TX = Token.unit<string[]>('transaction');
export const USER = new Token<string>('user');

/** A container whose async transaction logs how it ends, and fails with the errors queued for it. */
export function world() {
  const log: string[] = [];
  const [beginErrors, commitErrors]: Error[][] = [[], []];
  const container = new Container().register(USER, { supplied: true }).register(TX, {
    async *useResource() {
      if (beginErrors.length > 0) throw beginErrors.shift();
      const rows: string[] = [];
      const { completed } = yield rows;
      await Promise.resolve();
      if (completed && commitErrors.length > 0) throw commitErrors.shift();
      log.push(`${completed ? 'commit' : 'rollback'} ${rows}`);
    },
  });
  const unit = ((deps, fn, options) =>
    unitOfWork(deps, fn, { container, ...options })) as typeof unitOfWork;
  return { container, unit, log, beginErrors, commitErrors };
}
