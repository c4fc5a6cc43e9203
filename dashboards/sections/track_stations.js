// What happens within stations: who has which track, the moves to and from the yard, and the order of trains.

const VISIT_COLOURS = { "runs through": "#0072b2", "turns back": "#882255", "forms another run": "#009e73", starts: "#e69f00", ends: "#6b7480" };
const TRACK_HEIGHT = 46; // pixels
const spans = (list, start, end) => ({ type: "bar", orientation: "h", base: list.map((row) => start(row) / 3600), x: list.map((row) => Math.max(end(row) - start(row), 15) / 3600), hoverinfo: "text" });
const trackAxis = (labels) => namedAxis(labels, { range: [labels.length - 0.5, -0.5], fixedrange: true, ticks: "" });
const trackRules = (count) => Array.from({ length: count + 1 }, (_, place) => ({ type: "line", layer: "below", xref: "paper", x0: 0, x1: 1, y0: place - 0.5, y1: place - 0.5, line: { color: "#c3cad2", width: 1 } }));

/** Trains that share a track are drawn one under another. Gives each stay its `lane` of the track's `lanes`. */
function inLanes(stays, margin_s) {
  const free = new Map();
  const placed = stays.map((stay) => {
    const lanes = free.get(stay.track) ?? free.set(stay.track, []).get(stay.track), open = lanes.findIndex((time) => time <= stay.arrival_s + 1), lane = open < 0 ? lanes.length : open;
    lanes[lane] = stay.departure_s + margin_s;
    return { ...stay, lane };
  });
  return placed.map((stay) => ({ ...stay, lanes: free.get(stay.track).length }));
}

function stationTracks(scenario) {
  const every = rows("platform_stays", scenario), drawn = new Set(every.map((row) => row.station)), stations = keyed(rows("platform_stations", scenario), "station");
  const choice = picker("station", "Station", [...stations.keys()].filter((each) => drawn.has(each)), { text: (each) => stations.get(each).name });
  const station = stations.get(choice.chosen), margin_s = 60 * station.margin_min, stays = inLanes(every.filter((row) => row.station === choice.chosen), margin_s);
  const count = Math.max(...stays.map((row) => row.track), Math.min(station.available ?? 0, station.tracks + 4)), isLacking = (track) => station.available !== null && track > station.available;
  const hours = hoursOf("station", [...stays.map((row) => row.arrival_s), Math.max(...stays.map((row) => row.departure_s))], station.busiest_s - 1800, 130, false);
  const rowsOf = (list) => ({ y: list.map((row) => row.track - 1.38 + (0.76 * (row.lane + 0.5)) / row.lanes), width: list.map((row) => 0.7 / row.lanes) });
  const sideOf = (side) => plain((side === "L" ? station.left_side : station.right_side) || side);
  const hover = (row) => `${plain(row.train)}${row.leaves_as ? `, then ${plain(row.leaves_as)}` : ""}<br>${timeOfDay(row.arrival_s)} from ${row.kind === "starts" ? "a siding" : sideOf(row.in_side)}<br>${timeOfDay(row.departure_s)} to ${row.kind === "ends" ? "a siding" : sideOf(row.out_side)}`;
  const traces = Object.entries(VISIT_COLOURS).map(([name, color]) => {
    const own = stays.filter((row) => row.kind === name);
    return { ...spans(own, (row) => row.arrival_s, (row) => row.departure_s), ...rowsOf(own), name, marker: { color, line: { color, width: 0.5 } }, hovertext: own.map(hover), text: own.map((row) => clipped(row.train, 12)), textposition: "inside", insidetextanchor: "middle", textangle: 0 };
  }).filter((trace) => trace.x.length);
  if (margin_s) traces.unshift({ ...spans(stays, (row) => row.departure_s, (row) => row.departure_s + margin_s), ...rowsOf(stays), name: "margin", legendrank: 2000, marker: { color: "#c3cad2", line: { width: 0 } }, hovertext: stays.map(hover) });
  const note = sentences(
    `In ${scenario}, ${station.name} needs ${plural(station.tracks, "track")} for ${plural(station.visits, "train")}${station.queueing ? " if they may queue" : ""}${station.available === null ? "" : `, and has ${station.available}`}.`,
    station.status === "optimal" ? "That is proven to be the fewest." : `That is the fewest found; it needs at least ${station.bound}.`, `It is fullest at ${timeOfDay(station.busiest_s)}.`,
    drawn.size < stations.size && `The ${drawn.size} busiest of ${stations.size} stations can be shown.`);
  const lacking = { type: "rect", layer: "below", xref: "paper", x0: 0, x1: 1, y0: station.available - 0.5, y1: count - 0.5, fillcolor: "#fbe0de", line: { width: 0 } };
  return chartCard({ title: "Each track through the day", note, wide: true, controls: [choice, ...hours.controls], from: ["platform_stays"], shown: [scenario] }, traces, {
    height: 130 + count * Math.min(TRACK_HEIGHT, 700 / count), barmode: "overlay", dragmode: "pan", showlegend: true, uniformtext: { minsize: 9, mode: "hide" }, xaxis: hours.xaxis,
    yaxis: trackAxis(Array.from({ length: count }, (_, place) => `Track ${place + 1}${isLacking(place + 1) ? " (lacking)" : ""}`)), shapes: [...(station.lacking ? [lacking] : []), ...trackRules(count)],
  });
}

function stationNeeds(scenario) {
  const list = rows("platform_stations", scenario), isLimited = list.some((row) => row.available !== null);
  const enough = column("Enough", "lacking", (lacking, row) => (row.available === null ? "–" : verdict(!lacking, "yes", `${lacking} lacking`)));
  const columns = [column("Station", "name"), column("Trains", "visits"), column("Tracks needed", "tracks"), ...(isLimited ? [column("Tracks there", "available"), enough] : []), column("Fullest at", "busiest_s", timeOfDay)];
  return list.length > 1 && tableCard({ title: "Tracks that stations need", wide: true, from: ["platform_stations"], shown: [scenario] }, columns, list);
}

function shuntingCards(scenario) {
  const moves = rows("shunt_moves", scenario), named = keyed(moves, "move"), [outcome] = rows("shunt_outcome", scenario), failed = moves.filter((row) => !row.fits);
  const platforms = distinct(moves.map((row) => row.platform)).sort((a, b) => a.localeCompare(b, "en", { numeric: true })), y = (list) => list.map((row) => platforms.indexOf(row.platform));
  const made = moves.filter((row) => row.fits), stands = made.filter((row) => named.get(row.next_move)?.fits), shunts = moves.filter((row) => row.kind === "shunt");
  const hours = hoursOf("shunt", moves.map((row) => row.earliest_s), failed.length ? failed[0].earliest_s - 900 : busiestHour((shunts.length ? shunts : moves).map((row) => row.earliest_s)), 120);
  const hover = (row) => `${plain(row.move)}: ${plain(row.from_track)} → ${plain(row.to_track)}<br>${row.fits ? `${timeOfDay(row.time_s)}, path of rank ${row.rank}` : `blocked by ${plain(row.blocked_by)}`}`;
  const marks = (kind, symbol, color, size) => {
    const own = made.filter((row) => row.kind === kind);
    return { mode: "markers", name: kind, x: own.map((row) => row.time_s / 3600), y: y(own), marker: { symbol, color, size }, hoverinfo: "text", hovertext: own.map(hover) };
  };
  const traces = [
    { ...spans(stands, (row) => row.time_s, (row) => named.get(row.next_move).time_s), y: y(stands), width: 0.4, name: "train stands", marker: { color: "#b9d6e8" }, hovertext: stands.map(hover) },
    { ...spans(failed, (row) => row.earliest_s, (row) => row.latest_s), y: y(failed), width: 0.75, name: "window of a shunt that fails", marker: { color: "#c1121f55", line: { color: CONFLICT_COLOUR, width: 1 } }, hovertext: failed.map(hover) },
    marks("arrival", "triangle-down", "#0072b2", 8), marks("departure", "triangle-up", "#1c2530", 8), marks("shunt", "diamond", ADDED_COLOUR, 10),
  ].filter((trace) => trace.x.length);
  const clashes = value(scenario, "shunt_fixed_clashes");
  const note = sentences(
    `In ${scenario}, ${failed.length ? `${number(failed.length)} of ${plural(shunts.length, "shunt")} at ${outcome.name} find no room` : `there is room for all ${plural(shunts.length, "shunt")} at ${outcome.name}`}.`,
    failed.length > 0 && (outcome.least_failures < failed.length ? `At least ${outcome.least_failures} must fail.` : "That is proven to be the fewest."), clashes > 0 && `The fixed moves break the rules ${plural(clashes, "time")} by themselves.`);
  const columns = [column("Shunt", "move"), column("Platform", "platform"), column("From", "earliest_s", timeOfDay), column("Until", "latest_s", timeOfDay), column("Blocked by", "blocked_by"), column("On", "blocked_at")];
  return [
    chartCard({ title: "Moves to and from the yard", note, wide: true, controls: hours.controls, from: ["shunt_moves"], shown: [scenario] }, traces, {
      height: 130 + platforms.length * Math.min(TRACK_HEIGHT, 700 / platforms.length), barmode: "overlay", dragmode: "pan", xaxis: hours.xaxis, yaxis: { ...trackAxis(platforms), title: { text: "Platform" } }, shapes: trackRules(platforms.length),
    }),
    tableCard({ title: "Shunts that fail", wide: true, from: ["shunt_moves"], shown: [scenario] }, columns, failed),
  ];
}

function trainOrder(scenario) {
  const places = rows("order_places", scenario).slice(0, 12), errors = rows("order_errors", scenario), stated = errors.find((row) => row.stated);
  const note = `In ${scenario}, exact decisions on which train goes first would win ${Math.abs(stated.points) < 0.01 ? "less than 0.01" : number(stated.points)} points of punctuality, over ${brief(value(scenario, "sequencing_decisions"))} decisions a day.`;
  const points = "Percentage points of punctuality";
  return [
    chartCard({ title: "Where the order of trains costs punctuality", note, from: ["order_places"], shown: [scenario] }, [{
      type: "bar", orientation: "h", x: places.map((row) => row.points), y: places.map((_, place) => place), marker: { color: PALETTE[0] },
      hoverinfo: "text", hovertext: places.map((row) => `${plain(row.place)}<br>${number(row.points)} points, ${brief(row.decisions)} decisions`),
    }], { xaxis: axis(points, { exponentformat: "none" }), yaxis: namedAxis([], { tickvals: places.map((_, place) => place), ticktext: places.map((row) => clipped(row.place, isNarrow() ? 22 : 44)), range: [Math.max(places.length, 5) - 0.5, -0.5] }) }),
    places.length > 0 && chartCard({ title: "What the dispatcher’s error does to that", note: `The study assumes ${brief(stated.error_min)} minutes, which is the large point.`, from: ["order_errors"], shown: [scenario] }, [
      { mode: "lines+markers", x: errors.map((row) => row.error_min), y: errors.map((row) => row.points), line: { color: PALETTE[0] }, marker: { size: errors.map((row) => (row.stated ? 14 : 6)), opacity: 1 } },
    ], { xaxis: axis("Error in the difference of two delays, min", { rangemode: "tozero" }), yaxis: axis(points, { rangemode: "tozero", exponentformat: "none" }) }),
  ];
}

sectionByDataset(42, "Stations", { platform_stays: (scenario) => [stationTracks(scenario), stationNeeds(scenario)], shunt_moves: shuntingCards, order_errors: trainOrder });
