import { COLOURS, draw } from './drawing.js';
import type { Graph } from './graph.js';
import { layersOf } from './layout.js';
import { SCRIPT } from './page-script.js';
import { STYLE } from './page-style.js';

/**
 * The graph as one HTML page that needs no network: coloured by lifetime, with its problems marked,
 * a search box, and a view of each service with only what it needs and what needs it.
 */
export function toHtml(graph: Graph): string {
  const drawing = draw(graph);
  // The user's text is in this JSON alone, and the script only ever sets it as textContent.
  const data = JSON.stringify({ ...drawing, layers: layersOf(drawing) }).replaceAll('<', '\\u003c');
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
  <input id="search" type="search" placeholder="Search by name or lifetime ( / )" aria-label="Search" autocomplete="off">
  <label><input id="fit" type="checkbox"> Fit to window</label>
  <span id="status" role="status"></span>
  <button id="reset" hidden>Show all (Esc)</button>
  <span id="legend">
    ${swatches.join('')}<span class="box other faulty">problem</span>
    <span class="key">needs</span><span class="key dashed">lazy, optional</span><span class="key dotted">run time</span>
  </span>
</header>
<aside id="panel"></aside>
<main id="view">
  <noscript>This page needs JavaScript.</noscript>
  <div id="canvas"><svg id="arrows" aria-hidden="true"></svg><div id="columns"></div></div>
</main>
<script id="data" type="application/json">${data}</script>
<script>${SCRIPT}</script>
</body>
</html>
`;
}
