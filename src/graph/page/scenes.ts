/** The part of the page's script that decides which boxes are on view, and which stand out. */
export const SCENES = String.raw`
// At most one of: the chosen box, a problem, the found boxes or a group, each shown apart; or the
// problem that is traced through the whole graph.
let scene = {};
const hidden = new Set();

// The boxes that hold every word of a search, best first.
function matches(text) {
  const query = text.trim().toLowerCase();
  const rank = (index) => {
    const name = boxes[index].name.toLowerCase();
    return name === query ? 0 : name.startsWith(query) ? 1 : name.includes(query) ? 2 : 3;
  };
  return everything
    .filter((index) => {
      const { name, detail, module, location } = boxes[index];
      const known = [name, detail, module, location].join(' ').toLowerCase();
      return query.split(/\s+/).every((word) => known.includes(word));
    })
    .sort((a, b) => rank(a) - rank(b) || boxes[a].name.localeCompare(boxes[b].name));
}

function reach(start, links, end) {
  const reached = new Set([start]);
  for (const index of reached) {
    for (const arrow of links[index]) if (!hidden.has(arrow[end])) reached.add(arrow[end]);
  }
  return reached;
}

const linksOf = (members) => members.flatMap((index) => [...outgoing[index], ...incoming[index]]);
const endsOf = (links) => links.flatMap(({ from, to }) => [from, to]);
const stepsOf = ({ path }) =>
  path.flatMap((from, i) => outgoing[from].filter(({ to }) => to === path[i + 1]));

// A hidden box is still shown where it is asked for: as a match, on a problem's path, or chosen.
function boxesOnView() {
  const { chosen, problem, found, group } = scene;
  if (chosen !== undefined)
    return [...reach(chosen, outgoing, 'to'), ...reach(chosen, incoming, 'from')];
  if (found || problem) return found ?? problem.path;
  const isShown = (index) => !hidden.has(index);
  if (!group) return everything.filter(isShown);
  const members = group.members.filter(isShown);
  return [...members, ...endsOf(linksOf(members)).filter(isShown)];
}

function redraw() {
  const { chosen, problem, found, group, traced } = scene;
  const isWhole = chosen === undefined && !problem && !found && !group;
  const shown = new Set(boxesOnView());
  // The header comes first, since its height decides the view's.
  byId('reset').hidden = isWhole && !traced;
  byId('status').textContent =
    (shown.size < boxes.length ? shown.size + ' of ' : '') +
    count(boxes.length, 'service') +
    ', ' +
    count(problems.length, 'problem');

  const isGrouped = group || (isWhole && groups.length > 0 && byId('grouped').checked);
  buttons.forEach((made, index) => made.classList.toggle('chosen', index === chosen));
  const blocks = isGrouped ? placeByModule(shown, group) : placeTogether(shown, isWhole);
  drawArrows(blocks, group ? [...new Set(linksOf(group.members))] : arrows);
  highlight();

  const path = ((traced ?? problem)?.path ?? []).filter((index) => shown.has(index));
  const isSmall = scaleFor(canvas.offsetWidth, canvas.offsetHeight) >= SCALE.easy;
  if (path.length > 0 && !isSmall)
    frame(
      path.map((index) => buttons[index]),
      buttons[path.at(-1)],
    );
  else frame([canvas], buttons[chosen]);
}

function show(next) {
  scene = next;
  if (!scene.found) search.value = '';
  redraw();
  fillPanel();
}

// Brings forward the links of the boxes that are pointed at, or else the subject of the scene.
function highlight(pointed) {
  const { chosen, traced } = scene;
  const centre = pointed ?? (chosen === undefined ? [] : [chosen]);
  const lit = new Set(traced && !pointed ? stepsOf(traced) : linksOf(centre));
  const kept = new Set([...(pointed ?? traced?.path ?? []), ...endsOf([...lit])]);
  const mark = (made, isKept) => {
    made.classList.toggle('dim', Boolean(pointed) && !isKept);
    made.classList.toggle('aside', Boolean(traced) && !pointed && !isKept);
  };
  buttons.forEach((made, index) => mark(made, kept.has(index)));
  for (const [arrow, path] of paths) {
    path.classList.toggle('lit', lit.has(arrow));
    mark(path, lit.has(arrow));
  }
}
`;
