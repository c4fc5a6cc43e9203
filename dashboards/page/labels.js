// Names on a map: as many as fit at the present zoom, clear of each other and of the heavy lines. Lengths are in pixels.

const NAMES = "names"; // marks a panel's trace of names
const NAME_SIZE = 11, NAME_GAP = 24, INK_CELL = 4, HEAVY_LINE = 1.5;
/** Where a name may stand, in its own half widths and half heights from its point. An area's name stays over it. */
const BESIDE = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];
const OVER = [[0, 0], [0, -1], [0, 1], [0.6, 0], [-0.6, 0]];
const ruler = document.createElement("canvas").getContext("2d");

/** Which cells of a panel the heavy lines among `traces` pass through, as a test for a box. */
function inkOf(traces, pixel, width, height) {
  const columns = Math.ceil(width / INK_CELL) + 1, ink = new Uint8Array(columns * (Math.ceil(height / INK_CELL) + 1));
  const cellsOf = ({ left, right, top, bottom }) => {
    const cells = [], [first, last, high, low] = [Math.max(left, 0), Math.min(right, width), Math.max(top, 0), Math.min(bottom, height)].map((side) => Math.floor(side / INK_CELL));
    for (let row = high; row <= low; row++) for (let column = first; column <= last; column++) cells.push(row * columns + column);
    return cells;
  };
  for (const { x, y, line } of traces.filter((trace) => trace.mode === "lines" && trace.line.width >= HEAVY_LINE)) {
    for (let end = 1; end < x.length; end++) {
      if (x[end - 1] === null || x[end] === null) continue;
      const [x0, y0] = pixel(x[end - 1], y[end - 1]), [x1, y1] = pixel(x[end], y[end]), half = line.width / 2;
      if (Math.max(x0, x1) < 0 || Math.min(x0, x1) > width || Math.max(y0, y1) < 0 || Math.min(y0, y1) > height) continue;
      const steps = Math.min(Math.ceil(Math.hypot(x1 - x0, y1 - y0) / INK_CELL), 5000) || 1;
      for (let step = 0; step <= steps; step++) {
        const across = x0 + ((x1 - x0) * step) / steps, down = y0 + ((y1 - y0) * step) / steps;
        for (const cell of cellsOf({ left: across - half, right: across + half, top: down - half, bottom: down + half })) ink[cell] = 1;
      }
    }
  }
  return (box) => cellsOf(box).some((cell) => ink[cell]);
}

/** The names that find room, each with its box. The foot of the panel is left to the scale and the credit. */
function fitNames(names, pixel, width, height, isInked) {
  const fitted = [], seen = new Set();
  const crowds = (box, other) => {
    const gap = box.place.isMinor ? 2.5 * NAME_GAP : NAME_GAP;
    return box.left < other.right + gap && other.left < box.right + gap && box.top < other.bottom + gap && other.top < box.bottom + gap;
  };
  const isFree = (box) => box.left > 2 && box.right < width - 2 && box.top > 2 && box.bottom < height * 0.96 - 18 && !fitted.some((other) => crowds(box, other)) && !isInked(box);
  for (const place of names) {
    const [x, y] = pixel(...place.at), key = place.name.toLowerCase();
    if (x < 0 || x > width || y < 0 || y > height || seen.has(key)) continue;
    const half = { x: ruler.measureText(place.name.slice(0, 26)).width / 2, y: NAME_SIZE / 2 };
    const boxAt = ([right, down]) => {
      const middle = { x: x + right * (half.x + 9), y: y + down * (half.y + 9) };
      return { place, middle, left: middle.x - half.x, right: middle.x + half.x, top: middle.y - half.y, bottom: middle.y + half.y };
    };
    const box = (place.isStation ? BESIDE : OVER).map(boxAt).find(isFree);
    if (box) fitted.push(box), seen.add(key);
  }
  return fitted;
}

/** Fills each panel's trace of names for the part of the map that is in view. */
function showNames(plot, drawings) {
  const { xaxis, yaxis, font } = plot._fullLayout, width = xaxis._length, height = yaxis._length; // Plotly has no public way to a panel's size
  const west = xaxis.range[0], north = yaxis.range[1], scale = width / (xaxis.range[1] - west);
  const pixel = (x, y) => [(x - west) * scale, (north - y) * scale];
  ruler.font = `${NAME_SIZE}px ${font.family}`;
  const panels = drawings.filter((drawing) => drawing.names.length).map(({ names, traces }) => {
    const above = traces.slice(traces.findIndex((trace) => trace.meta === NAMES));
    return fitNames(names, pixel, width, height, inkOf(above, pixel, width, height));
  });
  if (!panels.length) return;
  const each = (read) => panels.map((boxes) => boxes.map(read));
  const look = (boxes) => ({ size: NAME_SIZE, color: "#1c2530", style: boxes.map(({ place }) => (place.isStation ? "normal" : "italic")), shadow: "0 0 2px #fff, 0 0 2px #fff, 0 0 3px #fff, 0 0 3px #fff" });
  const update = { x: each(({ middle }) => west + middle.x / scale), y: each(({ middle }) => north - middle.y / scale), text: each(({ place }) => clipped(place.name)), textfont: panels.map(look) };
  return Plotly.restyle(plot, update, plot.data.flatMap((trace, place) => (trace.meta === NAMES ? [place] : [])));
}
