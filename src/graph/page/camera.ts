/** The part of the page's script that zooms and pans, by mouse, touch pad, finger and keyboard. */
export const CAMERA = String.raw`
const SCALE = { least: 0.05, readable: 0.6, legible: 0.75, easy: 0.85, fitted: 1.15, most: 4, step: 1.25 };
// In pixels: the margin around a fitted graph, the step of an arrow key, and how far the pointer
// may move before a click becomes a drag.
const MARGIN = 16;
const STRIDE = 80;
const SLIP = 4;

const camera = { x: 0, y: 0, scale: 1 };
// Whether the reader has zoomed or panned since the page last fitted the view.
let isMoved = false;

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

// Where an element lies on the canvas, whatever the zoom.
function placeOf({ offsetLeft: left, offsetTop: top, offsetWidth: width, offsetHeight: height }) {
  return { left, top, right: left + width, bottom: top + height, y: top + height / 2 };
}

// The scale at which something of this size fills the view.
function scaleFor(width, height) {
  return Math.min(
    view.clientWidth / (width + 2 * MARGIN),
    view.clientHeight / (height + 2 * MARGIN),
  );
}

// An edge of the canvas stays in view, so that the graph cannot be lost.
function pan(right, down) {
  const { x, y, scale } = camera;
  camera.x = clamp(x + right, STRIDE - canvas.offsetWidth * scale, view.clientWidth - STRIDE);
  camera.y = clamp(y + down, STRIDE - canvas.offsetHeight * scale, view.clientHeight - STRIDE);
  canvas.style.transform = 'translate(' + camera.x + 'px, ' + camera.y + 'px) scale(' + scale + ')';
  byId('scale').textContent = Math.round(scale * 100) + '%';
  isMoved = true;
  saveCameraSoon();
}

// Zooms around the pointer, or around the middle of the view if there is no pointer.
function zoom(factor, pointer) {
  const { left, top } = view.getBoundingClientRect();
  const x = pointer ? pointer.clientX - left : view.clientWidth / 2;
  const y = pointer ? pointer.clientY - top : view.clientHeight / 2;
  const scale = clamp(camera.scale * factor, SCALE.least, SCALE.most);
  const shift = 1 - scale / camera.scale;
  camera.scale = scale;
  pan((x - camera.x) * shift, (y - camera.y) * shift);
}

// Pans just far enough to bring a rectangle into view.
function reveal({ left, top, right, bottom }) {
  const { x, y, scale } = camera;
  pan(
    clamp(0, MARGIN - x - left * scale, view.clientWidth - MARGIN - x - right * scale),
    clamp(0, MARGIN - y - top * scale, view.clientHeight - MARGIN - y - bottom * scale),
  );
}

// Fits the elements to the view. With a subject, it keeps that element legible and in view, even if
// the others then do not fit.
function frame(elements, subject) {
  const places = elements.map(placeOf);
  const [left, top] = ['left', 'top'].map((side) => Math.min(...places.map((at) => at[side])));
  const [right, bottom] = ['right', 'bottom'].map((side) =>
    Math.max(...places.map((at) => at[side])),
  );
  const fitting = scaleFor(right - left, bottom - top);
  const isTooSmall = subject && fitting < SCALE.readable;
  const scale = isTooSmall ? SCALE.legible : clamp(fitting, SCALE.least, SCALE.fitted);
  // Centres the elements, but never leaves empty space on one side while the other side is cut off.
  const offset = (room, middle, size) => {
    const slack = room - size * scale;
    return slack > 0 ? slack / 2 : clamp(room / 2 - middle * scale, slack, 0);
  };
  camera.scale = scale;
  camera.x = offset(view.clientWidth, (left + right) / 2, canvas.offsetWidth);
  camera.y = offset(view.clientHeight, (top + bottom) / 2, canvas.offsetHeight);
  if (subject) reveal(placeOf(subject));
  else pan(0, 0);
  isMoved = false;
}

const KEYS = {
  '+': () => zoom(SCALE.step),
  '=': () => zoom(SCALE.step),
  '-': () => zoom(1 / SCALE.step),
  0: () => frame([canvas]),
  ArrowLeft: () => pan(STRIDE, 0),
  ArrowRight: () => pan(-STRIDE, 0),
  ArrowUp: () => pan(0, STRIDE),
  ArrowDown: () => pan(0, -STRIDE),
};

// A touch pad sends wheel events too: a pinch comes with ctrlKey, and a swipe starts with a small or
// sideways step, where a mouse wheel starts with a whole notch. A gesture ends at a pause.
const WHEEL = { notch: 50, line: 33, pause: 200 };
let gesture = { time: -Infinity };
function onWheel(event) {
  event.preventDefault();
  const { deltaX, deltaY, deltaMode, timeStamp: time } = event;
  const [x, y] = [deltaX, deltaY].map((delta) => delta * (deltaMode ? WHEEL.line : 1));
  const isNotch = x === 0 && Math.abs(y) >= WHEEL.notch;
  gesture = { time, isWheel: time - gesture.time < WHEEL.pause ? gesture.isWheel : isNotch };
  if (gesture.isWheel || event.ctrlKey || event.metaKey)
    zoom(Math.exp(clamp(-y, -20, 20) / 100), event);
  else pan(-x, -y);
}
view.addEventListener('wheel', onWheel, { passive: false });

// The latest event of each pointer that is down. One drags, and two pinch.
const pointers = new Map();
let isDragging = false;
const distance = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);

view.addEventListener('pointerdown', (event) => {
  isDragging = false;
  if (event.button < 2) pointers.set(event.pointerId, event);
});
window.addEventListener('pointermove', (event) => {
  const last = pointers.get(event.pointerId);
  if (!last || (!isDragging && distance(event, last) <= SLIP)) return;
  isDragging = true;
  pointers.set(event.pointerId, event);
  pan(
    (event.clientX - last.clientX) / pointers.size,
    (event.clientY - last.clientY) / pointers.size,
  );
  const other = [...pointers.values()].find((each) => each !== event);
  if (!other) return;
  const [clientX, clientY] = ['clientX', 'clientY'].map((axis) => (event[axis] + other[axis]) / 2);
  zoom((distance(event, other) + 1) / (distance(last, other) + 1), { clientX, clientY });
});
for (const type of ['pointerup', 'pointercancel', 'contextmenu']) {
  window.addEventListener(type, () => pointers.clear());
}
// A drag that starts on a box ends with a click on that box, which must be ignored. A click made
// with the keyboard has a detail of 0, and always counts.
view.addEventListener(
  'click',
  (event) => isDragging && event.detail && event.stopPropagation(),
  true,
);
canvas.addEventListener(
  'focusin',
  ({ target }) => target.matches(':focus-visible') && reveal(placeOf(target)),
);
`;
