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

// What is known of a box besides its name, a line each.
function factsOf(index) {
  const { detail, location } = boxes[index];
  return [detail, moduleNote(index), location].filter(Boolean);
}

function boxButton(index, notes = factsOf(index)) {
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

// The boxes of the drawing. The panel makes its own.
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
