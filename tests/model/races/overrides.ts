// Begins and ends overrides, and knows which of them a caller sees.
import { overrideDependency } from 'tenon-di/testing';
import type { Ledger } from './instances.js';
import type { Result } from './judge.js';
import type { Chain, LiveContainer, LiveOverride, Of } from './live.js';
import { endingOf, isWithin, type ContainerModel } from './model.js';
import type { Operations } from './operations.js';
import type { Providers } from './providers.js';

export class Overrides {
  readonly all: LiveOverride[] = [];

  constructor(
    readonly history: Ledger,
    readonly operations: Operations,
    readonly providers: Providers,
    readonly containers: readonly LiveContainer[],
  ) {}

  seenBy(container: ContainerModel, chain: Chain): LiveOverride[] {
    return this.all.filter((override) => {
      if (override.ending && (override.handle || override.ending.turn < this.history.turn)) {
        return false;
      }
      if (!override.handle) return chain.overrides.includes(override);
      return !override.container || isWithin(container, override.container);
    });
  }

  #newOverride(n: number, container?: LiveContainer) {
    const { multi } = this.providers.graph;
    const key = n % multi.length;
    const id = `o${this.all.length}`;
    const mock = this.providers.instanceOf(undefined, [], id);
    const override: LiveOverride = {
      id,
      key,
      mock,
      container,
      inside: container ? [container] : [],
    };
    const add = () => this.all.push(override);
    return {
      override,
      add,
      token: this.providers.tokens[key]!,
      value: multi[key] ? [mock] : mock,
    };
  }

  begin(step: Of<'override'>): unknown {
    const container = step.container === undefined ? undefined : this.containers[step.container];
    const { override, add, token, value } = this.#newOverride(step.key, container);
    this.history.reach(container ? 'override: of a container' : 'override: of every container');
    return this.operations.attempt(
      `${override.id} = ${container ? `${container.id}.override` : 'overrideDependency'}(${token.name})`,
      () => {
        override.handle = container
          ? container.real.override(token, value)
          : overrideDependency(token, value);
        add();
      },
      (result) => this.operations.requireNoError(result, [container]),
    );
  }

  around(step: Of<'withOverride'>, chain: Chain, work: (inner: Chain) => Promise<void>): unknown {
    const { override, add, token, value } = this.#newOverride(step.key);
    this.history.reach('override: of a call chain');
    add();
    const body = async () => {
      await work({ ...chain, overrides: [...chain.overrides, override] });
      this.history.log(`the function of ${override.id} returns`);
      override.ending = this.history.now();
    };
    return this.operations.attempt(
      `${override.id} = overrideDependency(${token.name}, fn)`,
      () => overrideDependency(token, value, body),
      (result) => this.#restored([override], result),
    );
  }

  restore(override: LiveOverride | undefined): unknown {
    if (!override?.handle || override.ended) return undefined;
    override.ending ??= this.history.now();
    return this.operations.attempt(
      `${override.id}.restore()`,
      () => override.handle!.restore(),
      (result) => this.#restored([override], result),
    );
  }

  clear(container: LiveContainer): unknown {
    const own = this.all.filter((o) => o.container === container && !o.ending);
    // The container's own disposal may have ended them already.
    const awaited = endingOf(container) ? [] : own;
    for (const override of own) override.ending = this.history.now();
    return this.operations.attempt(
      `${container.id}.clearOverrides()`,
      () => container.real.clearOverrides(),
      (result) => this.#restored(awaited, result),
    );
  }

  #restored(overrides: readonly LiveOverride[], result: Result): void {
    for (const override of overrides) override.ended ??= this.history.now();
    this.operations.requireNoError(result, [], 'DISPOSAL_FAILED');
  }
}
