// The model's containers, scopes and overrides, each with the real one that it stands for.
import type { Container, Override as OverrideHandle, Scope } from 'tenon-di';
import type { ContainerModel, OverrideModel, ScopeModel } from './model.js';
import type { Action } from './scenario.js';

export type LiveContainer = ContainerModel & { readonly real: Container };
export type LiveScope = ScopeModel & { readonly real: Scope };
export type LiveOverride = OverrideModel & {
  /** The container that it is confined to. */
  readonly container: LiveContainer | undefined;
  /** One that is confined to a call chain has none. */
  handle?: OverrideHandle;
};
export type Host = LiveContainer | LiveScope;
export type Of<T extends Action['type']> = Extract<Action, { type: T }>;

/** What a call chain carries. */
export interface Chain {
  /** The scopes that it has entered, outermost first. */
  readonly ambient: readonly LiveScope[];
  readonly overrides: readonly LiveOverride[];
}
