// The model against the riders who were counted.

const countName = (row) => `${row.name || "the whole network"} (${row.measure})`;
const countHover = (row) => `${plain(countName(row))}<br>counted ${number(row.observed)}, model ${number(Math.round(row.modelled))}`;

function fitInWords(scenario) {
  const [prefix, which] = value(scenario, "count_held_out_rows") ? ["count_held_out_", "held-out "] : ["count_", ""];
  const [size, ratio, error] = ["rows", "ratio", "rmse_pct"].map((name) => value(scenario, prefix + name));
  const moved = value(scenario, "count_trips_moved_pct");
  const unfitted = value(scenario, "count_unfitted_rmse_pct");
  const penalties = rows("penalties", scenario).map((row) => `${row.penalty} ${number(row.stated)} → ${number(row.fitted)} min`);
  return sentences(
    ratio != null && `On ${number(size)} ${which}counts, ${scenario} has ${percent(ratio)} of the riders, and its typical error is ${Math.round(error)} % of the mean count.`,
    penalties.length > 0 && `Fitted: ${penalties.join(", ")}.`,
    unfitted != null && `Before that, the error was ${Math.round(unfitted)} %.`,
    moved != null && `Calibration moved ${Math.round(moved)} % of the trips.`,
  );
}

function modelAgainstCounts(scenario) {
  const list = rows("counted", scenario), top = 1.05 * Math.max(...list.flatMap((row) => [row.observed, row.modelled]));
  const points = [[false, list.some((row) => row.held_out) ? "not held out" : "a count", "circle"], [true, "held out", "diamond-open"]].map(([heldOut, name, symbol]) => {
    const own = list.filter((row) => Boolean(row.held_out) === heldOut);
    return { mode: "markers", name, x: own.map((row) => row.observed), y: own.map((row) => row.modelled), marker: { color: colour(scenario), size: 8, symbol }, hoverinfo: "text", hovertext: own.map(countHover) };
  }).filter((trace) => trace.x.length);
  const equal = { mode: "lines", name: "model = count", x: [0, top], y: [0, top], line: { color: "#7d8793", width: 1, dash: "dot" }, hoverinfo: "skip" };
  return chartCard({ title: "The model against the counts", note: fitInWords(scenario), from: ["counted", "penalties"] }, [equal, ...points],
    { xaxis: axis("Counted riders a day", { range: [0, top] }), yaxis: axis("Modelled riders a day", { range: [0, top] }) });
}

function largestErrors(scenario) {
  const columns = [{ title: "Count", of: countName, show: (name) => name }, column("Counted", "observed"), column("Model", "modelled"), column("GEH", "geh")];
  return tableCard({ title: "The largest errors", from: ["counted"] }, columns, rows("counted", scenario).slice(0, 15));
}

function errorsOnTheMap(scenario) {
  const placed = rows("counted", scenario).filter((row) => row.lon !== null);
  if (!placed.length) return null;
  const error = (row) => row.modelled - row.observed, most = Math.abs(error(placed[0])) || 1;
  const drawing = new Drawing([placed[0].lon, placed[0].lat]);
  namePlaces(drawing, scenario);
  drawRoutes(drawing, scenario);
  for (const [isHigh, name, color, symbol] of [[true, "model too high", "#0b4f85", "triangle-up"], [false, "model too low", "#d9822b", "triangle-down"]]) {
    const own = placed.filter((row) => error(row) > 0 === isHigh);
    drawing.marks(own, { color, symbol, size: own.map((row) => 5 + 27 * Math.sqrt(Math.abs(error(row)) / most)), line: { color: "#fff", width: 1 } }, countHover, name);
  }
  const note = `The largest mark is an error of ${number(Math.round(most))} riders a day. Counts without a stop are not shown.`;
  return mapCard({ title: "Where the model is off", note, from: ["counted"] }, [{ drawing, title: marked(scenario) }], { bounds: focusOf(placed, drawing, 0.1), withScale: true, legendTitle: "" });
}

sectionByDataset(56, "Counts", { counted: (scenario) => [modelAgainstCounts(scenario), largestErrors(scenario), errorsOnTheMap(scenario)] });
