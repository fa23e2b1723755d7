/** The part of the page's script that puts boxes in columns, and the columns of a module in a frame. */
export const PLACING = String.raw`
// Up to this many boxes, each has room for more than its name.
const ROOMY = 40;
// The height of a box with the gap below it, in pixels: the least, and the most.
const ROW = { roomy: 84, tight: 24, spread: 120 };

// Among some of the boxes, each moves up to its dependents, and level with what it is linked to.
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

// The columns of some layers. One with more than so many rows is dealt out over several.
function blockOf(someLayers, rows) {
  const columns = someLayers.flatMap((members) => {
    const length = Math.ceil(members.length / rows);
    return Array.from({ length }, (_, part) => members.filter((_, row) => row % length === part));
  });
  const columnOf = (column) => element('div', 'column', ...column.map((index) => buttons[index]));
  return { columns, element: element('div', 'columns', ...columns.map(columnOf)) };
}

const rowsFor = (size, fitting) => Math.max(fitting, Math.ceil(2 * Math.sqrt(size)));

// The whole graph keeps the order of its layers, whichever boxes are hidden.
function placeTogether(shown, isWhole, isRoomy = shown.size <= ROOMY) {
  canvas.className = isRoomy ? 'roomy' : '';
  const room = view.clientHeight - 4 * MARGIN;
  const remaining = (layer) => layer.filter((index) => shown.has(index));
  const someLayers = isWhole ? layers.map(remaining) : layersAmong(shown);
  // A large graph is shrunk to the window's width, which makes room for more rows.
  const fitting = Math.floor(isRoomy ? room / ROW.roomy : (1.5 * room) / ROW.tight);
  const block = blockOf(someLayers, rowsFor(shown.size, fitting));
  byId('stacks').replaceChildren(block.element);
  const scale = Math.min(1, scaleFor(canvas.offsetWidth, 0));
  // The panel describes a chosen box, so seeing all of its links matters more than their details.
  if (isRoomy && scale < SCALE.legible && scene.chosen !== undefined)
    return placeTogether(shown, isWhole, false);
  const tallest = block.columns.reduce((most, { length }) => Math.max(most, length), 0);
  block.element.style.minHeight = Math.min(room / scale, tallest * ROW.spread) + 'px';
  return [block];
}

// Cuts a list of frames into the stacks, side by side, that fit the view at the largest scale.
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

// Around a module in the centre, those that need it lie to the left, and the others to the right.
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
    frame.classList.toggle('roomy', !isAside && (centre ? members.length : shown.size) <= ROOMY);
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
    // Each in a stack of its own, a frame takes its natural width.
    stack(blocks.map(({ frame }) => [frame]));
    stack(bestStacks(blocks.map(({ frame }) => frame)));
  }
  return blocks;
}
`;
