import { COLOURS, PROBLEM_COLOUR, TEXT_COLOUR } from './drawing.js';

const lifetimes = Object.entries(COLOURS).map(
  ([name, { fill, stroke }]) => `.${name} { background: ${fill}; border-color: ${stroke}; }`,
);

/** The style sheet of the HTML page. */
export const STYLE = `
* { box-sizing: border-box; }
body { margin: 0; height: 100vh; display: grid; grid-template: auto 1fr / 270px 1fr;
  font: 13px/1.4 system-ui, sans-serif; color: ${TEXT_COLOUR}; background: #fff; }
button, input { font: inherit; color: inherit; }
button { cursor: pointer; text-align: left; }
header { grid-column: 1 / 3; display: flex; flex-wrap: wrap; gap: 6px 12px; align-items: center;
  padding: 8px 12px; border-bottom: 1px solid #cbd5e1; }
#search, #reset { padding: 5px 8px; border: 1px solid #64748b; border-radius: 5px; background: #fff; }
#search { width: 246px; }
#legend { margin-left: auto; display: flex; gap: 6px; align-items: center; }
.key::before { content: ''; display: inline-block; width: 22px; margin: 0 4px 0 6px;
  vertical-align: middle; border-top: 2px solid #475569; }
.key.dashed::before { border-top-style: dashed; }
.key.dotted::before { border-top-style: dotted; }

aside { overflow: auto; padding: 0 12px 12px; border-right: 1px solid #cbd5e1; background: #f8fafc;
  overflow-wrap: anywhere; }
h2 { margin: 14px 0 6px; font-size: 13px; }
aside p { margin: 0 0 6px; color: #475569; }
aside button { display: block; width: 100%; margin-bottom: 4px; }
aside .box { white-space: normal; }
aside .box small { display: inline; margin-left: 6px; }
.problem { padding: 6px 8px; border: 0; border-left: 3px solid ${PROBLEM_COLOUR}; background: #fef2f2;
  white-space: pre-line; font-size: 12px; }
.problem strong { display: block; }

main { overflow: auto; display: flex; }
#canvas { position: relative; flex: 1 0 auto; margin: auto 0; }
#arrows { position: absolute; width: 100%; height: 100%; overflow: visible; }
#columns { display: flex; justify-content: space-evenly; gap: 44px; padding: 16px 36px 16px 16px; }
.column { display: flex; flex-direction: column; justify-content: space-around; gap: 5px; }
.column .box { position: relative; max-width: 230px; overflow: hidden; text-overflow: ellipsis; }
.box { padding: 1px 6px; border: 1px solid; border-radius: 4px; font-size: 12px; white-space: nowrap; }
.box small { display: none; font-size: 11px; color: #475569; }
.roomy .column { gap: 14px; }
.roomy .box { padding: 4px 8px; font-size: 13px; }
.roomy .box small { display: block; }
${lifetimes.join('\n')}
.missing { background: #fff; border-style: dashed; }
.faulty { border-color: ${PROBLEM_COLOUR}; box-shadow: 0 0 0 1.5px ${PROBLEM_COLOUR}; }
.faulty::before { content: '! '; font-weight: 700; color: ${PROBLEM_COLOUR}; }
.chosen { outline: 2px solid ${TEXT_COLOUR}; outline-offset: 1px; }
.box.dim { color: #a8b3c2; background: #fff; border-color: #e2e8f0; box-shadow: none; }
.box.dim small { color: inherit; }

path { fill: none; stroke: #64748b; opacity: var(--ink); }
path.lazy, path.optional { stroke-dasharray: 6 4; }
path.runtime { stroke-dasharray: 2 3; }
path.lit { stroke: ${TEXT_COLOUR}; stroke-width: 1.5; opacity: 1; }
path.faulty { stroke: ${PROBLEM_COLOUR}; stroke-width: 2; opacity: 1; }
path.dim { opacity: 0.07; }
`;
