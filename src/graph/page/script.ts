import { ADDRESS } from './address.js';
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
const groupOf = new Map(groups.flatMap((group) => group.members.map((index) => [index, group])));
const outgoing = boxes.map(() => []);
const incoming = boxes.map(() => []);
for (const arrow of arrows) {
  outgoing[arrow.from].push(arrow);
  incoming[arrow.to].push(arrow);
}
`;

const START = String.raw`
// A search takes one entry in the history, however many keys are typed.
search.oninput = () =>
  show(search.value.trim() ? searchScene(search.value) : {}, scene.found ? 'replaceState' : 'pushState');
// Enter and Escape leave the search box, so that the next key zooms or pans.
search.onkeydown = ({ key, isComposing }) => {
  const isChoosing = key === 'Enter' && !isComposing && scene.found?.length > 0;
  if (isChoosing) show({ chosen: scene.found[0] });
  if (isChoosing || key === 'Escape') search.blur();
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
window.onpopstate = showAddress;
showAddress();
`;

/**
 * The script of the HTML page. Its parts share one scope. They are written as strings, because
 * `Function.toString()` would include calls to helpers that a bundler or coverage tool has added.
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
  ADDRESS,
  START,
].join('');
