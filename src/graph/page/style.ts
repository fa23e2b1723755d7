import { COLOURS, PROBLEM_COLOUR, TEXT_COLOUR } from '../drawing.js';

const lifetimes = Object.entries(COLOURS).map(
  ([name, { fill, stroke }]) => `.${name} { --fill: ${fill}; --stroke: ${stroke}; }`,
);

/** The style sheet of the HTML page. */
export const STYLE = `
:root { color-scheme: light dark; --text: ${TEXT_COLOUR}; --soft: #475569; --paper: #fff; --panel: #f8fafc;
  --rule: #cbd5e1; --arrow: #64748b; --problem: ${PROBLEM_COLOUR}; }
${lifetimes.join('\n')}
.box { background: var(--fill); border: 1px solid var(--stroke); }
@media (prefers-color-scheme: dark) {
  :root { --text: #f1f5f9; --soft: #b6c2d3; --paper: #0b1120; --panel: #151d2f;
    --rule: #334155; --arrow: #94a3b8; --problem: #ff6b6b; }
  .box { background: color-mix(in srgb, var(--stroke) 40%, var(--paper));
    border-color: color-mix(in srgb, var(--stroke) 70%, var(--fill)); }
}

* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { margin: 0; height: 100vh; height: 100dvh; display: grid; grid-template: auto minmax(0, 1fr) auto / clamp(240px, 24vw, 320px) minmax(0, 1fr);
  font: 13px/1.4 system-ui, sans-serif; color: var(--text); background: var(--paper); }
button, input { font: inherit; color: inherit; }
button { cursor: pointer; text-align: left; }
small { font-size: 11px; color: var(--soft); }
header, footer, #zoom, label { display: flex; gap: 6px; align-items: center; }
header { grid-column: 1 / -1; flex-wrap: wrap; column-gap: 14px; padding: 8px 12px; border-bottom: 1px solid var(--rule); }
#notices { flex: 0 0 100%; min-width: 0; }
#notices:empty { display: none; }
#notices div { display: flex; gap: 8px; align-items: center; padding: 2px 8px; border-radius: 5px;
  background: color-mix(in srgb, ${COLOURS.scoped.stroke} 16%, var(--paper)); }
#notices span { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.action { flex: none; padding: 0; border: 0; background: none; color: var(--text); text-decoration: underline; }
#search, header > button, #zoom button { padding: 4px 10px; border: 1px solid var(--arrow); border-radius: 5px; background: none; }
#search { width: 246px; }
#zoom { margin-left: auto; }
#scale { width: 42px; text-align: center; }
footer { flex-wrap: wrap; padding: 5px 12px; border-top: 1px solid var(--rule); font-size: 12px; }
.key::before { content: ''; display: inline-block; width: 22px; margin: 0 4px 0 10px;
  vertical-align: middle; border-top: 2px solid var(--arrow); }
.key.dashed::before { border-top-style: dashed; }
.key.dotted::before { border-top-style: dotted; }

aside { grid-row: 2 / 4; overflow: auto; padding: 0 12px 12px; border-right: 1px solid var(--rule);
  background: var(--panel); overflow-wrap: anywhere; }
h2 { margin: 14px 0 6px; font-size: 13px; }
h3 { margin: 8px 0 4px; font-size: 12px; font-weight: 400; color: var(--soft); }
summary { margin-bottom: 4px; cursor: pointer; }
details p { padding-left: 14px; font-size: 12px; }
aside .mutual { font-weight: 700; color: var(--text); }
aside .location { font: 11px/1.5 ui-monospace, monospace; color: var(--text); cursor: text;
  -webkit-user-select: all; user-select: all; }
aside p { margin: 0 0 6px; color: var(--soft); }
aside .box, .problem { display: block; width: 100%; margin-bottom: 4px; white-space: pre-line; }
aside label span { flex: 1; display: flex; gap: 6px; justify-content: space-between; align-items: baseline; }
aside label small { white-space: nowrap; }
aside .title { margin: 0 4px 4px 0; padding: 1px 7px; border: 1px solid var(--rule); border-radius: 10px; }
.problem { cursor: pointer; padding: 6px 8px; border: 1px solid transparent; border-left: 3px solid var(--problem); font-size: 12px;
  background: color-mix(in srgb, var(--problem) 8%, var(--paper)); }
.problem.current { border-color: var(--problem); }
.problem button { display: block; padding: 0; border: 0; background: none; font-weight: 700;
  margin-bottom: 2px; outline-offset: 1px; }
.problem small { display: block; margin-top: 6px; }
.problem .location { margin: 0; }

main { position: relative; overflow: clip; cursor: grab; touch-action: none; -webkit-user-select: none; user-select: none; }
main:active { cursor: grabbing; }
#canvas { position: absolute; width: max-content; transform-origin: 0 0; }
#arrows { position: absolute; width: 100%; height: 100%; overflow: visible; pointer-events: none; }
#arrows:has(.dim) { z-index: 1; }
#stacks { display: flex; gap: 32px; align-items: flex-start; padding: 16px 32px 16px 16px; }
.centred #stacks { gap: 96px; align-items: center; }
.centred .roomy .columns { gap: 44px; }
.centred .roomy .column { gap: 36px; }
.stack { display: flex; flex-direction: column; gap: 12px; }
.stack:empty { display: none; }
.group { padding: 1px 10px 8px; border: 1px solid var(--rule); border-radius: 8px; background: var(--panel); }
.title { padding: 0; border: 0; background: none; }
.title:hover { text-decoration: underline; }
.group .title { position: relative; display: block; font-size: 16px; font-weight: 700; }
.group .title, .column .box { max-width: 260px; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.columns { display: flex; justify-content: space-between; gap: 40px; }
.group .columns { gap: 26px; }
.column { display: flex; flex-direction: column; justify-content: space-around; gap: 4px; }
.box { padding: 1px 6px; border-radius: 4px; }
.box small { display: block; white-space: normal; overflow-wrap: anywhere; }
.column .box { position: relative; line-height: 16px; }
.column small { display: none; }
.roomy .column { gap: 14px; }
.roomy .box { padding: 4px 8px; }
.roomy .column small { display: block; }
.downward #stacks { padding: 4px; }
.downward .columns { flex-direction: column; gap: 22px; }
.downward .column { flex-direction: row; gap: 10px; }
.downward path { transform: matrix(0, 1, 1, 0, 0, 0); }
.group .column .module { display: none; }
.box.missing { background: var(--paper); border-style: dashed; }
.box.faulty { border-color: var(--problem); box-shadow: 0 0 0 1.5px var(--problem); }
.box.faulty::before { content: '! '; font-weight: 700; color: var(--problem); }
.chosen { outline: 2px solid var(--text); outline-offset: 1px; }
.box.aside { opacity: 0.5; }
.box.dim { opacity: 0.25; }

path { fill: none; stroke: var(--arrow); stroke-opacity: var(--ink); }
path.lazy, path.optional { stroke-dasharray: 6 4; }
path.runtime { stroke-dasharray: 2 3; }
path.aside { stroke-opacity: calc(var(--ink) / 2); }
path.faint { stroke-opacity: 0.12; }
path.lit { stroke: var(--text); stroke-width: 1.75; stroke-opacity: 1; }
path.faulty { stroke: var(--problem); stroke-width: 2; stroke-opacity: 1; }
path.faulty.aside { stroke-opacity: 0.35; }
path.dim, path.faint.aside:not(.faulty) { stroke-opacity: 0.05; }

@media (max-width: 640px) {
  body { grid-template: auto minmax(0, 1fr) auto 36% / minmax(0, 1fr); }
  header { column-gap: 8px; }
  #search { flex: 1 1 150px; width: 0; }
  #status { order: 1; }
  #notices { order: 2; }
  .wide { display: none; }
  footer { gap: 2px 4px; font-size: 11px; }
  aside { grid-row: 4; border-right: 0; border-top: 1px solid var(--rule); }
}
`;
