/** The part of the page's script that makes elements. Strings become text nodes, never markup. */
export const ELEMENTS = String.raw`
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function button(className, onclick, ...children) {
  return Object.assign(element('button', className, ...children), { onclick });
}

function count(number, noun) {
  return number + ' ' + noun + (number === 1 ? '' : 's');
}

const moduleNote = (index) => boxes[index].module && 'module ' + boxes[index].module;

// The lines that a box shows below its name.
function factsOf(index, location = boxes[index].location) {
  return [boxes[index].detail, moduleNote(index), location].filter(Boolean);
}

// Drops leading folders until a location fits in a box. The file and line are always kept.
function shortLocation(location) {
  const parts = location.split('/');
  let short = location;
  while (short.length > 36 && parts.length > 1) {
    parts.shift();
    short = '…/' + parts.join('/');
  }
  return short;
}

function boxButton(index, notes = factsOf(index, shortLocation(boxes[index].location))) {
  const { name, colour, isMissing, isFaulty } = boxes[index];
  const lines = notes.map((note) =>
    element('small', note === moduleNote(index) ? 'module' : '', note),
  );
  const made = button('box ' + colour, () => show({ chosen: index }), name, ...lines);
  made.classList.toggle('missing', isMissing);
  made.classList.toggle('faulty', isFaulty);
  made.title = [name, ...factsOf(index)].join('\n');
  return made;
}

// The element of each box in the drawing, reused by every scene. The panel creates separate ones.
const buttons = everything.map((index) => {
  const made = boxButton(index);
  made.onmouseenter = () => highlight([index]);
  made.onfocus = () => made.matches(':focus-visible') && highlight([index]);
  made.onmouseleave = made.onblur = () => highlight();
  return made;
});

function titleOf(group) {
  return group.name || 'No module';
}

function titleButton(group) {
  const made = button('title', () => show({ group }), titleOf(group));
  made.onmouseenter = () => highlight(group.members);
  made.onmouseleave = () => highlight();
  return made;
}
`;
