// A graph of providers and what callers do with it, as data.

/** The parent of each container: a root, its child, that one's child, and a second child. */
export const PARENTS = [undefined, 0, 1, 0] as const;

export type Life = 'transient' | 'scoped' | 'request' | 'session' | 'singleton';

export interface Edge {
  readonly key: number;
  /** The last three are only held, and are followed after their holder is built. */
  readonly mode: 'one' | 'optional' | 'lazy' | 'lazyAsync' | 'proxy';
  /** The modifier next to the key. A `keyed` map has the key as its one entry. */
  readonly inner?: 'optional' | 'keyed' | undefined;
  /** `thunk` is a `lazy(key)` that the provider calls while it runs. */
  readonly via: 'deps' | 'resolver' | 'inject' | 'closure' | 'thunk';
  /** Whether it is asked for after an `await`. */
  readonly late: boolean;
  /** Whether it is asked for with a call that waits. */
  readonly waits: boolean;
}

/** How a disposer or a `stop` behaves. One that `uses` follows its lazy edges. */
export interface Ender {
  readonly async: boolean;
  readonly fails: boolean;
  readonly uses: boolean;
}

/** One provider, as data. */
export interface Spec {
  readonly id: string;
  readonly key: number;
  readonly container: number;
  /** `forward` is a factory that returns its one dependency. */
  readonly kind:
    'class' | 'factory' | 'resource' | 'value' | 'alias' | 'forward' | 'assisted' | 'supplied';
  readonly life: Life;
  /** `promise` is a plain function that returns one; `later` does so from its second run on. */
  readonly timing: 'sync' | 'async' | 'promise' | 'later';
  readonly fails: 'never' | 'first' | 'second' | 'always';
  readonly disposal: 'none' | 'option' | 'method' | 'borrowed';
  readonly disposer: Ender;
  readonly stop: Ender | undefined;
  /** How it gets into its container. `token` is the factory of its token. */
  readonly source: 'register' | 'module' | 'given' | 'token';
  /** Whether it is a resource that `within` makes. */
  readonly within: boolean;
  /** What it is told besides its edges. */
  readonly told: readonly ('container' | 'dependent')[];
  readonly eager: boolean;
  readonly edges: readonly Edge[];
  /** On a decorator: the `id` of the provider that it wraps, which its first edge stands for. */
  readonly wraps?: string;
}

export interface Graph {
  /** For each key, whether it is a `multi` key. */
  readonly multi: readonly boolean[];
  readonly specs: readonly Spec[];
}

export type ScopeName = 'session' | 'request' | 'job' | undefined;

/** A container or, if any is open, a scope. Numbers wrap around, so every choice is valid. */
export interface Target {
  readonly container: number;
  readonly scope?: number | undefined;
}

export interface Ask {
  readonly key: number;
  readonly how: 'getAsync' | 'get' | 'tryGet' | 'inject' | 'injectAsync' | 'create' | 'createAsync';
  /** The key that `create` is given a value for. */
  readonly given: number;
  /** Whether to call the lazy edges of the result. */
  readonly follow: boolean;
}

/** A `signal` is aborted when the scheduler says so, and an `aborted` one beforehand. */
export type Limit = 'none' | 'timeout' | 'signal' | 'aborted';

export type Action =
  | ({ type: 'ask'; target: Target; times: number } & Ask)
  | { type: 'open'; target: Target; name: ScopeName; supply: boolean }
  | { type: 'dispose'; target: Target; sync: boolean; limit: Limit }
  | { type: 'waitUntil'; scope: number }
  | { type: 'start'; container: number; limit: Limit }
  | { type: 'override'; key: number; container: number | undefined }
  | { type: 'restore'; override: number }
  | { type: 'clearOverrides'; container: number }
  | ({ type: 'run'; scope: number } & Block)
  | ({ type: 'withOverride'; key: number } & Block)
  | ({
      type: 'runInScope';
      target: Target;
      name: ScopeName;
      supply: boolean;
      throws: boolean;
      times: number;
    } & Block);

export interface Block {
  readonly steps: readonly Step[];
  /** Whether the block returns without waiting for what it began. */
  readonly leaves: boolean;
}

export type Step = Action & {
  /** Once the step before has settled, when the scheduler says, or after so many microtasks. */
  readonly when: 'settled' | 'scheduled' | number;
};

export interface Scenario {
  readonly graph: Graph;
  /** Whether the steps keep their limits, and timers may fire. */
  readonly hasLimits: boolean;
  readonly steps: readonly Step[];
}
