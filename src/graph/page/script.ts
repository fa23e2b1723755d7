import { ARROWS } from './arrows.js';
import { CAMERA } from './camera.js';
import { ELEMENTS } from './elements.js';
import { PANEL } from './panel.js';
import { PLACING } from './placing.js';
import { SCENES } from './scenes.js';

const DATA = String.raw`
const byId = (id) => document.getElementById(id);
const { boxes, arrows, problems, layers, groups, hubs } = JSON.parse(byId('data').textContent);
const [search, panel, view, canvas] = ['search', 'panel', 'view', 'canvas'].map(byId);
const everything = [...boxes.keys()];
const outgoing = boxes.map(() => []);
const incoming = boxes.map(() => []);
for (const arrow of arrows) {
  outgoing[arrow.from].push(arrow);
  incoming[arrow.to].push(arrow);
}
`;

const START = String.raw`
search.oninput = () => show(search.value.trim() ? { found: matches(search.value) } : {});
search.onkeydown = ({ key }) => {
  if (key === 'Enter' && scene.found?.length) show({ chosen: scene.found[0] });
};
byId('reset').onclick = () => show({});
byId('grouped').onchange = () => show({ traced: scene.traced });
byId('grouped').parentElement.hidden = groups.length === 0;
byId('zoom-in').onclick = KEYS['+'];
byId('zoom-out').onclick = KEYS['-'];
byId('fit').onclick = KEYS[0];
window.onresize = () => isMoved || redraw();
document.onkeydown = (event) => {
  if (event.key === 'Escape') return show({});
  if (event.target === search || event.ctrlKey || event.metaKey || event.altKey) return;
  const action = event.key === '/' ? () => search.focus() : KEYS[event.key];
  if (!action) return;
  event.preventDefault();
  action();
};
show({ traced: problems[0] });
`;

/**
 * The script of the HTML page, whose parts share one scope. It is text, because the source of a
 * function would carry whatever helpers a bundler or a coverage tool has put into it.
 */
export const SCRIPT = [
  "'use strict';",
  DATA,
  ELEMENTS,
  CAMERA,
  PLACING,
  ARROWS,
  PANEL,
  SCENES,
  START,
].join('');
