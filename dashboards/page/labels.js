// Names on a map: as many as fit at the present zoom, clear of each other and of heavy lines. Lengths are in pixels.

const NAMES = "names"; // marks a panel's trace of names
const NAME_SIZE = 11;
const NAME_GAP = 24;
const NAME_OFFSET = 9; // from its point, unless it has a `markSize` that needs more
const NAME_HALO = "0 0 2px #fff, 0 0 2px #fff, 0 0 3px #fff, 0 0 3px #fff";
const INK_CELL = 4;
const HEAVY_LINE = 1.5;

// Where a name may stand, in its own half widths and half heights from its point. An area's name stays over it.
// prettier-ignore
const BESIDE = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];
// prettier-ignore
const OVER = [[0, 0], [0, -1], [0, 1], [0.6, 0], [-0.6, 0]];

const ruler = document.createElement("canvas").getContext("2d");

function boxAround(x, y, halfWidth, halfHeight) {
  return { x, y, left: x - halfWidth, right: x + halfWidth, top: y - halfHeight, bottom: y + halfHeight };
}

/** The cells of a panel that heavy lines pass through. */
class Ink {
  constructor({ width, height }) {
    this.width = width;
    this.height = height;
    this.columns = Math.ceil(width / INK_CELL) + 1;
    this.cells = new Uint8Array(this.columns * (Math.ceil(height / INK_CELL) + 1));
  }

  cellsOf({ left, right, top, bottom }) {
    const cellAt = (pixels) => Math.floor(pixels / INK_CELL);
    const first = cellAt(Math.max(left, 0));
    const last = cellAt(Math.min(right, this.width));
    const cells = [];
    for (let row = cellAt(Math.max(top, 0)); row <= cellAt(Math.min(bottom, this.height)); row++) {
      for (let across = first; across <= last; across++) cells.push(row * this.columns + across);
    }
    return cells;
  }

  stroke([x0, y0], [x1, y1], thickness) {
    if (Math.max(x0, x1) < 0 || Math.min(x0, x1) > this.width) return;
    if (Math.max(y0, y1) < 0 || Math.min(y0, y1) > this.height) return;
    const steps = Math.min(Math.ceil(Math.hypot(x1 - x0, y1 - y0) / INK_CELL), 5000) || 1;
    for (let step = 0; step <= steps; step++) {
      const x = x0 + ((x1 - x0) * step) / steps;
      const y = y0 + ((y1 - y0) * step) / steps;
      for (const cell of this.cellsOf(boxAround(x, y, thickness / 2, thickness / 2))) this.cells[cell] = 1;
    }
  }

  touches(box) {
    return this.cellsOf(box).some((cell) => this.cells[cell]);
  }
}

function inkOf(traces, panel) {
  const ink = new Ink(panel);
  for (const { x, y, line } of traces.filter((trace) => trace.mode === "lines" && trace.line.width >= HEAVY_LINE)) {
    for (let end = 1; end < x.length; end++) {
      if (x[end - 1] === null || x[end] === null) continue;
      ink.stroke(panel.pixel(x[end - 1], y[end - 1]), panel.pixel(x[end], y[end]), line.width);
    }
  }
  return ink;
}

/** The boxes that a place's name could take, the best first. */
function boxesFor(place, x, y) {
  const halfWidth = ruler.measureText(place.name.slice(0, 26)).width / 2;
  const halfHeight = NAME_SIZE / 2;
  const offset = Math.max(NAME_OFFSET, (place.markSize ?? 0) / 2 + 4);
  return (place.isStation ? BESIDE : OVER).map(([right, down]) => {
    const middle = [x + right * (halfWidth + offset), y + down * (halfHeight + offset)];
    return { place, ...boxAround(...middle, halfWidth, halfHeight) };
  });
}

function crowds(box, other) {
  const gap = box.place.isMinor ? 2.5 * NAME_GAP : NAME_GAP;
  const nearAcross = box.left < other.right + gap && other.left < box.right + gap;
  return nearAcross && box.top < other.bottom + gap && other.top < box.bottom + gap;
}

/** The foot of the panel is left to the scale and the credit. */
function isWithin(box, { width, height }) {
  return box.left > 2 && box.right < width - 2 && box.top > 2 && box.bottom < height * 0.96 - 18;
}

/** The box of each of a drawing's names that finds room. No name stands twice. */
function fitNames(drawing, panel) {
  const aboveNames = drawing.traces.slice(drawing.traces.findIndex((trace) => trace.meta === NAMES));
  const ink = inkOf(aboveNames, panel);
  const fitted = [];
  const seen = new Set();
  const isFree = (box) => isWithin(box, panel) && !fitted.some((other) => crowds(box, other)) && !ink.touches(box);
  for (const place of drawing.names) {
    const [x, y] = panel.pixel(...place.at);
    const key = place.name.toLowerCase();
    if (x < 0 || x > panel.width || y < 0 || y > panel.height || seen.has(key)) continue;
    const box = boxesFor(place, x, y).find(isFree);
    if (!box) continue;
    fitted.push(box);
    seen.add(key);
  }
  return fitted;
}

function nameFont(boxes) {
  const style = boxes.map(({ place }) => (place.isStation ? "normal" : "italic"));
  return { size: NAME_SIZE, color: INK, style, shadow: NAME_HALO };
}

/** Fills each panel's trace of names for the part of the map that is in view. */
function showNames(plot, drawings) {
  const { xaxis, yaxis, font } = plot._fullLayout; // Plotly has no public way to a panel's size
  const [west, east] = xaxis.range;
  const north = yaxis.range[1];
  const pixelsAKm = xaxis._length / (east - west);
  const pixel = (x, y) => [(x - west) * pixelsAKm, (north - y) * pixelsAKm];
  const panel = { width: xaxis._length, height: yaxis._length, pixel };
  ruler.font = `${NAME_SIZE}px ${font.family}`;

  const fitted = drawings.filter((drawing) => drawing.names.length).map((drawing) => fitNames(drawing, panel));
  if (!fitted.length) return;
  const ofEachBox = (read) => fitted.map((boxes) => boxes.map(read));
  const update = {
    x: ofEachBox((box) => west + box.x / pixelsAKm),
    y: ofEachBox((box) => north - box.y / pixelsAKm),
    text: ofEachBox((box) => clipped(box.place.name)),
    textfont: fitted.map(nameFont),
  };
  const nameTraces = positions(plot.data).filter((place) => plot.data[place].meta === NAMES);
  return Plotly.restyle(plot, update, nameTraces);
}
