import {
  all,
  Container,
  inject,
  injectable,
  lazy,
  lazyProxy,
  optional,
  Token,
  type ValidationError,
} from 'tenon-di';
import { describeGraph, type Graph } from 'tenon-di/graph';
import { describe, expect, test, vi } from 'vitest';

const [A, B, C, D] = ['a', 'b', 'c', 'd'].map((name) => new Token<unknown>(name)) as [
  Token<unknown>,
  Token<unknown>,
  Token<unknown>,
  Token<unknown>,
];
const useFactory = () => ({});

const nodeIn = ({ nodes }: Graph, id: string) => nodes.find((node) => node.id === id)!;
const edgesIn = (graph: Graph) =>
  graph.edges.map(
    ({ from, to, kind }) => `${nodeIn(graph, from).name} ${kind} ${nodeIn(graph, to).name}`,
  );
const pathsIn = (graph: Graph) =>
  graph.problems.map(({ path }) =>
    path.map((id) => `${nodeIn(graph, id).kind} ${nodeIn(graph, id).name}`),
  );

describe('nodes', () => {
  test('give the kind and lifetime of each provider as plain JSON, building nothing', () => {
    const make = vi.fn();
    class Postgres {}
    const graph = describeGraph(
      new Container()
        .register(A, { useValue: 'secret' })
        .register(B, { useClass: Postgres, lifetime: 'singleton' })
        .register(C, { useFactory: make, scope: 'session' })
        .register(D, { useExisting: B })
        .register(new Token('e'), { supplied: true })
        .register(new Token('f'), {
          useResource: function* () {
            yield make();
          },
        })
        .given(Postgres),
    );
    expect(graph.nodes).toStrictEqual([
      { id: 'n0', name: 'a', kind: 'value', lifetime: 'singleton' },
      { id: 'n1', name: 'b', kind: 'class', lifetime: 'singleton', className: 'Postgres' },
      { id: 'n2', name: 'c', kind: 'factory', lifetime: 'scoped', scope: 'session' },
      { id: 'n3', name: 'd', kind: 'alias' },
      { id: 'n4', name: 'e', kind: 'supplied', lifetime: 'scoped' },
      { id: 'n5', name: 'f', kind: 'resource', lifetime: 'transient' },
      { id: 'n6', name: 'Postgres', kind: 'class', lifetime: 'transient' },
    ]);
    expect(JSON.parse(JSON.stringify(graph))).toStrictEqual(graph);
    expect(make).not.toHaveBeenCalled();
  });

  test('keep two keys of one name apart', () => {
    const twin = new Token('a');
    const container = new Container()
      .register(A, { useFactory, deps: [twin] })
      .register(twin, useFactory);
    expect(describeGraph(container).edges).toEqual([{ from: 'n0', to: 'n1', kind: 'direct' }]);
  });

  test('include a marked class that nobody registered', () => {
    class Clock {}
    injectable({ lifetime: 'singleton' })(Clock);
    const { nodes } = describeGraph(new Container().register(A, { useFactory, deps: [Clock] }));
    expect(nodes[1]).toMatchObject({ name: 'Clock', lifetime: 'singleton' });
  });

  test('show multi members and decorators', () => {
    const graph = describeGraph(
      new Container()
        .register(A, { useFactory, deps: [all(B), C] })
        .register(B, { useValue: 1, multi: true })
        .register(B, { useFactory, multi: true })
        .register(C, useFactory)
        .decorate(C, (inner) => inner),
    );
    expect(
      graph.edges.map(({ from, to }) => `${nodeIn(graph, from).kind} ${nodeIn(graph, to).kind}`),
    ).toEqual([
      'factory multi',
      'factory decorator',
      'multi value',
      'multi factory',
      'decorator factory',
    ]);
  });

  test("in a child, a parent's singleton still leads to the parent's provider", () => {
    const parent = new Container()
      .register(A, { useValue: 1 })
      .register(B, { useFactory, deps: [A], lifetime: 'singleton' })
      .register(C, { useFactory, deps: [A] });
    const graph = describeGraph(parent.createChild().register(A, useFactory));
    expect(
      graph.edges.map(({ from, to }) => `${nodeIn(graph, from).name} ${nodeIn(graph, to).kind}`),
    ).toEqual(['b value', 'c factory']);
  });
});

describe('edges', () => {
  test('look through modifiers and records', () => {
    const graph = describeGraph(
      new Container()
        .register(A, { useFactory, deps: { b: lazy(B), c: optional(C), d: all(D) } })
        .register(B, { useFactory, deps: [lazyProxy(A as Token<object>)] })
        .register(D, useFactory),
    );
    expect(edgesIn(graph)).toEqual(['a lazy b', 'a optional c', 'a direct d', 'b lazy a']);
    expect(graph.problems).toEqual([]);
  });

  test('between the same two nodes are one edge, the strongest', () => {
    const container = new Container()
      .register(A, { useFactory: () => inject(B), deps: [lazy(B), B, optional(B)] })
      .register(B, useFactory);
    container.get(A);
    expect(edgesIn(describeGraph(container))).toEqual(['a direct b']);
  });

  test('seen at run time appear once the provider has run, marked as such', async () => {
    class Holder {
      c = inject(C);
    }
    const container = new Container()
      .register(A, async (resolver) => {
        await null;
        return resolver.get(Holder);
      })
      .register(Holder)
      .register(C, { useValue: 1 });
    expect(edgesIn(describeGraph(container))).toEqual([]);
    await container.getAsync(A);
    expect(edgesIn(describeGraph(container))).toEqual(['a runtime Holder', 'Holder runtime c']);
  });

  test('seen at run time look through inject(lazy(key))', () => {
    const container = new Container().register(A, () => inject(lazy(B))).register(B, useFactory);
    container.get(A);
    expect(edgesIn(describeGraph(container))).toEqual(['a runtime b']);
  });

  test("seen at run time look through a factory's own child container", () => {
    const container: Container = new Container()
      .register(A, () =>
        container
          .createChild()
          .register(B, { useFactory, deps: [C] })
          .get(B),
      )
      .register(C, { useValue: 1 });
    container.get(A);
    expect(edgesIn(describeGraph(container))).toEqual(['a runtime c']);
  });

  test('seen at run time lead to the present provider of their key', () => {
    const container = new Container().register(A, (resolver) => resolver.tryGet(B));
    container.get(A);
    const { nodes } = describeGraph(container.register(B, { useValue: 1 }));
    expect(nodes.map(({ kind }) => kind)).toEqual(['factory', 'value']);
  });
});

describe('problems', () => {
  test('are those of validate(), with paths of node ids', () => {
    const MISSING = new Token('gone');
    const container = new Container()
      .register(A, { useFactory, deps: [B, MISSING] })
      .register(B, { useFactory, deps: [A, MISSING] })
      .register(C, { useFactory, deps: [D], lifetime: 'singleton' })
      .register(D, { supplied: true });
    const graph = describeGraph(container);

    expect(pathsIn(graph)).toEqual([
      ['factory a', 'factory b', 'factory a'],
      ['factory a', 'factory b', 'missing gone'],
      ['factory c', 'supplied d'],
    ]);
    expect(graph.nodes.filter(({ kind }) => kind === 'missing')).toHaveLength(1);
    const problems = graph.problems.map(({ code, message }) =>
      expect.objectContaining({ code, message }),
    );
    expect(() => container.validate()).toThrow(
      expect.objectContaining<Partial<ValidationError>>({ problems }),
    );
  });

  test('pass through the one multi member that is at fault', () => {
    const container = new Container()
      .register(A, { useValue: 1, multi: true })
      .register(A, { useFactory, deps: [B], multi: true });
    expect(pathsIn(describeGraph(container))).toEqual([['multi a', 'factory a', 'missing b']]);
  });

  test('close a cycle that runs through a decorator', () => {
    const container = new Container()
      .register(A, { useFactory, deps: [B] })
      .decorate(A, (inner) => inner)
      .register(B, { useFactory, deps: [A] });
    expect(pathsIn(describeGraph(container))).toEqual([
      ['decorator a', 'factory a', 'factory b', 'decorator a'],
    ]);
  });

  test('include a service that needs itself, and a deps function that throws', () => {
    const deps = (): [] => {
      throw new Error('not yet');
    };
    const container = new Container()
      .register(A, { useFactory, deps: [A] })
      .register(B, { useFactory, deps });
    expect(pathsIn(describeGraph(container))).toEqual([['factory a', 'factory a'], ['factory b']]);
  });
});

test('anything but an open container is refused', async () => {
  const container = new Container();
  for (const wrong of [undefined, {}, container.createScope()]) {
    expect(() => describeGraph(wrong as never)).toThrow('Pass a Container');
  }
  await container.dispose();
  expect(() => describeGraph(container)).toThrow(expect.objectContaining({ code: 'DISPOSED' }));
});
