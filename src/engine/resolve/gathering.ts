import { boxOf } from './flight.js';
import { abort, type Box, type Frame } from './frame.js';

/**
 * The arguments of a construction that has to wait for some of them. It does the work of
 * `Promise.all` with fewer promises, each of which is costly while async context is on.
 */
export class Gathering {
  /** The result of the construction. It never settles if the construction ends before it waits. */
  declare readonly promise: Promise<Box>;
  declare private resolve: (result: Box | Promise<Box>) => void;
  declare private reject: (error: unknown) => void;
  private missing = 0;

  constructor(
    private readonly frame: Frame,
    private readonly args: unknown[],
    private readonly build: (frame: Frame, args: unknown[]) => unknown,
  ) {
    this.promise = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }

  add(index: number, argument: Promise<Box>): void {
    this.missing++;
    argument.then(this.fill.bind(this, index), this.fail.bind(this));
  }

  private fill(index: number, box: Box): void {
    const { frame, args } = this;
    args[index] = box[0];
    if (--this.missing > 0 || frame.done) return;
    try {
      this.resolve(boxOf(this.build(frame, args)));
    } catch (thrown) {
      this.reject(abort(frame, thrown, true));
    }
  }

  private fail(error: unknown): void {
    if (!this.frame.done) this.reject(abort(this.frame, error, false));
  }
}
