/** The part of the page's script that decides which boxes are on view, and which stand out. */
export const SCENES = String.raw`
// The scene is what the reader has asked to see. It is one of these:
//   {}                           the whole graph
//   { traced }                   the whole graph, with the path of one problem highlighted
//   { chosen }                   one service, with what it needs and what needs it
//   { problem }                  the path of one problem
//   { group }                    one module, with its direct links to other modules
//   { query, found, showsAll }   the matches of a search
let scene = {};
const hidden = new Set();

const isWholeGraph = () =>
  scene.chosen === undefined && !scene.problem && !scene.found && !scene.group;

// Every keystroke redraws the matches, so only this many are drawn until the reader asks for all.
const BEST_MATCHES = 40;
const listedMatches = () => (scene.showsAll ? scene.found : scene.found.slice(0, BEST_MATCHES));

const { compare } = new Intl.Collator();
const searchable = boxes
  .map(({ name, detail, module, location }, index) => ({
    index,
    name: name.toLowerCase(),
    text: [name, detail, module, location].join(' ').toLowerCase(),
  }))
  .sort((a, b) => compare(a.name, b.name));

// Finds the boxes that contain every word of the query. The closest names come first.
function searchScene(query) {
  const wanted = query.trim().toLowerCase();
  const words = wanted.split(/\s+/);
  const rank = ({ name }) =>
    name === wanted ? 0 : name.startsWith(wanted) ? 1 : name.includes(wanted) ? 2 : 3;
  const found = searchable
    .filter(({ text }) => words.every((word) => text.includes(word)))
    .sort((a, b) => rank(a) - rank(b))
    .map(({ index }) => index);
  return { query, found };
}

// Returns the start and every box that the links lead to, nearest first. It passes through hidden
// boxes, so hiding one service never removes another.
function reach(start, links, end) {
  const reached = new Set([start]);
  for (const index of reached) for (const arrow of links[index]) reached.add(arrow[end]);
  return reached;
}

const linksOf = (members) => members.flatMap((index) => [...outgoing[index], ...incoming[index]]);
const endsOf = (links) => links.flatMap(({ from, to }) => [from, to]);
const stepsOf = ({ path }) =>
  path.flatMap((from, i) => outgoing[from].filter(({ to }) => to === path[i + 1]));

// Returns the boxes and arrows that belong to the scene, including hidden ones.
function contentOfScene() {
  const { chosen, problem, found, group } = scene;
  if (chosen !== undefined) {
    const needs = [...reach(chosen, outgoing, 'to')];
    const neededBy = [...reach(chosen, incoming, 'from')];
    // Only arrows on a path to or from the chosen box are drawn. That leaves out, for example, the
    // arrow from one of its dependents to a logger that both use.
    const links = [
      ...needs.flatMap((index) => outgoing[index]),
      ...neededBy.flatMap((index) => incoming[index]),
    ];
    return { members: [...needs, ...neededBy], links };
  }
  if (group) {
    const links = linksOf(group.members);
    return { members: [...group.members, ...endsOf(links)], links };
  }
  return { members: found ? listedMatches() : (problem?.path ?? everything), links: arrows };
}

function redraw() {
  const { chosen, problem, found, group, traced } = scene;
  const isWhole = isWholeGraph();
  const { members, links } = contentOfScene();
  // A hidden box still appears when it is chosen, matches a search or lies on a problem's path.
  const isShown = (index) => found || problem || index === chosen || !hidden.has(index);
  const shown = new Set(members.filter(isShown));
  // The old drawing is removed before anything is measured, so that it is not laid out once more.
  for (const id of ['stacks', 'arrows']) byId(id).replaceChildren();
  // The header is filled first, because the view gets the height that the header leaves.
  byId('reset').hidden = isWhole && !traced;
  byId('status').textContent =
    (shown.size < boxes.length ? shown.size + ' of ' : '') +
    count(boxes.length, 'service') +
    ', ' +
    count(problems.length, 'problem');

  const isGrouped = group || (isWhole && groups.length > 0 && byId('grouped').checked);
  buttons.forEach((made, index) => made.classList.toggle('chosen', index === chosen));
  const blocks = isGrouped
    ? placeByModule(shown, group)
    : placeTogether(shown, isWhole ? layers : layersAmong(new Set(members)));
  drawArrows(blocks, [...new Set(links)]);
  highlight();

  const path = ((traced ?? problem)?.path ?? []).filter((index) => shown.has(index));
  const isSmall = scaleFor(canvas.offsetWidth, canvas.offsetHeight) >= SCALE.easy;
  if (path.length > 0 && !isSmall)
    frame(
      path.map((index) => buttons[index]),
      buttons[path.at(-1)],
    );
  else frame([canvas]);
}

function render(unknownNames) {
  const query = scene.query ?? '';
  if (search.value.trim() !== query.trim()) search.value = query;
  fillNotices(unknownNames);
  fillPanel();
  redraw();
}

// Goes to another scene, and records it in the browser's history.
function show(next, historyMethod) {
  saveCamera();
  scene = next;
  render();
  saveAddress(historyMethod);
}

// Highlights the links of the boxes that are pointed at. With none, it highlights the links of the
// chosen box or the traced problem.
function highlight(pointed) {
  const { chosen, traced } = scene;
  const centre = pointed ?? (chosen === undefined ? [] : [chosen]);
  const links = traced && !pointed ? stepsOf(traced) : linksOf(centre);
  const lit = new Set(links.filter((arrow) => paths.has(arrow)));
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
