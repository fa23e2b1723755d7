export { describeGraph } from './describe.js';
export { toDot } from './dot.js';
export type { Graph, GraphEdge, GraphNode, GraphProblem } from './graph.js';
export { toHtml } from './html.js';
export { toMermaid } from './mermaid.js';
