// Plotly charts in cards.

const waitingPlots = [];
/** Plotly reads a little HTML in its labels, so names are escaped for it. */
const plain = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const clipped = (text, most = 26) => plain(text.length > most ? `${text.slice(0, most - 1)}…` : text);
const legendName = (scenario, most = 40) => marked(scenario, clipped(scenario, most));
const axis = (title, more = {}) => ({ title: { text: plain(title), standoff: 8 }, automargin: true, gridcolor: "#e8ecf0", zerolinecolor: "#aab3bd", ...more });
/** An axis of names, by position, so that equal or numeric names stay apart. */
const namedAxis = (labels, more = {}) => axis("", { tickmode: "array", tickvals: labels.map((_, place) => place), ticktext: labels.map((text) => clipped(text)), showgrid: false, zeroline: false, ...more });
const isNarrow = () => innerWidth < 820;

function chartCard(settings, traces, layout = {}, afterDrawing = () => {}) {
  if (!traces.some((trace) => trace.x?.length)) return null;
  const plot = element("div", { className: "plot", role: "img", "aria-label": `${settings.title}. The CSV button gives its figures.` });
  const whole = {
    height: 340, margin: { l: 10, r: 14, t: 34, b: 10 }, font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c2530" },
    showlegend: traces.length > 1, legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" }, hovermode: "closest", dragmode: false, ...layout,
  };
  plot.style.height = `${whole.height}px`;
  const tools = whole.dragmode ? { displayModeBar: true, modeBarButtons: [["zoomIn2d", "zoomOut2d", "pan2d", "zoom2d", "resetScale2d"]] } : { displayModeBar: false };
  waitingPlots.push(async () => afterDrawing(await Plotly.newPlot(plot, traces, whole, { responsive: true, displaylogo: false, ...tools })));
  return card({ ...settings, plot }, plot);
}

/** A line or bars in a scenario's colour. The reference is dashed or hatched, so colour is never the only sign. */
function scenarioTrace(scenario, type, trace) {
  const isReference = scenario !== view.scenario, color = colour(scenario);
  const look = type === "bar"
    ? { marker: { color, pattern: { shape: isReference ? "/" : "", fillmode: "overlay", fgcolor: "#fff" } } }
    : { mode: "lines", line: { color, width: 2.5, dash: isReference ? "dash" : "solid", shape: trace.shape } };
  return { type, name: legendName(scenario), showlegend: true, ...look, ...trace };
}

/** Every scenario as a point; the two chosen are larger, and named when there are too many to name all. */
function scenarioPoints(shown, x, y, more = () => ({})) {
  const isFilled = inMainGroup(shown);
  return shown.map((scenario) => {
    const chosen = view.both.includes(scenario), shape = ["circle", "square", "diamond", "triangle-up"][names().indexOf(scenario) % 4];
    const look = isFilled(scenario) ? { symbol: shape, line: { color: chosen ? "#1c2530" : "#fff", width: 1 } } : { symbol: `${shape}-open`, line: { width: 2 } };
    return {
      x: [x(scenario)], y: [y(scenario)], mode: "markers", name: legendName(scenario), showlegend: chosen || shown.length <= 10,
      marker: { color: colour(scenario), size: chosen ? 14 : 9, ...look },
      hoverinfo: "text", hovertext: `${plain(marked(scenario))}<br>${number(x(scenario))}; ${number(y(scenario))}`, cliponaxis: false, ...more(scenario),
    };
  });
}
const hollowNote = (shown) => !shown.every(inMainGroup(shown)) && "Hollow points cannot be compared with the filled ones, since one side is outdated.";

const hourAxis = () => axis("Time of day", { dtick: isNarrow() ? 4 : 2, ticksuffix: ":00", zeroline: false });

/** A row of bars along the day for each of `keys`. `kinds` are `[name, colour, its steps]`; a step has `start_s` and `end_s`. */
function dayBars(settings, keys, keyOf, kinds, hover) {
  const place = new Map(keys.map((key, row) => [key, row]));
  const traces = kinds.filter(([, , steps]) => steps.length).map(([name, color, steps]) => ({
    type: "bar", orientation: "h", name: clipped(name, 40), width: 0.75, marker: { color, line: { width: 0 } },
    base: steps.map((step) => step.start_s / 3600), x: steps.map((step) => (step.end_s - step.start_s) / 3600), y: steps.map((step) => place.get(keyOf(step))),
    hoverinfo: "text", hovertext: steps.map((step) => `${hover(step)}<br>${timeOfDay(step.start_s)} ${plain(step.from_name)} → ${timeOfDay(step.end_s)} ${plain(step.to_name)}`),
  }));
  return chartCard({ wide: true, ...settings }, traces, {
    height: 130 + 12 * keys.length, barmode: "overlay", xaxis: hourAxis(),
    yaxis: namedAxis(keys.map(String), { range: [keys.length - 0.5, -0.5], ticks: "", tickfont: { size: 9 } }),
  });
}
