/** Takes the place of `setTimeout`, so that time passes only when a schedule says so. */
export class Clock implements Disposable {
  now = 0;
  readonly #real = { setTimeout, clearTimeout };
  readonly #timers = new Set<{ at: number; fire: () => void }>();

  constructor() {
    Object.assign(globalThis, {
      setTimeout: (fire: () => void, ms: number) => {
        const timer = { at: this.now + ms, fire };
        this.#timers.add(timer);
        return timer;
      },
      clearTimeout: (timer: never) => this.#timers.delete(timer) || this.#real.clearTimeout(timer),
    });
  }

  get pending(): number {
    return this.#timers.size;
  }

  advance(ms: number): void {
    this.now += ms;
    for (const timer of this.#timers) {
      if (timer.at <= this.now && this.#timers.delete(timer)) timer.fire();
    }
  }

  [Symbol.dispose](): void {
    Object.assign(globalThis, this.#real);
  }
}
