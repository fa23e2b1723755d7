// A draft is a scope that hydration has opened before React has committed its provider. After a
// mismatch or an error, React discards that render without telling us, and renders the tree again.
import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import { containerOf } from '../../container/seam.js';
import { disposeReporting } from '../dispose-reporting.js';

type OnError = ((error: unknown) => unknown) | undefined;

/** The drafts of each container. They are recorded only in a browser. */
const drafts = new WeakMap<Container, Map<Scope, OnError>>();
const abandoned = new WeakSet<Scope>();

/** React does not report the end of a server render either, so the last resort is garbage collection. */
const collected = globalThis.FinalizationRegistry
  ? new FinalizationRegistry<Scope>((scope) => {
      forgetDraft(scope);
      void disposeReporting(scope);
    })
  : undefined;

/** Makes sure that `scope` is disposed even if `render` is never committed. */
export function addDraft(scope: Scope, render: object, onError: OnError): void {
  collected?.register(render, scope);
  if (typeof document === 'undefined') return;
  const container = containerOf(scope);
  drafts.set(container, (drafts.get(container) ?? new Map()).set(scope, onError));
}

/** Stops treating `scope` as a draft, so that `abandonDrafts` leaves it open. */
export function forgetDraft(scope: Scope): void {
  drafts.get(containerOf(scope))?.delete(scope);
}

/**
 * Disposes the drafts of a container, when React may have discarded their renders. If a hydration
 * was only suspended, it opens a new scope when it resumes.
 */
export function abandonDrafts(container: Container): void {
  const scopes = drafts.get(container) ?? [];
  drafts.delete(container);
  for (const [scope, onError] of [...scopes].reverse()) {
    abandoned.add(scope);
    void disposeReporting(scope, onError);
  }
}

/** Whether `abandonDrafts` has disposed `scope`. */
export function isAbandoned(scope: Scope): boolean {
  return abandoned.has(scope);
}
