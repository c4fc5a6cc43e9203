// Plotly charts in cards, and the axes and traces that pages share.

const MARGIN = { l: 10, r: 14, t: 34, b: 10 };
const MARGIN_WITHOUT_LEGEND = { ...MARGIN, t: 10 };
const BARS_ACROSS = { type: "bar", orientation: "h" };
const ZOOM_BUTTONS = ["zoomIn2d", "zoomOut2d", "pan2d", "zoom2d", "resetScale2d"];
const POINT_SHAPES = ["circle", "square", "diamond", "triangle-up"];

/** Plotly needs a chart's place on the page, so charts wait here until their cards stand. */
const waitingPlots = [];

const isNarrow = () => innerWidth < 820;
/** The letters that a name may have beside a wide chart. */
const longNames = () => (isNarrow() ? 22 : 44);
const inHours = (seconds) => seconds / 3600;

/** Plotly reads a little HTML in its labels, so names are escaped for it. */
const plain = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const clipped = (text, most = 26) => plain(text.length > most ? `${text.slice(0, most - 1)}…` : text);
const legendName = (scenario, most = 40) => marked(scenario, clipped(scenario, most));

const hovering = (hovertext) => ({ hoverinfo: "text", hovertext });
const withPoints = (traces) => traces.filter((trace) => trace.x.length);

function axis(title, more = {}) {
  const heading = { text: plain(title), standoff: 8 };
  return { title: heading, automargin: true, gridcolor: "#e8ecf0", zerolinecolor: LIGHT_GREY, ...more };
}

const axisFromZero = (title, more) => axis(title, { rangemode: "tozero", ...more });

function hourAxis(more) {
  return axis("Time of day", { dtick: isNarrow() ? 4 : 2, ticksuffix: ":00", zeroline: false, ...more });
}

/** An axis in hours whose `ticks` are written as times of day. */
function clockAxis(range, ticks, more) {
  const ticktext = ticks.map((hour) => timeOfDay(Math.round(3600 * hour)));
  return axis("Time of day", { range, tickvals: ticks, ticktext, ...more });
}

/** An axis of names of at most so many `letters`. It goes by position, so that equal or numeric names stay apart. */
function namedAxis(labels, { letters, ...more } = {}) {
  const ticktext = labels.map((text) => clipped(text, letters));
  return axis("", {
    tickmode: "array",
    tickvals: positions(labels),
    ticktext,
    showgrid: false,
    zeroline: false,
    ...more,
  });
}

/** Names from the top down. */
const listAxis = (labels, more) => namedAxis(labels, { autorange: "reversed", ...more });
/** The range of an axis that has just so many rows, from the top down. */
const rangeOfRows = (count) => [count - 0.5, -0.5];

/** A card with a chart; null if no trace has a point. `afterDrawing` gets the chart's element. */
function chartCard(settings, traces, layout = {}, afterDrawing = () => {}) {
  if (!traces.some((trace) => trace.x?.length)) return null;
  const wholeLayout = {
    height: 340,
    margin: { ...MARGIN },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK },
    showlegend: traces.length > 1,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    hovermode: "closest",
    dragmode: false,
    ...layout,
  };
  const tools = wholeLayout.dragmode
    ? { displayModeBar: true, modeBarButtons: [[...ZOOM_BUTTONS]] }
    : { displayModeBar: false };
  const config = { responsive: true, displaylogo: false, ...tools };
  const description = `${settings.title}. The CSV button gives its figures.`;
  const plot = element("div", { className: "plot", role: "img", "aria-label": description });
  plot.style.height = `${wholeLayout.height}px`;
  waitingPlots.push(async () => afterDrawing(await Plotly.newPlot(plot, traces, wholeLayout, config)));
  return card({ ...settings, plot }, plot);
}

/** A dotted line to read points against. */
function guideLine(name, x, y) {
  return { mode: "lines", name, x, y, line: { color: GREY, width: 1, dash: "dot" }, hoverinfo: "skip" };
}

/** Bars in a scenario's colour. The reference's are hatched, so colour is never the only sign. */
function scenarioBars(scenario, trace) {
  const pattern = { shape: scenario === view.scenario ? "" : "/", fillmode: "overlay", fgcolor: WHITE };
  const marker = { color: colour(scenario), pattern };
  return { type: "bar", name: legendName(scenario), showlegend: true, marker, ...trace };
}

/** A line in a scenario's colour, of one of Plotly's shapes. The reference's is dashed. */
function scenarioLine(scenario, { shape, ...trace }) {
  const line = { color: colour(scenario), width: 2.5, dash: scenario === view.scenario ? "solid" : "dash", shape };
  return { type: "scatter", mode: "lines", name: legendName(scenario), showlegend: true, line, ...trace };
}

function scenarioMarker(scenario, isChosen, isFilled) {
  const shape = POINT_SHAPES[names().indexOf(scenario) % POINT_SHAPES.length];
  const marker = { color: colour(scenario), size: isChosen ? 14 : 9 };
  if (!isFilled) return { ...marker, symbol: `${shape}-open`, line: { width: 2 } };
  return { ...marker, symbol: shape, line: { color: isChosen ? INK : WHITE, width: 1 } };
}

/** Every scenario as a point; the two chosen are larger, and named when there are too many to name all. */
function scenarioPoints(shown, x, y, more = () => ({})) {
  const isFilled = inMainGroup(shown);
  return shown.map((scenario) => {
    const isChosen = view.both.includes(scenario);
    return {
      mode: "markers",
      name: legendName(scenario),
      x: [x(scenario)],
      y: [y(scenario)],
      marker: scenarioMarker(scenario, isChosen, isFilled(scenario)),
      showlegend: isChosen || shown.length <= 10,
      cliponaxis: false,
      ...hovering(`${plain(marked(scenario))}<br>${number(x(scenario))}; ${number(y(scenario))}`),
      ...more(scenario),
    };
  });
}

function hollowNote(shown) {
  if (shown.every(inMainGroup(shown))) return null;
  return "Hollow points cannot be compared with the filled ones, since one side is outdated.";
}

/** For a heat map: a function that fills each cell from the row that `rowAt` finds for it, or with `empty`. */
function gridOf(down, across, rowAt) {
  const found = down.map((one) => across.map((other) => rowAt(one, other)));
  return (show, empty = null) => found.map((line) => line.map((row) => (row ? show(row) : empty)));
}
