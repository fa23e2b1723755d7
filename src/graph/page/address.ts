/**
 * The part of the page's script that keeps the view in the address, after the `#`, so that reload,
 * Back and a shared link all show that view again.
 */
export const ADDRESS = String.raw`
// The address refers to things by name, so a link still works after the page is generated again.
// Returns a map from name to item. An item whose name is taken gets a number after its name.
function byUniqueName(items, nameOf) {
  const named = new Map();
  const repeats = new Map();
  for (const item of items) {
    const name = nameOf(item);
    let unique = name;
    while (named.has(unique)) {
      repeats.set(name, (repeats.get(name) ?? 1) + 1);
      unique = name + ' ' + repeats.get(name);
    }
    named.set(unique, item);
  }
  return named;
}

const nameCounts = new Map();
for (const { name } of boxes) nameCounts.set(name, (nameCounts.get(name) ?? 0) + 1);

const NAMED = {
  service: byUniqueName(everything, (index) => {
    const { name, module } = boxes[index];
    return module && nameCounts.get(name) > 1 ? name + ' in ' + module : name;
  }),
  module: byUniqueName(groups, ({ name }) => name),
  problem: byUniqueName(problems, ({ path }) => path.map((index) => boxes[index].name).join(' ')),
};

function addressOfView() {
  const { chosen, problem, group, found, query, showsAll, traced } = scene;
  const fields = new URLSearchParams();
  const add = (field, kind, item) => {
    for (const [name, each] of NAMED[kind]) if (each === item) fields.append(field, name);
  };
  add('service', 'service', chosen);
  add('problem', 'problem', problem);
  add('module', 'module', group);
  if (found) fields.set('search', query);
  // Without "all", a search shows only its best matches, and the whole graph its first problem.
  if (showsAll || (isWholeGraph() && !traced && problems.length > 0)) fields.set('show', 'all');
  for (const index of hidden) add('hide', 'service', index);
  if (!byId('grouped').checked) fields.set('group', 'off');
  return String(fields) && '#' + fields;
}

function writeHistory(method, state, hash) {
  try {
    history[method](state, '', location.href.split('#')[0] + hash);
  } catch {
    // A sandboxed frame may refuse, as Safari does after many changes. The page works without it.
  }
}

function saveAddress(method = 'pushState') {
  const hash = addressOfView();
  if (hash !== location.hash) writeHistory(method, null, hash);
}

// Zoom and position suit only one layout in one window. So they are stored in the history entry,
// which reload and Back keep, and not in the address, which is opened in other windows.
const layoutSize = () =>
  [view.clientWidth, view.clientHeight, canvas.offsetWidth, canvas.offsetHeight].join();
let cameraTimer;

function saveCamera() {
  clearTimeout(cameraTimer);
  const state = isMoved ? { camera, size: layoutSize() } : null;
  if (state || history.state) writeHistory('replaceState', state, location.hash);
}

function saveCameraSoon() {
  clearTimeout(cameraTimer);
  cameraTimer = setTimeout(saveCamera, 150);
}

// Anyone can write an address. A name in it is only ever looked up in a map or shown as text.
function showAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const unknown = [];
  const lookUp = (kind, name) => {
    if (name !== null && !NAMED[kind].has(name)) unknown.push(kind + ' "' + name + '"');
    return NAMED[kind].get(name);
  };
  const [chosen, problem, group] = ['service', 'problem', 'module'].map((kind) =>
    lookUp(kind, fields.get(kind)),
  );
  hidden.clear();
  for (const name of fields.getAll('hide')) hidden.add(lookUp('service', name));
  hidden.delete(undefined);
  byId('grouped').checked = fields.get('group') !== 'off';

  const query = fields.get('search') ?? '';
  const showsAll = fields.get('show') === 'all';
  if (chosen !== undefined) scene = { chosen };
  else if (problem) scene = { problem };
  else if (group) scene = { group };
  else if (query.trim()) scene = { ...searchScene(query), showsAll };
  else scene = showsAll ? {} : { traced: problems[0] };
  render(unknown);

  if (history.state?.size !== layoutSize()) return;
  Object.assign(camera, history.state.camera);
  pan(0, 0);
}
`;
