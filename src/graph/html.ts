import { COLOURS, draw } from './drawing.js';
import type { Graph } from './graph.js';
import { layersOf } from './layout.js';
import { groupsOf, hubsOf } from './overview.js';
import { SCRIPT } from './page/script.js';
import { STYLE } from './page/style.js';

/**
 * Returns the graph as one interactive HTML page that needs no network. Use it for graphs that are
 * too large for Mermaid. The reader can zoom, search, focus or hide a service, and share the view
 * by its address.
 *
 * @example
 * writeFileSync('graph.html', toHtml(describeGraph(container)));
 */
export function toHtml(graph: Graph): string {
  const drawing = draw(graph);
  const layers = layersOf(drawing);
  const content = { ...drawing, layers, groups: groupsOf(drawing, layers), hubs: hubsOf(drawing) };
  // The user's text appears only in this JSON, and the script inserts it only as text nodes.
  const data = JSON.stringify(content).replaceAll('<', '\\u003c');
  const swatches = Object.keys(COLOURS).map((name) => `<span class="box ${name}">${name}</span>`);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>Dependency graph</title>
<style>${STYLE}</style>
</head>
<body>
<header>
  <input id="search" type="search" placeholder="Search ( / )" aria-label="Search" autocomplete="off">
  <label><input id="grouped" type="checkbox" checked> Group by module</label>
  <span id="status" role="status"></span>
  <button id="reset" hidden>Whole graph<span class="wide"> (Esc)</span></button>
  <span id="zoom">
    <button id="zoom-out" aria-label="Zoom out">&minus;</button><span id="scale"></span>
    <button id="zoom-in" aria-label="Zoom in">+</button><button id="fit">Fit<span class="wide"> to window (0)</span></button>
  </span>
  <div id="notices" role="status"></div>
</header>
<aside id="panel"></aside>
<main id="view">
  <noscript>This page needs JavaScript.</noscript>
  <div id="canvas"><svg id="arrows" aria-hidden="true"></svg><div id="stacks"></div></div>
</main>
<footer>
  ${swatches.join('')}<span class="box other faulty">problem</span>
  <span class="key">needs</span><span class="key dashed">lazy, optional</span><span class="key dotted">run time</span>
</footer>
<script id="data" type="application/json">${data}</script>
<script>${SCRIPT}</script>
</body>
</html>
`;
}
