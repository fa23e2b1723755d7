import { AsyncLocalStorage } from 'node:async_hooks';
import { context, ROOT_CONTEXT, SpanStatusCode, type Context } from '@opentelemetry/api';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import { all, Container, Token } from 'tenon-di';
import { traceContainer } from 'tenon-di/otel';
import { describe, expect, it, onTestFinished } from 'vitest';
import { gate, settle } from './world.js';

const [A, B, C, D] = ['a', 'b', 'c', 'd'].map((name) => new Token<unknown>(name)) as [
  Token<unknown>,
  Token<unknown>,
  Token<unknown>,
  Token<unknown>,
];
const make = () => ({});

function traced(container: Container) {
  const exporter = new InMemorySpanExporter();
  const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  const tracer = provider.getTracer('test');
  const spans = () => exporter.getFinishedSpans();
  /** Each finished span as `parent > child`, in the order of ending. */
  const tree = () =>
    spans().map(({ name, parentSpanContext }) => {
      const parent = spans().find((s) => s.spanContext().spanId === parentSpanContext?.spanId);
      return `${parent ? `${parent.name} > ` : ''}${name}`.replaceAll('create ', '');
    });
  return { tracer, spans, tree, stop: traceContainer(container, tracer) };
}

describe('traceContainer', () => {
  it('nests spans as the dependencies nest, with none for what is already built', () => {
    const container = new Container()
      .register(A, { useFactory: make, deps: [B, C] })
      .register(B, { useFactory: make, deps: [D] })
      .register(C, { useFactory: make, deps: [D] })
      .register(D, { useFactory: make, lifetime: 'singleton' });
    const { tree, spans } = traced(container);
    container.get(A);
    expect(tree()).toEqual(['b > d', 'a > b', 'a > c', 'a']);
    expect(spans()[0]).toMatchObject({
      name: 'create d',
      attributes: { 'tenon.key': 'd', 'tenon.lifetime': 'singleton' },
    });
  });

  it('keeps concurrent constructions apart, also what a factory asks for after an await', async () => {
    const late = (key: Token<unknown>) => async () => (await settle(), container.getAsync(key));
    const container: Container = new Container()
      .register(A, late(C))
      .register(B, late(D))
      .register(C, make)
      .register(D, make);
    const { tree } = traced(container);
    await Promise.all([container.getAsync(A), container.getAsync(B)]);
    expect(tree().toSorted()).toEqual(['a', 'a > c', 'b', 'b > d']);
  });

  it('looks through aliases and lists, and gives a value no span', () => {
    const container = new Container()
      .register(A, { useFactory: make, deps: [all(B)] })
      .register(B, { useExisting: C, multi: true })
      .register(C, { useFactory: make, deps: [D] })
      .register(D, { useValue: 1 });
    const { tree } = traced(container);
    container.get(A);
    expect(tree()).toEqual(['a > c', 'a']);
  });

  it('puts the outermost span under the active one', async () => {
    const active = new AsyncLocalStorage<Context>();
    context.setGlobalContextManager({
      active: () => active.getStore() ?? ROOT_CONTEXT,
      with: (store, fn, self, ...args) => active.run(store, () => fn.call(self!, ...args)),
      bind: (_store, target) => target,
      enable() {
        return this;
      },
      disable() {
        return this;
      },
    });
    onTestFinished(() => context.disable());
    const container = new Container()
      .register(A, { useFactory: make, deps: [B], lifetime: 'scoped' })
      .register(B, make);
    const { tree, tracer } = traced(container);
    await tracer.startActiveSpan('GET /', async (span) => {
      await container.runInScope((scope) => scope.get(A));
      span.end();
    });
    expect(tree()).toEqual(['a > b', 'GET / > a', 'GET /']);
  });

  it('marks the construction that failed, and those that it took down', async () => {
    const container = new Container()
      .register(A, { useFactory: make, deps: [B, C] })
      .register(B, make)
      .register(C, () => Promise.reject(new Error('refused')));
    const { tree, spans } = traced(container);
    await expect(container.getAsync(A)).rejects.toThrow('refused');
    expect(tree()).toEqual(['a > b', 'a > c', 'a']);
    const { UNSET, ERROR } = SpanStatusCode;
    expect(spans().map(({ status }) => status.code)).toEqual([UNSET, ERROR, ERROR]);
    expect(spans()[1]!.events[0]!.attributes!['exception.message']).toContain('refused');
  });

  it('ends the span of a construction whose dependency is missing', () => {
    const container = new Container().register(A, { useFactory: make, deps: [B] });
    const { spans } = traced(container);
    expect(() => container.get(A)).toThrow('No provider for b');
    expect(spans().map(({ status }) => status.code)).toEqual([SpanStatusCode.ERROR]);
  });

  it('traces children, and graphs that were hot before it began', () => {
    const container = new Container()
      .register(A, { useFactory: make, deps: [B] })
      .register(B, make);
    for (let i = 0; i < 200; i++) container.get(A);
    const { tree } = traced(container);
    container.get(A);
    container.createChild().register(C, make).get(C);
    expect(tree()).toEqual(['a > b', 'a', 'c']);
  });

  it('ends the open spans when it is stopped, and starts no more', async () => {
    const slow = gate();
    const container = new Container().register(A, () => slow.passed).register(B, make);
    const { tree, stop } = traced(container);
    const pending = container.getAsync(A);
    stop();
    slow.open();
    await pending;
    container.get(B);
    expect(tree()).toEqual(['a']);
  });

  it('refuses wrong arguments', () => {
    expect(() => traceContainer({} as never, {} as never)).toThrow('The first argument');
    expect(() => traceContainer(new Container(), {} as never)).toThrow('trace.getTracer(name)');
  });
});
