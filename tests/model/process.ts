// The only file here that looks inside the package, at what it keeps for the whole process.
import { storage } from '../../src/context/context.js';
import { state } from '../../src/context/state.js';
import { overriding } from '../../src/overrides/override.js';
import { edgeListeners } from '../../src/registry/edges.js';
import { running } from '../../src/resolve/frame.js';

const IDLE = { busy: 0, observers: 0, frame: undefined, compiled: undefined };

/**
 * Starts a run as a new process would, with no ambient scope used yet and nothing from a run that
 * failed, and with every graph hot from its first call or never. Gives the function that ends that.
 */
export function resetProcess(hot: boolean): () => void {
  const { hotAfter } = state;
  state.hotAfter = hot ? 0 : Infinity;
  Object.assign(state, { contextHolds: 0, contextStays: false, contextOn: false });
  Object.assign(running, IDLE);
  running.starts.clear();
  overriding.all = [];
  edgeListeners.clear();
  storage.disable?.();
  return () => void (state.hotAfter = hotAfter);
}

/** The suite runs twice. This tells the two apart, so that each can take a seed of its own. */
export const isCompiledProject = state.hotAfter === 0;

export function isRunningHot(): boolean {
  return running.compiled !== undefined && running.frame === undefined;
}

/** Names what still shows work under way. It would slow down, or leak into, all that comes later. */
export function leftovers(): string[] {
  const names = Object.keys(IDLE) as (keyof typeof IDLE)[];
  return [
    ...names.filter((name) => running[name] !== IDLE[name]),
    ...(state.contextHolds !== 0 ? ['contextHolds'] : []),
    ...(overriding.all.length > 0 ? ['overrides'] : []),
    ...(edgeListeners.size > 0 ? ['edgeListeners'] : []),
  ];
}
