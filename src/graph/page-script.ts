/**
 * The script of the HTML page. It is text, because the source of a function would carry whatever
 * helpers a bundler or a coverage tool has put into it.
 */
export const SCRIPT = String.raw`
'use strict';
const byId = (id) => document.getElementById(id);
const { boxes, arrows, problems, layers } = JSON.parse(byId('data').textContent);
const [search, panel, view, canvas] = ['search', 'panel', 'view', 'canvas'].map(byId);
const everything = new Set(boxes.keys());
const outgoing = boxes.map(() => []);
const incoming = boxes.map(() => []);
for (const arrow of arrows) {
  outgoing[arrow.from].push(arrow);
  incoming[arrow.to].push(arrow);
}

// Up to this many boxes, each has room for its second line.
const ROOMY = 45;
// The height of a box with the gap below it, in pixels: the least, and the most.
const ROW = { roomy: 58, tight: 26, spread: 120 };

// The selected box, the selected problem, the matches of the search, and the boxes on view.
let chosen, problem, found, shown;
let paths = new Map();

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function boxButton(index, note = boxes[index].detail) {
  const { name, detail, colour, isMissing, isFaulty } = boxes[index];
  const button = element('button', 'box ' + colour, name, element('small', '', note));
  button.classList.toggle('missing', isMissing);
  button.classList.toggle('faulty', isFaulty);
  button.title = name + '\n' + detail;
  button.onclick = () => select(index);
  return button;
}

const buttons = boxes.map((_, index) => {
  const button = boxButton(index);
  button.onmouseenter = () => highlight(index);
  button.onmouseleave = () => highlight();
  return button;
});

function count(number, noun) {
  return number + ' ' + noun + (number === 1 ? '' : 's');
}

// The boxes that hold every word of the search, best first. Nothing when it is empty.
function matches() {
  const query = search.value.trim().toLowerCase();
  if (!query) return undefined;
  const rank = (index) => {
    const name = boxes[index].name.toLowerCase();
    return name === query ? 0 : name.startsWith(query) ? 1 : name.includes(query) ? 2 : 3;
  };
  return [...everything]
    .filter((index) => {
      const text = (boxes[index].name + ' ' + boxes[index].detail).toLowerCase();
      return query.split(/\s+/).every((word) => text.includes(word));
    })
    .sort((a, b) => rank(a) - rank(b) || boxes[a].name.localeCompare(boxes[b].name));
}

function reach(start, links, end) {
  const reached = new Set([start]);
  for (const index of reached) for (const arrow of links[index]) reached.add(arrow[end]);
  return reached;
}

function select(index) {
  const related = [...reach(index, outgoing, 'to'), ...reach(index, incoming, 'from')];
  show({ chosen: index, shown: new Set(related) });
}

function show(next) {
  ({ chosen, problem, found, shown = everything } = next);
  if (!found) search.value = '';
  arrange();
  describe();
  highlight();
  view.scrollLeft = view.scrollTop = 0;
  buttons[chosen]?.scrollIntoView({ block: 'center', inline: 'center' });
}

// In a part of the graph, each box moves up to its shown dependents, and level with them.
function shownLayers() {
  if (shown === everything) return layers;
  const depths = new Map();
  const packed = [];
  for (const index of layers.flat().filter((index) => shown.has(index))) {
    const after = (deepest, { from }) => Math.max(deepest, (depths.get(from) ?? -1) + 1);
    depths.set(index, incoming[index].reduce(after, 0));
    (packed[depths.get(index)] ??= []).push(index);
  }
  const heights = new Map();
  const pull = (index) => {
    const known = incoming[index].flatMap(({ from }) => heights.get(from) ?? []);
    return known.reduce((sum, height) => sum + height / known.length, 0);
  };
  for (const layer of packed) {
    layer.sort((a, b) => pull(a) - pull(b));
    layer.forEach((index, row) => heights.set(index, (row + 0.5) / layer.length));
  }
  return packed;
}

// A layer that is too tall for the window is dealt out over several columns.
function arrange() {
  const isRoomy = shown.size <= ROOMY;
  const fitting = Math.floor((view.clientHeight - 48) / (isRoomy ? ROW.roomy : ROW.tight));
  const rows = Math.max(fitting, Math.ceil(2 * Math.sqrt(shown.size)));
  const columns = shownLayers().flatMap((members) => {
    const length = Math.ceil(members.length / rows);
    return Array.from({ length }, (_, part) => members.filter((_, row) => row % length === part));
  });
  canvas.classList.toggle('roomy', isRoomy);
  byId('columns').replaceChildren(
    ...columns.map((column) => element('div', 'column', ...column.map((index) => buttons[index]))),
  );
  buttons.forEach((button, index) => button.classList.toggle('chosen', index === chosen));
  // Arrows are measured at full size, and then shrink with the boxes.
  const tallest = columns.reduce((most, { length }) => Math.max(most, length), 0);
  canvas.style.zoom = 1;
  byId('columns').style.minHeight = Math.min(view.clientHeight - 24, tallest * ROW.spread) + 'px';
  drawArrows(columns);
  const scale = Math.min(view.clientWidth / canvas.offsetWidth, view.clientHeight / canvas.offsetHeight);
  if (byId('fit').checked && scale < 1) canvas.style.zoom = scale * 0.99;
}

// An arrow crosses a column through a gap between two boxes, so that it never seems to end at one.
function drawArrows(columns) {
  const places = new Map();
  const lanes = columns.map((column, lane) => {
    const { offsetLeft: left, offsetWidth: width } = buttons[column[0]];
    const gaps = [];
    let above;
    for (const index of column) {
      const { offsetTop: top, offsetHeight: height } = buttons[index];
      places.set(index, { lane, y: top + height / 2 });
      gaps.push([above ?? -Infinity, top]);
      above = top + height;
    }
    return { left, right: left + width, gaps: [...gaps, [above, Infinity]] };
  });
  const passage = ({ gaps }, y) =>
    gaps
      .map(([top, bottom]) => {
        const margin = Math.min(8, (bottom - top) / 2);
        return Math.min(Math.max(y, top + margin), bottom - margin);
      })
      .reduce((best, next) => (Math.abs(next - y) < Math.abs(best - y) ? next : best));

  const route = (from, to) => {
    const step = Math.sign(to.lane - from.lane);
    const [exit, entry] = step < 0 ? ['left', 'right'] : ['right', step ? 'left' : 'right'];
    let [x, y] = [lanes[from.lane][exit], from.y + (step > 0 ? 0 : 6)];
    let d = 'M' + [x, y];
    const curveTo = (endX, endY) => {
      const bend = step ? (x + endX) / 2 : x + 30;
      d += 'C' + [bend, y, bend, endY, endX, endY];
      [x, y] = [endX, endY];
    };
    for (let lane = from.lane + step; lane !== to.lane; lane += step) {
      const level = y + (to.y - y) / (Math.abs(to.lane - lane) + 1);
      curveTo(lanes[lane][entry], passage(lanes[lane], level));
      d += 'H' + (x = lanes[lane][exit]);
    }
    const back = step > 0 ? -5 : 5;
    curveTo(lanes[to.lane][entry] + back, to.y + (step > 0 ? 0 : step ? 6 : -6));
    return d + 'h' + -back + 'm' + [back, -3] + 'l' + [-back, 3, back, 3];
  };

  const svg = byId('arrows');
  svg.replaceChildren();
  paths = new Map();
  for (const arrow of arrows.filter(({ from, to }) => shown.has(from) && shown.has(to))) {
    const path = document.createElementNS(svg.namespaceURI, 'path');
    path.setAttribute('d', route(places.get(arrow.from), places.get(arrow.to)));
    path.classList.add(arrow.kind);
    path.classList.toggle('faulty', arrow.isFaulty);
    paths.set(arrow, svg.appendChild(path));
  }
  // The more arrows, the fainter each: the names stay in front.
  svg.style.setProperty('--ink', Math.min(0.9, Math.max(0.15, 4.5 / Math.sqrt(paths.size + 1))));
}

// Brings forward the links of the box under the pointer, or else of the selected one.
function highlight(pointed) {
  const isPointing = pointed !== undefined;
  const centre = pointed ?? chosen;
  const own = new Set(centre === undefined ? [] : [...outgoing[centre], ...incoming[centre]]);
  const ends = [...own].flatMap(({ from, to }) => [from, to]);
  const kept = isPointing ? new Set([pointed, ...ends]) : everything;
  buttons.forEach((button, index) => button.classList.toggle('dim', !kept.has(index)));
  for (const [arrow, path] of paths) {
    path.classList.toggle('lit', own.has(arrow));
    path.classList.toggle('dim', isPointing && !own.has(arrow));
  }
}

function section(title, items) {
  return items.length ? [element('section', '', element('h2', '', title), ...items)] : [];
}

function problemSection(listed) {
  const items = listed.map((each) => {
    const [first, ...rest] = each.message.split('\n');
    const button = element('button', 'problem', element('strong', '', first), rest.join('\n'));
    button.onclick = () => show({ problem: each, shown: new Set(each.path) });
    return button;
  });
  return section(count(listed.length, 'problem'), items);
}

function sections() {
  const note = (text) => element('p', '', text);
  if (found) {
    const items = found.map((index) => boxButton(index));
    return section('Matches', items.length ? items : [note('None.')]);
  }
  if (problem) return problemSection([problem]);
  if (chosen === undefined) {
    const help = 'Each service lies to the left of what it needs. Point at one to see its links. ' +
      'Click it to see only what it needs and what needs it.';
    return [...section('Dependency graph', [note(help)]), ...problemSection(problems)];
  }
  const links = (title, list, end) =>
    section(title + ' (' + list.length + ')', list.map((arrow) => boxButton(arrow[end], arrow.label)));
  return [
    ...section(boxes[chosen].name, [boxes[chosen].detail, boxes[chosen].location].filter(Boolean).map(note)),
    ...problemSection(problems.filter(({ path }) => path.includes(chosen))),
    ...links('Needs', outgoing[chosen], 'to'),
    ...links('Needed by', incoming[chosen], 'from'),
  ];
}

function describe() {
  const isPart = shown !== everything;
  panel.replaceChildren(...sections());
  panel.scrollTop = 0;
  byId('reset').hidden = !isPart;
  byId('status').textContent =
    (isPart ? shown.size + ' of ' : '') +
    count(boxes.length, 'service') + ', ' + count(problems.length, 'problem');
}

search.oninput = () => {
  const found = matches();
  show(found ? { found, shown: new Set(found) } : {});
};
search.onkeydown = ({ key }) => {
  if (key === 'Enter' && found?.length) select(found[0]);
};
byId('reset').onclick = () => show({});
document.onkeydown = (event) => {
  if (event.key === 'Escape') show({});
  if (event.key === '/' && event.target !== search) {
    event.preventDefault();
    search.focus();
  }
};
window.onresize = byId('fit').onchange = () => {
  arrange();
  highlight();
};
show({});
`;
