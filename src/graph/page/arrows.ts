/** The part of the page's script that draws arrows between the boxes once they are placed. */
export const ARROWS = String.raw`
// The SVG path of each arrow that is drawn.
let paths = new Map();

// Arrows are always routed from left to right. For a downward layout, x and y are swapped here, and
// the style sheet swaps them back.
function routingPlaceOf(made) {
  const place = placeOf(made);
  if (!canvas.classList.contains('downward')) return place;
  const { left, top, right, bottom } = place;
  return { left: top, top: left, right: bottom, bottom: right, y: (left + right) / 2 };
}

// Records in places the rectangle of each box in a block, with the block's lanes. A lane is a column
// and the gaps between its boxes.
function measureBlock({ columns }, places) {
  const lanes = [];
  for (const column of columns) {
    const gaps = [];
    let above = -Infinity;
    for (const index of column) {
      const place = { ...routingPlaceOf(buttons[index]), lanes, lane: lanes.length };
      places.set(index, place);
      gaps.push([above, place.top]);
      above = place.bottom;
    }
    lanes.push({ ...routingPlaceOf(buttons[column[0]]), gaps: [...gaps, [above, Infinity]] });
  }
}

// The height nearest to y at which an arrow passes between the boxes of a column.
function passage({ gaps }, y) {
  return gaps
    .map(([top, bottom]) => {
      const margin = Math.min(8, (bottom - top) / 2);
      return clamp(y, top + margin, bottom - margin);
    })
    .reduce((best, next) => (Math.abs(next - y) < Math.abs(best - y) ? next : best));
}

// The columns between two boxes, in the order in which an arrow meets them. In the whole graph an
// arrow to another module ignores them, since one curve is easier to follow than a staircase.
function lanesBetween(from, to) {
  if (from.left > to.left) return lanesBetween(to, from).reverse();
  if (from.lanes === to.lanes) return from.lanes.slice(from.lane + 1, to.lane);
  return scene.group ? [...from.lanes.slice(from.lane + 1), ...to.lanes.slice(0, to.lane)] : [];
}

// An arrow crosses a column through a gap between two boxes, so that it never seems to end at one.
function route(from, to) {
  const step = to.left > from.right + 12 ? 1 : to.right < from.left - 12 ? -1 : 0;
  const [exit, entry] = step < 0 ? ['left', 'right'] : ['right', step ? 'left' : 'right'];
  let [x, y] = [from[exit], from.y + (step > 0 ? 0 : 5)];
  let d = 'M' + [x, y];
  const curveTo = (endX, endY) => {
    const bend = step ? (x + endX) / 2 : Math.max(x, endX) + 30;
    d += 'C' + [bend, y, bend, endY, endX, endY];
    [x, y] = [endX, endY];
  };
  lanesBetween(from, to).forEach((lane, i, { length }) => {
    curveTo(lane[entry], passage(lane, y + (to.y - y) / (length - i + 1)));
    d += 'H' + (x = lane[exit]);
  });
  const back = step > 0 ? -5 : 5;
  curveTo(to[entry] + back, to.y + (step > 0 ? 0 : step ? 5 : -5));
  return d + 'h' + -back + 'm' + [back, -3] + 'l' + [-back, 3, back, 3];
}

// Returns the opacity of an arrow. More arrows are drawn fainter, so that the names stay readable.
const inkFor = (number) => clamp(5 / Math.sqrt(number + 1), 0.15, 0.9);

function drawArrows(blocks, wanted) {
  const places = new Map();
  for (const block of blocks) measureBlock(block, places);
  const svg = byId('arrows');
  paths = new Map();
  const drawn = wanted.filter(({ from, to }) => places.has(from) && places.has(to));
  // In a crowded view, an arrow to a hub or to another module is faint until an end is pointed at.
  const isFaint = ({ from, to }) =>
    scene.chosen === undefined &&
    drawn.length > 2 * ROOMY &&
    (hubs.includes(to) || places.get(from).lanes !== places.get(to).lanes);
  for (const arrow of drawn) {
    const path = document.createElementNS(svg.namespaceURI, 'path');
    path.setAttribute('d', route(places.get(arrow.from), places.get(arrow.to)));
    path.classList.add(arrow.kind);
    path.classList.toggle('faint', isFaint(arrow));
    path.classList.toggle('faulty', arrow.isFaulty);
    paths.set(arrow, svg.appendChild(path));
  }
  svg.style.setProperty(
    '--ink',
    inkFor(drawn.filter((arrow) => !isFaint(arrow)).length / blocks.length),
  );
}
`;
