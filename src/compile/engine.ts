// Everything that the compiler uses of the engine. The compiler imports only types, and receives
// these functions as an argument. That keeps it a separate file of the package, which a bundle can
// leave out.
export { copyContext, storage } from '../context/context.js';
export { state } from '../context/state.js';
export { isOpen } from '../lifecycle/access.js';
export { asyncDisposeSymbol, disposeSymbol } from '../lifecycle/disposer.js';
export { alwaysDisposes, takesArray, isFactory } from '../providers/definition.js';
export { depsOf } from '../registry/edges.js';
export { outlives, slotOf } from '../registry/registry.js';
export { VOID } from '../resolve/cache.js';
export { abort, closeFrame, openFrame } from '../resolve/construction.js';
export { hasListeners } from '../resolve/events.js';
export { running } from '../resolve/frame.js';
export { awaitArgument, finish, resolve } from '../resolve/interpret.js';
export { hasCheck, keepInScope } from '../resolve/keep.js';
export { Pending } from '../resolve/pending.js';
export { join, share, suspend, suspendedOf } from '../resolve/waiting.js';
