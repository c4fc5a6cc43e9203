// Shapes on a flat map in kilometres, as Plotly traces. A line is a flat list: longitude, latitude, longitude, …

const KM_A_DEGREE = 111.2;
const USUAL_RANK = 1000; // in the legend; this is Plotly's own default
const BAND_STEPS = 10;

const twoDigits = (amount) => Number(amount.toPrecision(2));
const ringMarker = (size, width = 1) => ({ size, color: WHITE, line: { color: INK, width } });
/** Every line of every part of those rows' geometry. */
const linesOf = (list) => list.flatMap((row) => row.geometry.flat());
const pointsOf = (line) => upTo(line.length / 2).map((place) => ({ lon: line[2 * place], lat: line[2 * place + 1] }));
const lineThrough = (points) => points.flatMap(({ lon, lat }) => [lon, lat]);
const halfway = (one, other) => ({ lon: (one.lon + other.lon) / 2, lat: (one.lat + other.lat) / 2 });

class Drawing {
  /** The map is true to scale around the point `centre`. */
  constructor(centre) {
    this.centre = centre;
    this.eastShrink = Math.cos((centre.lat * Math.PI) / 180);
    this.traces = [];
    this.rank = USUAL_RANK; // of what is drawn next
    this.names = []; // of places, the most important first
    this.credit = "";
  }

  /** Kilometres east and north of the centre. */
  point({ lon, lat }) {
    return [(lon - this.centre.lon) * KM_A_DEGREE * this.eastShrink, (lat - this.centre.lat) * KM_A_DEGREE];
  }

  /** The `x` and `y` of one trace for all those lines, with gaps between. */
  path(lines) {
    const x = [];
    const y = [];
    for (const line of lines) {
      for (let place = 0; place < line.length; place += 2) {
        const [east, north] = this.point({ lon: line[place], lat: line[place + 1] });
        x.push(east);
        y.push(north);
      }
      x.push(null);
      y.push(null);
    }
    return { x, y };
  }

  /** Traces of one `name` share an entry in the legend. One without a name has none. */
  add(trace, name) {
    if (!trace.x.length) return;
    const legend = name
      ? { name: plain(name), legendgroup: plain(name), legendrank: this.rank }
      : { showlegend: false };
    this.traces.push({ type: "scatter", hoverinfo: "skip", ...legend, ...trace });
  }

  lines(lines, look, name) {
    this.add({ ...this.path(lines), mode: "lines", line: look }, name);
  }

  /** A polygon's holes are joined to its outline and back, which leaves them unfilled. */
  areas(polygons, fillcolor, name) {
    const keyhole = ([outline, ...holes]) => outline.concat(...holes.map((hole) => [...hole, outline[0], outline[1]]));
    const line = { width: 1.5, color: fillcolor }; // closes the gaps that simplifying left
    this.add({ ...this.path(polygons.map(keyhole)), mode: "lines", line, fill: "toself", fillcolor }, name);
  }

  marks(list, marker, hover, name, more = {}) {
    const points = list.map((row) => this.point(row));
    const x = points.map(([east]) => east);
    const y = points.map(([, north]) => north);
    this.add({ x, y, mode: "markers", marker, ...hovering(list.map(hover)), ...more }, name);
  }

  hoverOnly(list, hover) {
    this.marks(list, { size: 6, opacity: 0, color: WHITE }, hover);
  }

  /** Names for the map, beneath whatever is drawn next. `mapCard` shows as many as there is room for. */
  name(places) {
    this.names = places.map((row) => ({ ...row, at: this.point(row) }));
    if (places.length) this.add({ x: [null], y: [null], mode: "text", meta: NAMES });
  }

  /** Segments whose widths are in proportion to their amounts: `widest` pixels for `most`. A trace has one width. */
  bands(list, most, widest, color, noun) {
    if (!list.length) return;
    const visible = list.filter((row) => Math.abs(row.amount) > most / 200);
    const stepOf = (row) => Math.ceil((BAND_STEPS * Math.abs(row.amount)) / most - 1e-9);
    for (let step = 1; step <= BAND_STEPS; step++) {
      const lines = visible.filter((row) => stepOf(row) === step).map((row) => lineThrough(row.ends));
      this.lines(lines, { width: (widest * (step - 0.5)) / BAND_STEPS, color });
    }
    // Plotly draws no key wider than 5 pixels.
    for (const pixels of [4.5, 1.5]) {
      const amount = twoDigits((most * pixels) / widest);
      const line = { width: (widest * amount) / most, color };
      this.add({ x: [null], y: [null], mode: "lines", line }, `${brief(amount)} ${noun}`);
    }
  }

  /** The line around a point. */
  circle({ lon, lat }, metres) {
    const north = metres / (1000 * KM_A_DEGREE);
    const east = north / this.eastShrink;
    const angles = upTo(33).map((step) => (step * Math.PI) / 16);
    return angles.flatMap((angle) => [lon + east * Math.cos(angle), lat + north * Math.sin(angle)]);
  }

  /**
   * West, south, east and north of the points, with a share of their extent to `surround` them. Of many points the
   * farthest are left out: country zones would otherwise shrink the city to a dot.
   */
  boundsOf(points, surround) {
    const flat = points.map((row) => this.point(row));
    const cut = flat.length > 200 ? 0.03 : 0;
    const extent = (amounts) => {
      const sorted = ascending(amounts);
      return [sorted[Math.floor(cut * sorted.length)], sorted[Math.ceil((1 - cut) * sorted.length) - 1]];
    };
    const [west, east] = extent(flat.map(([x]) => x));
    const [south, north] = extent(flat.map(([, y]) => y));
    const margin = surround * Math.max(east - west, north - south);
    return [west - margin, south - margin, east + margin, north + margin];
  }
}
