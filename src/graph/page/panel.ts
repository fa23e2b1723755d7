/** The part of the page's script that fills the panel, and the notices above the graph. */
export const PANEL = String.raw`
const note = (text) => element('p', '', text);

function section(title, items) {
  return items.length ? [element('section', '', element('h2', '', title), ...items)] : [];
}

// A box's whole file and line. It wraps after a slash, and one click selects all of it.
function locationNote(index) {
  const parts = boxes[index].location.split(/(?<=\/)/);
  const text = element('span', '', ...parts.flatMap((part) => [part, element('wbr', '')]));
  const made = element('p', 'location', text);
  made.title = 'Click to select, then copy';
  // A click that reached a problem's card would rebuild the panel and lose the selection.
  made.onclick = (event) => event.stopPropagation();
  return made;
}

// The card is not itself a button, because the text of a button cannot be selected.
function problemCard(problem) {
  const [first, ...rest] = problem.message.split('\n');
  const locations = problem.causes
    .filter((index) => boxes[index].location)
    .flatMap((index) => [element('small', '', boxes[index].name), locationNote(index)]);
  const heading = element('button', '', first);
  const card = element('div', 'problem', heading, rest.join('\n'), ...locations);
  card.onclick = ({ target }) => {
    const selection = getSelection();
    const isSelecting = !selection.isCollapsed && card.contains(selection.anchorNode);
    if (target === heading || !isSelecting) show({ problem });
  };
  card.classList.toggle('current', problem === (scene.problem ?? scene.traced));
  return card;
}

const problemSection = (listed) => section(count(listed.length, 'problem'), listed.map(problemCard));

function hideCheckbox(index, ...label) {
  const input = Object.assign(element('input', ''), {
    type: 'checkbox',
    checked: hidden.has(index),
  });
  input.onchange = () => {
    if (input.checked) hidden.add(index);
    else hidden.delete(index);
    if (scene.chosen !== undefined) return show(input.checked ? {} : scene);
    // The panel is not rebuilt, so that the checkbox keeps the keyboard focus.
    saveCamera();
    fillNotices();
    redraw();
    saveAddress();
  };
  return element('label', '', input, element('span', '', ...label));
}

function overviewSections() {
  const hideable = [...new Set([...hubs, ...hidden])].map((index) =>
    hideCheckbox(
      index,
      boxes[index].name,
      element('small', '', 'needed directly by ' + incoming[index].length),
    ),
  );
  const modules = groups
    .map(titleButton)
    .sort((a, b) => a.textContent.localeCompare(b.textContent));
  const help = [
    'An arrow leads from a service to what it needs. Point at a service to see its links. ' +
      'Click it to see only what it needs and what needs it.',
    'Pan: drag, swipe or the arrow keys. Zoom: the wheel, a pinch, or the + and - keys.',
  ];
  return [
    ...problemSection(problems),
    ...section('Hide', hideable),
    ...section('Modules', modules),
    ...section('Dependency graph', help.map(note)),
  ];
}

function matchSection() {
  const { found } = scene;
  const items = listedMatches().map((index) => boxButton(index));
  if (items.length < found.length) {
    const showAll = button('action', () => show({ ...scene, showsAll: true }), 'Show all');
    items.unshift(element('p', '', 'These are the best ' + items.length + '. ', showAll));
  }
  return section('Matches (' + found.length + ')', items.length ? items : [note('None.')]);
}

// Lists everything that can be reached from a service in one direction, the direct links first.
function relativesSection(title, start, links, end) {
  const item = (index, label) =>
    boxButton(index, [label, hidden.has(index) && 'hidden'].filter(Boolean));
  const direct = new Map(links[start].map((arrow) => [arrow[end], arrow.label]));
  const indirect = [...reach(start, links, end)].filter(
    (index) => index !== start && !direct.has(index),
  );
  const list = (heading, items) =>
    items.length ? [element('h3', '', items.length + ' ' + heading), ...items] : [];
  return section(title + ' (' + (direct.size + indirect.length) + ')', [
    ...list('directly', [...direct].map(([index, label]) => item(index, label))),
    ...list('indirectly', indirect.map((index) => item(index))),
  ]);
}

function serviceSections(chosen) {
  const { name, detail, location } = boxes[chosen];
  return [
    ...section(name, [
      ...[detail, moduleNote(chosen)].filter(Boolean).map(note),
      ...(location ? [locationNote(chosen)] : []),
      hideCheckbox(chosen, 'Hide from the graph'),
    ]),
    ...problemSection(problems.filter(({ path }) => path.includes(chosen))),
    ...relativesSection('Needs', chosen, outgoing, 'to'),
    ...relativesSection('Needed by', chosen, incoming, 'from'),
  ];
}

// Says in words which modules this one needs and which need it. Each sentence opens to its links.
function moduleSections(group) {
  const nameOf = ({ name }) => name || 'the code outside modules';
  const linksWith = (links, end) => {
    const all = group.members.flatMap((index) => links[index]);
    const reaching = (other) => all.filter((arrow) => groupOf.get(arrow[end]) === other);
    const byModule = groups.map((other) => [other, reaching(other)]);
    return new Map(byModule.filter(([other, between]) => other !== group && between.length > 0));
  };
  const sentence = (dependent, dependency, links) => {
    const text = nameOf(dependent) + ' needs ' + nameOf(dependency);
    const summary = element('summary', '', text + ' (' + count(links.length, 'link') + ')');
    const lines = links.map(({ from, to }) => note(boxes[from].name + ' needs ' + boxes[to].name));
    return element('details', '', summary, ...lines);
  };
  const needs = linksWith(outgoing, 'to');
  const neededBy = linksWith(incoming, 'from');
  const mutual = [...needs.keys()]
    .filter((other) => neededBy.has(other))
    .map((other) => element('p', 'mutual', nameOf(group) + ' and ' + nameOf(other) + ' need each other.'));
  return [
    ...section(titleOf(group), [
      note(count(group.members.length, 'service') + ', shown with their direct links to other modules.'),
      ...mutual,
    ]),
    ...section('Needs', [...needs].map(([other, links]) => sentence(group, other, links))),
    ...section('Needed by', [...neededBy].map(([other, links]) => sentence(other, group, links))),
  ];
}

function sections() {
  const { found, problem, chosen, group } = scene;
  if (found) return matchSection();
  if (problem) return problemSection(problems);
  if (chosen !== undefined) return serviceSections(chosen);
  return [...(group ? moduleSections(group) : []), ...overviewSections()];
}

function fillPanel() {
  panel.replaceChildren(...sections());
  panel.scrollTop = 0;
  if (scene.problem) panel.querySelector('.current button').focus();
}

// Says which services are hidden, and which names in the address are not in this graph.
function fillNotices(unknown = []) {
  const notice = (text, ...rest) => element('div', '', element('span', '', text), ...rest);
  const notices = [];
  if (unknown.length > 0) notices.push(notice('This graph has no ' + unknown.join(', no ') + '.'));
  if (hidden.size > 0) {
    const names = [...hidden].map((index) => boxes[index].name).join(', ');
    const showAgain = () => {
      hidden.clear();
      show(scene);
    };
    notices.push(
      notice(count(hidden.size, 'service') + ' hidden: ' + names, button('action', showAgain, 'Unhide')),
    );
  }
  byId('notices').replaceChildren(...notices);
}
`;
