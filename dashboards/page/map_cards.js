// Drawings as maps in cards: panels side by side, or stacked on a phone, that zoom and pan together.

const MAP_FRAME = {
  showgrid: false,
  zeroline: false,
  showticklabels: false,
  showline: true,
  mirror: true,
  linecolor: "#dde2e8",
};
const ON_THE_MAP = { showarrow: false, yanchor: "bottom", bgcolor: "#ffffffcc" };
const SCALE_CORNER = 0.03; // as a share of the panel

/** The reader's last zoom, which a map of the same bounds opens with. */
let keptZoom = null;

/** Plotly numbers a chart's axes from the second on: x, x2, x3. */
const axisSuffix = (place) => (place ? place + 1 : "");
const withinPanel = (place) => ({ xref: `x${axisSuffix(place)} domain`, yref: `y${axisSuffix(place)} domain` });

/** A panel's width over its height. The pixels are those that the page's margins and the legend leave. */
function panelRatio(count, height, beside) {
  const pageWidth = Math.min(Math.max(innerWidth, 280), 1412); // a hidden frame has no width at all
  if (isNarrow()) return (pageWidth - 52) / 330;
  return (pageWidth - 270 - beside) / count / (height - 40);
}

/** The `x` and `y` ranges that show the bounds. Plotly widens y to fit, which leaves the scale as x sets it. */
function rangesAround([west, south, east, north], ratio) {
  const halfHeight = 0.53 * Math.max((east - west) / ratio, north - south, 0.5);
  const around = (middle, half) => [middle - half, middle + half];
  return { x: around((west + east) / 2, halfHeight * ratio), y: around((south + north) / 2, halfHeight * 0.9) };
}

function panelAxes(place, count, ranges) {
  const suffix = axisSuffix(place);
  const start = place / count + (place ? 0.006 : 0);
  const end = (place + 1) / count - (place + 1 < count ? 0.006 : 0);
  const across = isNarrow() ? [0, 1] : [start, end];
  const down = isNarrow() ? [1 - end, 1 - start - 0.03] : [0, 1];
  const x = { ...MAP_FRAME, range: [...ranges.x], domain: across, anchor: `y${suffix}` };
  const y = { ...MAP_FRAME, range: [...ranges.y], domain: down, anchor: `x${suffix}` };
  if (place === 0) return { xaxis: x, yaxis: { ...y, scaleanchor: "x" } };
  return { [`xaxis${suffix}`]: { ...x, matches: "x" }, [`yaxis${suffix}`]: { ...y, matches: "y" } };
}

function panelTitle({ title }, place) {
  const text = `<b>${clipped(title, isNarrow() ? 30 : 60)}</b>`;
  return { text, ...withinPanel(place), x: 0, y: 1, xanchor: "left", yanchor: "bottom", showarrow: false };
}

function panelCredit({ drawing }, place) {
  if (!drawing.credit) return [];
  const font = { size: 10, color: DARK_GREY };
  return [{ text: plain(drawing.credit), ...withinPanel(place), ...ON_THE_MAP, x: 1, y: 0, xanchor: "right", font }];
}

/** The traces of all panels. A name stands once in the legend. */
function panelTraces(panels) {
  const traces = panels.flatMap(({ drawing }, place) => {
    const axes = { xaxis: `x${axisSuffix(place)}`, yaxis: `y${axisSuffix(place)}` };
    return drawing.traces.map((trace) => ({ ...trace, ...axes }));
  });
  const isFirst = (trace) => trace === traces.find((other) => other.name === trace.name);
  return traces.map((trace) => ({ ...trace, showlegend: Boolean(trace.name) && isFirst(trace) }));
}

/** A round length of at most a quarter of the map's width: where its bar ends, and its text. */
function scaleBar([left, right]) {
  const longest = (right - left) / 4;
  const power = 10 ** Math.floor(Math.log10(longest));
  const km = [5, 2, 1].map((digit) => digit * power).find((length) => length <= longest);
  return { end: SCALE_CORNER + km / (right - left), text: km < 1 ? `${Math.round(km * 1000)} m` : `${km} km` };
}

function addScale(layout) {
  const { end, text } = scaleBar(layout.xaxis.range);
  const bar = { x0: SCALE_CORNER, x1: end, y0: SCALE_CORNER, y1: SCALE_CORNER };
  layout.shapes.push({ type: "line", ...withinPanel(0), ...bar, line: { width: 3, color: INK } });
  layout.annotations.push({ text, ...withinPanel(0), ...ON_THE_MAP, x: SCALE_CORNER, y: 0.04, xanchor: "left" });
}

/** Fits the scale to the zoom. `place` is that of its text among the annotations. */
async function updateScale(plot, place) {
  const { xaxis, shapes, annotations } = plot.layout;
  const { end, text } = scaleBar(xaxis.range);
  if (text === annotations[place].text && Math.abs(end - shapes[0].x1) <= 1e-3) return;
  await Plotly.relayout(plot, { "shapes[0].x1": end, [`annotations[${place}].text`]: text });
}

function mapLayout(panels, ranges, height, legendTitle) {
  const stacked = isNarrow();
  const legendPlace = stacked ? { orientation: "h", y: -0.01, yanchor: "top", maxheight: 165 } : { x: 1.005, y: 1 };
  const legend = {
    title: { text: legendTitle, side: "top" },
    tracegroupgap: 0,
    itemdoubleclick: false,
    font: { size: 11 },
  };
  return {
    height: stacked ? 360 * panels.length + 190 : height,
    margin: { l: 1, r: stacked ? 1 : 200, t: 28, b: stacked ? 170 : 1, autoexpand: false },
    dragmode: "pan",
    showlegend: true,
    legend: { ...legend, ...legendPlace },
    annotations: panels.map(panelTitle),
    shapes: [],
    ...Object.assign({}, ...positions(panels).map((place) => panelAxes(place, panels.length, ranges))),
  };
}

/** Each panel has a `title` and a `drawing`. `beside` is the width of what stands next to the card. */
function mapCard(settings, panels, { bounds, withScale = true, legendTitle = "", height = 640, beside = 0 }) {
  const key = bounds.join();
  const ranges = keptZoom?.key === key ? keptZoom : rangesAround(bounds, panelRatio(panels.length, height, beside));
  const layout = mapLayout(panels, ranges, height, legendTitle);
  if (withScale) addScale(layout);
  layout.annotations.push(...panels.flatMap(panelCredit));

  const followZoom = async (plot) => {
    keptZoom = { key, x: [...plot.layout.xaxis.range], y: [...plot.layout.yaxis.range] };
    if (withScale) await updateScale(plot, panels.length);
    await showNames(plot, valuesOf(panels, "drawing"));
  };
  return chartCard({ ...settings, wide: true }, panelTraces(panels), layout, (plot) => {
    plot.on("plotly_relayout", () => followZoom(plot));
    return followZoom(plot);
  });
}

/** A map of one scenario. `frame` is as for `mapCard`. */
function scenarioMapCard(settings, scenario, drawing, frame) {
  return mapCard({ shown: [scenario], ...settings }, [{ title: marked(scenario), drawing }], frame);
}
