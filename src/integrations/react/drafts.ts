// Hydration opens scopes before their providers are committed. When it meets a mismatch or an
// error, React drops that render without a word, and renders the same tree afresh.
import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import { containerOf } from '../../container/seam.js';
import { disposeReporting } from '../dispose-reporting.js';

type OnError = ((error: unknown) => unknown) | undefined;

/** In a browser: the scopes whose providers are yet to be committed. */
const drafts = new WeakMap<Container, Map<Scope, OnError>>();
const abandoned = new WeakSet<Scope>();

/** React says nothing either of a render that a server has finished, or that nothing follows. */
const collected = globalThis.FinalizationRegistry
  ? new FinalizationRegistry<Scope>((scope) => {
      forgetDraft(scope);
      void disposeReporting(scope);
    })
  : undefined;

/** Sees to it that `scope` is disposed even if `render` is never committed. */
export function addDraft(scope: Scope, render: object, onError: OnError): void {
  collected?.register(render, scope);
  if (typeof document === 'undefined') return;
  const container = containerOf(scope);
  drafts.set(container, (drafts.get(container) ?? new Map()).set(scope, onError));
}

/** Spares `scope` from `abandonDrafts`. */
export function forgetDraft(scope: Scope): void {
  drafts.get(containerOf(scope))?.delete(scope);
}

/**
 * Disposes the drafts of a container, at a sign that React may have dropped them. A hydration that
 * was only waiting opens another scope when it resumes.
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
