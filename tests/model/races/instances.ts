import { History, type Moment } from '../history.js';
import type { Owner, View } from './model.js';
import type { Spec } from './scenario.js';

/** What every generated provider gives. */
export class Instance {
  /** Reading this through a `lazyProxy` gives the object behind it. */
  readonly self = this;
  /** Whether the container has to dispose it. */
  owned = false;
  disposals = 0;
  disposing?: Moment;
  disposed?: Moment;
  stops = 0;
  stopping?: Moment;
  stopped?: Moment;
  /** When its provider began to run, if that had to wait. */
  begun?: Moment;
  /** The index of the `Container` that it was given, and the name of its `dependent`. */
  told: { container?: number; dependent?: string | undefined } = {};
  /** The `completed` of the outcome that its disposer was given. */
  committed?: boolean | undefined;
  /** Where the model says it lives and looks from, once some caller has been given it. */
  home?: Owner | undefined;
  view?: View;
  /** Whether a caller under no override has been given it. */
  original = false;
  /** What its lazy edges have given. */
  readonly followed = new Set<Instance>();

  /** @param spec Its provider. A mock has none. */
  constructor(
    readonly id: string,
    readonly spec: Spec | undefined,
    readonly deps: readonly unknown[],
    readonly built: Moment,
  ) {}
}

/** The instances in `value`, and all that they were built with. */
export function instancesIn(value: unknown): Set<Instance> {
  const direct = (each: unknown) => [each].flat(2).filter((item) => item instanceof Instance);
  const found = new Set(direct(value));
  for (const { deps } of found) direct(deps).forEach((dep) => found.add(dep));
  return found;
}

export function show(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(show).join(', ')}]`;
  if (value instanceof Instance) return value.id;
  return value === undefined ? 'undefined' : `<${typeof value}>`;
}

/** What a generated provider, disposer or block throws. */
export class Planned extends Error {
  /** The errors through which callers of a disposal have been told of it. */
  readonly reports = new Set<Error>();

  constructor(
    message: string,
    readonly at: Moment,
    readonly spec?: Spec,
    /** Whether it came so late that, after a limit has struck, nobody need be waiting. */
    readonly isLate = false,
  ) {
    super(message);
  }
}

/** A history with all that its providers gave and threw. */
export class Ledger extends History {
  readonly instances: Instance[] = [];
  readonly disposerErrors: Planned[] = [];
  /** The runs of providers that are waiting. */
  readonly running = new Set<{ readonly spec: Spec; readonly begun: Moment }>();
  /** When a time limit or a signal first ended some waiting. */
  cutShort: Moment | undefined;

  create(name: string, spec: Spec | undefined, deps: readonly unknown[] = []): Instance {
    const instance = new Instance(`${name}#${this.instances.length}`, spec, deps, this.now());
    this.instances.push(instance);
    return instance;
  }
}
