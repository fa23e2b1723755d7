// The only file here that looks inside the package, at what it keeps for the whole process.
import { state } from '../../src/context/state.js';

const IDLE = {
  busy: 0,
  contextHolds: 0,
  frame: undefined,
  shortcut: undefined,
  pending: undefined,
};

/**
 * Starts a run as a new process would, with no ambient scope used yet and nothing from a run that
 * failed, and with every graph hot from its first call or never. Gives the function that ends that.
 */
export function resetProcess(hot: boolean): () => void {
  const { hotAfter } = state;
  state.hotAfter = hot ? 0 : Infinity;
  Object.assign(state, IDLE, { layers: [], ambientUsed: false, contextOn: false });
  state.edgeWaiters.clear();
  state.storage?.disable?.();
  return () => void (state.hotAfter = hotAfter);
}

/** The suite runs twice. This tells the two apart, so that each can take a seed of its own. */
export const isCompiledProject = state.hotAfter === 0;

export function isRunningHot(): boolean {
  return state.shortcut !== undefined && state.frame === undefined;
}

/** Names what still shows work under way. It would slow down, or leak into, all that comes later. */
export function leftovers(): string[] {
  const names = Object.keys(IDLE) as (keyof typeof IDLE)[];
  return [
    ...names.filter((name) => state[name] !== IDLE[name]),
    ...(state.layers.length > 0 ? ['layers'] : []),
    ...(state.edgeWaiters.size > 0 ? ['edgeWaiters'] : []),
  ];
}
