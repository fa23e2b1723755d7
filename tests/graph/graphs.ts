import { Container, lazy, optional, Token } from 'tenon-di';
import { describeGraph, type Graph } from 'tenon-di/graph';

const useFactory = () => ({});

/** Each lifetime and declared kind of edge, a captive, a missing key, and a service on its own. */
export function shop(): Graph {
  const [page, cart, cache, mailer, flags, clock] = [
    'page',
    'cart',
    'cache',
    'mailer',
    'flags',
    'clock',
  ].map((name) => new Token(name));
  return describeGraph(
    new Container()
      .register(page!, { useFactory, deps: [cart!, optional(flags!)] })
      .register(cart!, { useFactory, deps: [mailer!, lazy(cache!)], scope: 'request' })
      .register(cache!, { useFactory, deps: [cart!], lifetime: 'singleton' })
      .register(clock!, { useValue: 0 }),
  );
}

/** One service called `name`, in a scope called `name`, that needs a missing key called `name`. */
export function named(name: string): Graph {
  const provider = { useFactory, deps: [new Token(name)], scope: name };
  return describeGraph(new Container().register(new Token(name), provider));
}

/** One value, registered on line 12 of `path`. */
export function located(path: string): Graph {
  const node = { id: 'a', name: 'port', kind: 'value', location: { path, line: 12 } } as const;
  return { nodes: [node], edges: [], problems: [] };
}

/** `depth` layers of `width` services, each of which needs the whole next layer. */
export function layered(depth: number, width: number): Graph {
  const layers = Array.from({ length: depth }, (_, layer) =>
    Array.from({ length: width }, (_, row) => new Token(`s${layer}x${row}`)),
  );
  const container = new Container();
  layers.forEach((layer, i) => {
    for (const key of layer) container.register(key, { useFactory, deps: layers[i + 1] ?? [] });
  });
  return describeGraph(container);
}
