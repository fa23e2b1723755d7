import { qualifierOf } from '../keys/token.js';
import type { Binding } from './registry.js';

/** A qualifier may be a user's input, so a record of this size takes no more unregistered ones. */
export const MAX_QUALIFIED = 32;

/** Whether `binding` is that of a qualified token that nobody registered, and keeps no singleton. */
export function isAdHoc({ key, definition, source, registry }: Binding): boolean {
  const { kind, role, lifetime } = definition;
  if (!qualifierOf(key!) || lifetime === 'singleton') return false;
  return role === 'default'
    ? !(source?.registry ?? registry).defaults?.has(key!)
    : kind === 'missing' || (kind === 'list' && !definition.deps.length);
}
