// The model against the riders who were counted.

const countName = (row) => `${row.name || "the whole network"} (${row.measure})`;
const countError = (row) => row.modelled - row.observed;

function countHover(row) {
  return `${plain(countName(row))}<br>counted ${number(row.observed)}, model ${wholeNumber(row.modelled)}`;
}

/** On the counts that were held out, if any were. */
function errorInWords(scenario) {
  const isHeldOut = Boolean(value(scenario, "count_held_out_rows"));
  const figure = (name) => value(scenario, `count_${isHeldOut ? "held_out_" : ""}${name}`);
  if (figure("ratio") === null) return null;
  const counts = `${number(figure("rows"))} ${isHeldOut ? "held-out " : ""}counts`;
  const error = `its typical error is ${Math.round(figure("rmse_pct"))} % of the mean count`;
  return `On ${counts}, ${scenario} has ${percent(figure("ratio"))} of the riders, and ${error}.`;
}

function fitInWords(scenario) {
  const moved = value(scenario, "count_trips_moved_pct");
  const unfitted = value(scenario, "count_unfitted_rmse_pct");
  const penalties = rows("penalties", scenario).map(
    (row) => `${row.penalty} ${number(row.stated)} → ${number(row.fitted)} min`,
  );
  return sentences(
    errorInWords(scenario),
    penalties.length > 0 && `Fitted: ${penalties.join(", ")}.`,
    unfitted !== null && `Before that, the error was ${Math.round(unfitted)} %.`,
    moved !== null && `Calibration moved ${Math.round(moved)} % of the trips.`,
  );
}

function modelAgainstCounts(scenario) {
  const list = rows("counted", scenario);
  const heldOut = list.filter((row) => row.held_out);
  const others = list.filter((row) => !row.held_out);
  const top = 1.05 * Math.max(...valuesOf(list, "observed"), ...valuesOf(list, "modelled"));
  const points = (own, name, symbol) => ({
    mode: "markers",
    name,
    x: valuesOf(own, "observed"),
    y: valuesOf(own, "modelled"),
    marker: { color: colour(scenario), size: 8, symbol },
    ...hovering(own.map(countHover)),
  });
  const traces = withPoints([
    guideLine("model = count", [0, top], [0, top]),
    points(others, heldOut.length ? "not held out" : "a count", "circle"),
    points(heldOut, "held out", "diamond-open"),
  ]);
  const settings = {
    title: "The model against the counts",
    note: fitInWords(scenario),
    from: ["counted", "penalties"],
  };
  return chartCard(settings, traces, {
    xaxis: axis("Counted riders a day", { range: [0, top] }),
    yaxis: axis("Modelled riders a day", { range: [0, top] }),
  });
}

function largestErrors(scenario) {
  const columns = [
    { title: "Count", of: countName },
    column("Counted", "observed"),
    column("Model", "modelled"),
    column("GEH", "geh"),
  ];
  return tableCard({ title: "The largest errors", from: ["counted"] }, columns, rows("counted", scenario).slice(0, 15));
}

function errorsOnTheMap(scenario) {
  const placed = rows("counted", scenario).filter((row) => row.lon !== null);
  if (!placed.length) return null;
  const most = Math.abs(countError(placed[0])) || 1;
  const drawing = new Drawing(placed[0]);
  const mark = (own, name, color, symbol) => {
    const size = own.map((row) => 5 + 27 * Math.sqrt(Math.abs(countError(row)) / most));
    drawing.marks(own, { color, symbol, size, line: { color: WHITE, width: 1 } }, countHover, name);
  };
  const tooHigh = placed.filter((row) => countError(row) > 0);
  const tooLow = placed.filter((row) => countError(row) <= 0);
  namePlaces(drawing, scenario);
  drawRoutes(drawing, scenario);
  mark(tooHigh, "model too high", DARK_BLUE, "triangle-up");
  mark(tooLow, "model too low", LOSS_COLOUR, "triangle-down");
  const note = sentences(
    `The largest mark is an error of ${wholeNumber(most)} riders a day.`,
    "Counts without a stop are not shown.",
  );
  const settings = { title: "Where the model is off", note, from: ["counted"] };
  return scenarioMapCard(settings, scenario, drawing, { bounds: drawing.boundsOf(placed, 0.1) });
}

sectionByDataset(56, "Counts", {
  counted: (scenario) => [modelAgainstCounts(scenario), largestErrors(scenario), errorsOnTheMap(scenario)],
});
