import { copyContext, storage } from '../context/context.js';
import { state } from '../context/state.js';
import { isOpen } from '../lifecycle/access.js';
import { asyncDisposeSymbol, disposeSymbol } from '../lifecycle/disposer.js';
import { alwaysDisposes, gathers, isFactory } from '../providers/recipe.js';
import { depsOf } from '../registry/edges.js';
import { outlives, slotOf } from '../registry/registry.js';
import { VOID } from '../resolve/cache.js';
import { abort, closeFrame, openFrame } from '../resolve/construction.js';
import { isHeard } from '../resolve/events.js';
import { running } from '../resolve/frame.js';
import { awaitArgument, finish, resolve } from '../resolve/interpret.js';
import { hasCheck, keepInScope } from '../resolve/keep.js';
import { Pending } from '../resolve/pending.js';
import { join, share, suspend, suspendedOf } from '../resolve/waiting.js';

/**
 * All that the compiler uses of the engine. The compiler imports only types, and is handed this, so
 * that it is one file of the package which a build can leave out.
 */
export const ENGINE = {
  state,
  running,
  storage,
  copyContext,
  VOID,
  disposeSymbol,
  asyncDisposeSymbol,
  alwaysDisposes,
  gathers,
  isFactory,
  hasCheck,
  isHeard,
  depsOf,
  outlives,
  slotOf,
  openFrame,
  closeFrame,
  abort,
  finish,
  resolve,
  keepInScope,
  isOpen,
  Pending,
  awaitArgument,
  suspend,
  suspendedOf,
  join,
  share,
} as const;

export type Engine = typeof ENGINE;
