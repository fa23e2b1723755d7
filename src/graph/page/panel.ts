/** The part of the page's script that fills the side panel. */
export const PANEL = String.raw`
const note = (text) => element('p', '', text);

function section(title, items) {
  return items.length ? [element('section', '', element('h2', '', title), ...items)] : [];
}

function problemSection(listed) {
  const items = listed.map((problem) => {
    const [first, ...rest] = problem.message.split('\n');
    const made = button(
      'problem',
      () => show({ problem }),
      element('strong', '', first),
      rest.join('\n'),
    );
    made.classList.toggle('current', problem === (scene.problem ?? scene.traced));
    return made;
  });
  return section(count(listed.length, 'problem'), items);
}

function hideBox(index, ...label) {
  const input = Object.assign(element('input', ''), {
    type: 'checkbox',
    checked: hidden.has(index),
  });
  input.onchange = () => {
    if (input.checked) hidden.add(index);
    else hidden.delete(index);
    // The panel is left as it is, and so keeps the focus.
    if (scene.chosen === undefined) redraw();
    else show({});
  };
  return element('label', '', input, element('span', '', ...label));
}

function overviewSections() {
  const hideable = [...new Set([...hubs, ...hidden])].map((index) =>
    hideBox(index, boxes[index].name, element('small', '', 'needed by ' + incoming[index].length)),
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

function sections() {
  const { found, problem, chosen, group } = scene;
  if (found) {
    return section(
      'Matches',
      found.length ? found.map((index) => boxButton(index)) : [note('None.')],
    );
  }
  if (problem) return problemSection(problems);
  if (chosen === undefined) {
    const heading = group
      ? section(titleOf(group), [note('With its direct links to other modules.')])
      : [];
    return [...heading, ...overviewSections()];
  }
  const links = (title, list, end) =>
    section(
      title + ' (' + list.length + ')',
      list.map((arrow) => boxButton(arrow[end], [arrow.label])),
    );
  return [
    ...section(boxes[chosen].name, [
      ...factsOf(chosen).map(note),
      hideBox(chosen, 'Hide from the graph'),
    ]),
    ...problemSection(problems.filter(({ path }) => path.includes(chosen))),
    ...links('Needs', outgoing[chosen], 'to'),
    ...links('Needed by', incoming[chosen], 'from'),
  ];
}

function fillPanel() {
  panel.replaceChildren(...sections());
  panel.scrollTop = 0;
  if (scene.problem) panel.querySelector('.current').focus();
}
`;
