// Shapes on a flat map in kilometres, as Plotly traces.

const SEQUENTIAL = ["#f7f7f0", "#e3edd6", "#c5dfc4", "#9fcbbb", "#76b1b8", "#5590b0"];
const DIVERGING = ["#d9822b", "#f0b678", "#fbe3c7", "#f4f4f4", "#d3e5f2", "#92c0df", "#4a91c4"];

class Drawing {
  constructor(centre) {
    this.centre = centre;
    this.traces = [];
    this.rank = 1000; // of what is drawn next, in the legend
    this.names = []; // of places, the most important first
    this.credit = "";
  }

  point(lon, lat) {
    return [(lon - this.centre[0]) * 111.2 * Math.cos((this.centre[1] * Math.PI) / 180), (lat - this.centre[1]) * 111.2];
  }

  /** Flat lists of longitude and latitude, as one trace's coordinates with gaps between. */
  path(lines) {
    const x = [], y = [];
    for (const line of lines) {
      for (let place = 0; place < line.length; place += 2) {
        const [east, north] = this.point(line[place], line[place + 1]);
        x.push(east), y.push(north);
      }
      x.push(null), y.push(null);
    }
    return { x, y };
  }

  add(trace, name) {
    const legend = name ? { name: plain(name), legendgroup: plain(name), legendrank: this.rank } : { showlegend: false };
    if (trace.x.length) this.traces.push({ type: "scatter", hoverinfo: "skip", ...legend, ...trace });
  }

  lines(lines, line, name) {
    this.add({ ...this.path(lines), mode: "lines", line }, name);
  }

  /** A polygon's holes are joined to its outline and back, which leaves them unfilled. The stroke closes gaps left by simplifying. */
  areas(polygons, fillcolor, name) {
    const keyholes = polygons.map(([outline, ...holes]) => outline.concat(...holes.map((hole) => [...hole, outline[0], outline[1]])));
    this.add({ ...this.path(keyholes), mode: "lines", line: { width: 1.5, color: fillcolor }, fill: "toself", fillcolor }, name);
  }

  marks(list, marker, hover, name, more = {}) {
    const points = list.map((row) => this.point(row.lon, row.lat));
    this.add({ x: points.map((point) => point[0]), y: points.map((point) => point[1]), mode: "markers", marker, hoverinfo: "text", hovertext: list.map(hover), ...more }, name);
  }

  hoverOnly(list, hover) {
    this.marks(list, { size: 6, opacity: 0, color: "#fff" }, hover);
  }

  /** Names for the map, beneath whatever is drawn next. `mapCard` shows as many as there is room for. */
  name(places) {
    this.names = places.map((row) => ({ ...row, at: this.point(row.lon, row.lat) }));
    if (places.length) this.add({ x: [null], y: [null], mode: "text", meta: NAMES });
  }

  /** Segments whose widths are in proportion to their amounts, in ten steps up to `most`. */
  bands(list, most, widest, color, name) {
    for (let step = 1; step <= 10; step++) {
      const own = list.filter((row) => Math.ceil((10 * Math.abs(row.amount)) / most - 1e-9) === step && Math.abs(row.amount) > most / 200);
      this.lines(own.map((row) => [row.lon1, row.lat1, row.lon2, row.lat2]), { width: (widest * (step - 0.5)) / 10, color });
    }
    for (const pixels of list.length ? [4.5, 1.5] : []) { // Plotly draws no key wider than 5 pixels
      const round = Number(((most * pixels) / widest).toPrecision(2));
      this.add({ x: [null], y: [null], mode: "lines", line: { width: (widest * round) / most, color } }, `${brief(round)} ${name}`);
    }
  }

  circle(lon, lat, metres) {
    const north = metres / 111200, east = north / Math.cos((this.centre[1] * Math.PI) / 180);
    return Array.from({ length: 33 }, (_, step) => [lon + east * Math.cos((step * Math.PI) / 16), lat + north * Math.sin((step * Math.PI) / 16)]).flat();
  }
}

/** Classes with round limits: of about equal counts; or, for changes, mirrored around a class of next to none. */
function shading(amounts, diverging) {
  const sizes = amounts.filter((amount) => amount !== null).map(Math.abs).filter((amount) => amount > 1e-9).sort((a, b) => a - b);
  const limits = (parts) => distinct(parts.map((part) => Number((sizes[Math.floor(part * sizes.length)] ?? 1).toPrecision(2))));
  let edges = limits([1, 2, 3, 4, 5].map((sixth) => sixth / 6)), colours = SEQUENTIAL;
  if (diverging) {
    const top = limits([0.9])[0];
    edges = [-top, -top / 4, -top / 20, top / 20, top / 4, top].map((edge) => Number(edge.toPrecision(2)));
    colours = DIVERGING;
  }
  const text = (edge) => (diverging && edge > 0 ? "+" : "") + brief(edge).replace("-", "−");
  return [-Infinity, ...edges].map((low, place) => ({
    holds: (amount) => amount !== null && amount >= low && amount < (edges[place] ?? Infinity),
    colour: colours[place],
    name: place === 0 ? `under ${text(edges[0])}` : place === edges.length ? `${text(low)} or more` : `${text(low)} to ${text(edges[place])}`,
  }));
}

/** Positions for a graph without coordinates, with distances as near as can be to those along its edges. */
function schematic(nodes, edges) {
  const place = new Map(nodes.map((row, index) => [row.node, index]));
  const apart = nodes.map((_, one) => nodes.map((_, other) => (one === other ? 0 : Infinity)));
  const usual = sum(edges, "length") / edges.length || 1;
  for (const edge of edges) apart[place.get(edge.u)][place.get(edge.v)] = apart[place.get(edge.v)][place.get(edge.u)] = (1 + edge.length / usual) / 2;
  for (const via of apart.keys()) for (const row of apart) for (const end of apart.keys()) row[end] = Math.min(row[end], row[via] + apart[via][end]);
  const far = (row) => row.reduce((best, distance, index) => (distance < Infinity && distance > row[best] ? index : best), row.indexOf(0));
  const west = far(apart[0]), east = far(apart[west]);
  const north = far(apart[west].map((distance, index) => Math.min(distance, apart[east][index])));
  const finite = (distance) => Math.min(distance, apart[west][east] + 1);
  const points = nodes.map((_, index) => [(finite(apart[west][index]) - finite(apart[east][index])) / 2, -finite(apart[north][index]) + Math.sin(index) / 100]);
  for (let round = 0; round < 200; round++) points.forEach((point, one) => {
    let x = 0, y = 0, total = 0;
    points.forEach((other, index) => {
      if (index === one) return;
      const wanted = finite(apart[one][index]), weight = wanted ** -2, stretch = wanted / (Math.hypot(point[0] - other[0], point[1] - other[1]) || 1);
      x += weight * (other[0] + stretch * (point[0] - other[0])), y += weight * (other[1] + stretch * (point[1] - other[1])), total += weight;
    });
    if (total) point[0] = x / total, point[1] = y / total;
  });
  return new Map(nodes.map((row, index) => [row.node, { lon: points[index][0] / 111.2, lat: points[index][1] / 111.2 }]));
}

let keptZoom = null;

/** Panels side by side, or stacked on a phone, that zoom and pan together. `beside` is the width of what stands next to the card. */
function mapCard(settings, panels, { bounds, withScale, legendTitle, tall: usualHeight = 640, beside = 0 }) {
  const stacked = isNarrow(), count = panels.length, seen = new Set();
  const height = stacked ? 360 * count + 190 : usualHeight;
  const width = Math.min(innerWidth, 1412) - (stacked ? 52 : 270 + beside), tall = (stacked ? 330 : height - 40), ratio = (stacked ? width : width / count) / tall;
  const [west, south, east, north] = bounds, half = 0.53 * Math.max((east - west) / ratio, north - south, 0.5);
  const home = { x: [-1, 1].map((side) => (west + east) / 2 + side * half * ratio), y: [-1, 1].map((side) => (south + north) / 2 + side * half * 0.9) }; // Plotly widens y to fit, which leaves the scale as set
  const range = keptZoom?.key === bounds.join() ? keptZoom : home;
  const layout = {
    height, dragmode: "pan", showlegend: true, margin: { l: 0, r: stacked ? 0 : 200, t: 28, b: stacked ? 170 : 0, autoexpand: false }, annotations: [], shapes: [],
    legend: { title: { text: legendTitle, side: "top" }, tracegroupgap: 0, itemdoubleclick: false, font: { size: 11 }, ...(stacked ? { orientation: "h", y: -0.01, yanchor: "top", maxheight: 165 } : { x: 1.005, y: 1 }) },
  };
  const traces = panels.flatMap(({ title, drawing }, place) => {
    const suffix = place ? place + 1 : "", part = [place / count + (place ? 0.006 : 0), (place + 1) / count - (place + 1 < count ? 0.006 : 0)];
    const frame = { showgrid: false, zeroline: false, showticklabels: false, showline: true, mirror: true, linecolor: "#dde2e8" };
    layout[`xaxis${suffix}`] = { ...frame, range: [...range.x], domain: stacked ? [0, 1] : part, anchor: `y${suffix}`, ...(place ? { matches: "x" } : {}) };
    layout[`yaxis${suffix}`] = { ...frame, range: [...range.y], domain: stacked ? [1 - part[1], 1 - part[0] - 0.03] : [0, 1], anchor: `x${suffix}`, ...(place ? { matches: "y" } : { scaleanchor: "x" }) };
    layout.annotations.push({ text: `<b>${clipped(title, stacked ? 30 : 60)}</b>`, xref: `x${suffix} domain`, yref: `y${suffix} domain`, x: 0, y: 1, xanchor: "left", yanchor: "bottom", showarrow: false });
    return drawing.traces.map((trace) => ({ ...trace, xaxis: `x${suffix}`, yaxis: `y${suffix}`, showlegend: Boolean(trace.name) && !seen.has(trace.name) && Boolean(seen.add(trace.name)) }));
  });
  const scale = ([left, right]) => {
    const power = 10 ** Math.floor(Math.log10((right - left) / 4));
    const km = [5, 2, 1].map((digit) => digit * power).find((length) => length <= (right - left) / 4);
    return { end: 0.03 + km / (right - left), text: km < 1 ? `${Math.round(km * 1000)} m` : `${km} km` };
  };
  if (withScale) {
    const corner = { xref: "x domain", yref: "y domain" }, { end, text } = scale(range.x);
    layout.shapes.push({ type: "line", ...corner, x0: 0.03, x1: end, y0: 0.03, y1: 0.03, line: { width: 3, color: "#1c2530" } });
    layout.annotations.push({ text, ...corner, x: 0.03, y: 0.04, xanchor: "left", yanchor: "bottom", showarrow: false, bgcolor: "#ffffffcc" });
  }
  panels.forEach(({ drawing }, place) => {
    const suffix = place ? place + 1 : "", corner = { xref: `x${suffix} domain`, yref: `y${suffix} domain`, x: 1, y: 0, xanchor: "right", yanchor: "bottom" };
    if (drawing.credit) layout.annotations.push({ text: plain(drawing.credit), ...corner, showarrow: false, bgcolor: "#ffffffcc", font: { size: 10, color: "#56616e" } });
  });
  return chartCard({ ...settings, wide: true }, traces, layout, (plot) => {
    const follow = () => {
      const { xaxis, yaxis, shapes } = plot.layout, { end, text } = scale(xaxis.range);
      keptZoom = { key: bounds.join(), x: [...xaxis.range], y: [...yaxis.range] };
      if (withScale && Math.abs(end - shapes[0].x1) + (text !== plot.layout.annotations[count].text) > 1e-3) {
        return Plotly.relayout(plot, { "shapes[0].x1": end, [`annotations[${count}].text`]: text });
      }
    };
    const refresh = async () => (await follow(), showNames(plot, panels.map((panel) => panel.drawing)));
    plot.on("plotly_relayout", refresh);
    return refresh();
  });
}
