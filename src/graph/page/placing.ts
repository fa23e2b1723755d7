/** The part of the page's script that puts boxes in columns, and the columns of a module in a frame. */
export const PLACING = String.raw`
// With at most this many boxes on view, each shows its details as well as its name.
const ROOMY = 40;
// In a view narrower than this many pixels, modules show only names, and arrows may run downwards.
const NARROW = 600;
// The height of a row in pixels: with details, with only a name, and when spread out furthest.
const ROW = { roomy: 84, tight: 24, spread: 120 };

// Computes layers for a subset of the boxes. Each box goes in the first layer after its dependents,
// and each layer is sorted so that linked boxes lie at about the same height.
function layersAmong(members) {
  const depths = new Map();
  const packed = [];
  for (const index of layers.flat().filter((index) => members.has(index))) {
    const after = (deepest, { from }) => Math.max(deepest, (depths.get(from) ?? -1) + 1);
    depths.set(index, incoming[index].reduce(after, 0));
    (packed[depths.get(index)] ??= []).push(index);
  }
  const heights = new Map();
  const pull = (index) => {
    const ends = [
      ...incoming[index].map(({ from }) => from),
      ...outgoing[index].map(({ to }) => to),
    ];
    const known = ends.flatMap((end) => heights.get(end) ?? []);
    return known.length ? known.reduce((sum, height) => sum + height) / known.length : 1;
  };
  for (const layer of [...packed, ...packed.slice().reverse(), ...packed]) {
    const pulls = new Map(layer.map((index) => [index, pull(index)]));
    layer.sort((a, b) => pulls.get(a) - pulls.get(b));
    layer.forEach((index, row) => heights.set(index, (row + 0.5) / layer.length));
  }
  return packed;
}

// Turns layers into a block of columns. A layer with too many rows is split over several columns.
function blockOf(someLayers, rows) {
  const columns = someLayers.flatMap((members) => {
    const length = Math.ceil(members.length / rows);
    return Array.from({ length }, (_, part) => members.filter((_, row) => row % length === part));
  });
  const columnOf = (column) => element('div', 'column', ...column.map((index) => buttons[index]));
  return { columns, element: element('div', 'columns', ...columns.map(columnOf)) };
}

const rowsFor = (size, fitting) => Math.max(fitting, Math.ceil(2 * Math.sqrt(size)));

// Lays out layers as columns from left to right, or if isDownward as rows from top to bottom.
function arrange(someLayers, size, { isRoomy, isDownward }) {
  canvas.className = (isRoomy ? 'roomy' : '') + (isDownward ? ' downward' : '');
  const room = view.clientHeight - 4 * MARGIN;
  // A large graph is shrunk to the window's width, which makes room for more rows.
  const fitting = Math.floor(isRoomy ? room / ROW.roomy : (1.5 * room) / ROW.tight);
  const rows = isDownward ? Math.max(3, Math.round(Math.sqrt(size) / 1.5)) : rowsFor(size, fitting);
  const block = blockOf(someLayers, rows);
  byId('stacks').replaceChildren(block.element);
  if (isDownward) return block;
  const scale = Math.min(1, scaleFor(canvas.offsetWidth, 0));
  const tallest = block.columns.reduce((most, { length }) => Math.max(most, length), 0);
  block.element.style.minHeight = Math.min(room / scale, tallest * ROW.spread) + 'px';
  return block;
}

// Places the shown boxes without module frames. Hidden boxes count towards the layers, so the boxes
// on either side of a hidden one stay in order.
function placeTogether(shown, allLayers) {
  const someLayers = allLayers.map((layer) => layer.filter((index) => shown.has(index)));
  const isRoomy = shown.size <= ROOMY;
  if (isWholeGraph()) return [arrange(someLayers, shown.size, { isRoomy })];

  // The panel has the details of a part of the graph, so its boxes can do without them. The first
  // style in which the names are legible is used, or failing that the one that comes closest.
  const directions = view.clientWidth < NARROW ? [false, true] : [false];
  const styles = (isRoomy ? [true, false] : [false]).flatMap((isRoomy) =>
    directions.map((isDownward) => ({ isRoomy, isDownward })),
  );
  let best = { scale: 0, style: styles[0] };
  for (const style of styles) {
    const block = arrange(someLayers, shown.size, style);
    const scale = scaleFor(canvas.offsetWidth, canvas.offsetHeight);
    if (scale >= SCALE.legible) return [block];
    if (scale > best.scale) best = { scale, style };
  }
  return [arrange(someLayers, shown.size, best.style)];
}

// Splits the module frames into side-by-side stacks, in the way that fits the view at the largest scale.
function bestStacks(frames) {
  const sizes = frames.map(({ offsetWidth, offsetHeight }) => [
    offsetWidth + 32,
    offsetHeight + 12,
  ]);
  const total = sizes.reduce((sum, [, height]) => sum + height, 0);
  let best = { scale: 0, stacks: [frames] };
  for (let limit = total; limit > total / frames.length; limit *= 0.97) {
    const stacks = [];
    sizes.forEach(([width, height], i) => {
      if (!stacks.length || stacks.at(-1).height + height > limit)
        stacks.push({ frames: [], width, height: 0 });
      const stack = stacks.at(-1);
      stack.frames.push(frames[i]);
      stack.width = Math.max(stack.width, width);
      stack.height += height;
    });
    const width = stacks.reduce((sum, stack) => sum + stack.width, 0);
    const scale = scaleFor(width, Math.max(...stacks.map((stack) => stack.height)));
    if (scale > best.scale) best = { scale, stacks: stacks.map((stack) => stack.frames) };
  }
  return best.stacks;
}

// Gives each module a frame. If one module is the centre, the modules that need it go to its left,
// and the rest to its right.
function placeByModule(shown, centre) {
  canvas.className = centre ? 'centred' : '';
  const blocks = groups.flatMap((group) => {
    const members = group.members.filter((index) => shown.has(index));
    if (members.length === 0) return [];
    const isAside = centre && group !== centre;
    const block = isAside
      ? blockOf([members], Math.ceil(members.length / Math.ceil(shown.size / ROOMY)))
      : blockOf(layersAmong(new Set(members)), rowsFor(members.length, 6));
    const frame = element('div', 'group', titleButton(group), block.element);
    const isFew = (centre ? members.length : shown.size) <= ROOMY;
    frame.classList.toggle('roomy', isFew && !isAside && view.clientWidth >= NARROW);
    return { ...block, group, frame };
  });
  const stack = (stacks) =>
    byId('stacks').replaceChildren(...stacks.map((frames) => element('div', 'stack', ...frames)));
  if (centre) {
    const inside = new Set(centre.members);
    const needsCentre = (index) => outgoing[index].some(({ to }) => inside.has(to));
    const sideOf = ({ group, columns }) =>
      group === centre ? 1 : columns.flat().some(needsCentre) ? 0 : 2;
    stack(
      [0, 1, 2].map((side) =>
        blocks.filter((block) => sideOf(block) === side).map(({ frame }) => frame),
      ),
    );
  } else {
    // Each frame is first put in a stack of its own, so that its natural width can be measured.
    stack(blocks.map(({ frame }) => [frame]));
    stack(bestStacks(blocks.map(({ frame }) => frame)));
  }
  return blocks;
}
`;
