import { context, SpanStatusCode, trace, type Span, type Tracer } from '@opentelemetry/api';
import type { Container } from '../container/container.js';
import { onConstruction, type Construction } from '../container/seam.js';
import type { ContainerEvent } from '../index.js';
import { wrongArgument } from '../errors/options.js';
import { nameOf } from '../errors/wording.js';
import { requireContainer } from '../injection/default-container.js';

/**
 * Records a span for each construction in the container, its scopes and its children. A
 * dependency's span is a child of its dependent's. Returns a function that stops the tracing.
 *
 * @example
 * const stopTracing = traceContainer(container, trace.getTracer('orders'));
 */
export function traceContainer(container: Container, tracer: Tracer): () => void {
  requireContainer('The first argument of traceContainer', container);
  if (typeof tracer?.startSpan !== 'function') {
    throw wrongArgument('The tracer', tracer, 'the result of trace.getTracer(name)');
  }
  const open = new Map<Construction, Span>();

  function begin(frame: Construction, { key, lifetime }: ContainerEvent): void {
    // Aliases and lists run none of the user's code, and have no span.
    let above = frame.parent;
    while (above && !open.has(above)) above = above.parent;
    const parent = above ? trace.setSpan(context.active(), open.get(above)!) : context.active();
    const name = nameOf(key);
    const attributes = { 'tenon.key': name, 'tenon.lifetime': lifetime };
    open.set(frame, tracer.startSpan(`create ${name}`, { attributes }, parent));
  }

  const unlisten = onConstruction(container, (signal, event, frame) => {
    if (signal === 'begin') return begin(frame, event);
    const span = open.get(frame);
    if (!span) return;
    open.delete(frame);
    if (signal === 'abort') {
      const error = event.error as Error;
      span.recordException(error);
      span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
    }
    span.end();
  });

  return () => {
    unlisten();
    for (const span of open.values()) span.end();
    open.clear();
  };
}
