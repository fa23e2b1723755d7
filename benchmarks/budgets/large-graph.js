import assert from 'node:assert/strict';
import { singletons } from '../graphs/shapes.js';
import { loadTenon } from '../libraries/built-package.js';

/**
 * The class of every service here. These graphs show how the container grows, and 100,000 classes
 * would bury that under the time and memory that V8 takes to compile them.
 */
export class Service {
  constructor(left = null, right = null) {
    this.left = left;
    this.right = right;
  }
}

/** The steps of setting up `size` singletons, kept apart so that each can be measured. */
export async function largeGraph(size) {
  const { Container, Token } = await loadTenon();
  const graph = singletons(size);
  const indexes = new Map(graph.map(({ name }, index) => [name, index]));
  const edges = graph.map(({ deps }) => deps.map((dep) => indexes.get(dep)));

  return {
    createTokens: () => graph.map(({ name }) => new Token(name)),
    register(tokens) {
      const container = new Container();
      tokens.forEach((token, index) => {
        const deps = edges[index].map((dep) => tokens[dep]);
        container.register(token, { useClass: Service, deps, lifetime: 'singleton' });
      });
      return container;
    },
    verify(root) {
      const reached = new Set([root]);
      for (const { left, right } of reached) {
        if (left) reached.add(left);
        if (right) reached.add(right);
      }
      assert.equal(reached.size, size, 'the root does not lead to one instance of each service');
    },
  };
}
