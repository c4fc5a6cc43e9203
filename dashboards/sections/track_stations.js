// What happens within stations: who has which track, the moves to and from the yard, and the order of trains.

const VISIT_COLOURS = {
  "runs through": BLUE,
  "turns back": WINE,
  "forms another run": GREEN,
  starts: AMBER,
  ends: GREY,
};
const TRACK_HEIGHT = 46; // pixels
const SHORTEST_BAR_S = 15;

/** A bar for each row, from its `start` to its `end`. */
function timeBars(list, start, end, hover) {
  const length = (row) => inHours(Math.max(end(row) - start(row), SHORTEST_BAR_S));
  const base = list.map((row) => inHours(start(row)));
  return { ...BARS_ACROSS, base, x: list.map(length), ...hovering(list.map(hover)) };
}

/** The layout of a chart with a row for each track. */
function trackRows(labels, xaxis, title = "") {
  const rule = (place) => shapeAcross("line", place - 0.5, place - 0.5, { line: { color: PALE_GREY, width: 1 } });
  return {
    height: 130 + Math.min(TRACK_HEIGHT * labels.length, 700),
    barmode: "overlay",
    dragmode: "pan",
    xaxis,
    yaxis: namedAxis(labels, {
      title: { text: title },
      range: rangeOfRows(labels.length),
      fixedrange: true,
      ticks: "",
    }),
    shapes: upTo(labels.length + 1).map(rule),
  };
}

/** Trains that share a track are drawn one under another. Gives each stay its `lane` of the track's `lanes`. */
function inLanes(stays, margin_s) {
  const freeFrom = new Map(stays.map((stay) => [stay.track, []]));
  const placed = stays.map((stay) => {
    const times = freeFrom.get(stay.track);
    const free = times.findIndex((time) => time <= stay.arrival_s + 1);
    const lane = free < 0 ? times.length : free;
    times[lane] = stay.departure_s + margin_s;
    return { ...stay, lane };
  });
  return placed.map((stay) => ({ ...stay, lanes: freeFrom.get(stay.track).length }));
}

function stayHover(stay, station) {
  const sideOf = (side) => plain((side === "L" ? station.left_side : station.right_side) || side);
  return [
    plain(stay.leaves_as ? `${stay.train}, then ${stay.leaves_as}` : stay.train),
    `${timeOfDay(stay.arrival_s)} from ${stay.kind === "starts" ? "a siding" : sideOf(stay.in_side)}`,
    `${timeOfDay(stay.departure_s)} to ${stay.kind === "ends" ? "a siding" : sideOf(stay.out_side)}`,
  ].join("<br>");
}

/** A station's stays by their kind, over the margins that follow them. */
function stayBars(station, stays) {
  const margin_s = 60 * station.margin_min;
  const placed = inLanes(stays, margin_s);
  const arrival = (stay) => stay.arrival_s;
  const departure = (stay) => stay.departure_s;
  const bars = (list, start, end) => ({
    ...timeBars(list, start, end, (stay) => stayHover(stay, station)),
    y: list.map((stay) => stay.track - 1.38 + (0.76 * (stay.lane + 0.5)) / stay.lanes),
    width: list.map((stay) => 0.7 / stay.lanes),
  });
  const margins = {
    ...bars(margin_s ? placed : [], departure, (stay) => stay.departure_s + margin_s),
    name: "margin",
    legendrank: 2 * USUAL_RANK,
    marker: { color: PALE_GREY, line: { width: 0 } },
  };
  const visits = Object.entries(VISIT_COLOURS).map(([name, color]) => {
    const own = placed.filter((stay) => stay.kind === name);
    return {
      ...bars(own, arrival, departure),
      name,
      marker: { color, line: { color, width: 0.5 } },
      text: own.map((stay) => clipped(stay.train, 12)),
      textposition: "inside",
      insidetextanchor: "middle",
      textangle: 0,
    };
  });
  return withPoints([margins, ...visits]);
}

function stationNeedInWords(scenario, station) {
  const need = `${plural(station.tracks, "track")} for ${plural(station.visits, "train")}`;
  const queueing = station.queueing ? " if they may queue" : "";
  const has = station.available === null ? "" : `, and has ${station.available}`;
  const fewestFound = `That is the fewest found; it needs at least ${station.bound}.`;
  return sentences(
    `In ${scenario}, ${station.name} needs ${need}${queueing}${has}.`,
    station.status === "optimal" ? "That is proven to be the fewest." : fewestFound,
    `It is fullest at ${timeOfDay(station.busiest_s)}.`,
  );
}

/** A row for each track that is used, and for a few that are spare. Those that the station lacks are shaded. */
function stationLayout(station, stays, xaxis) {
  const count = Math.max(...valuesOf(stays, "track"), Math.min(station.available ?? 0, station.tracks + 4));
  const isLacking = (place) => station.available !== null && place >= station.available;
  const labels = upTo(count).map((place) => `Track ${place + 1}${isLacking(place) ? " (lacking)" : ""}`);
  const layout = { ...trackRows(labels, xaxis), showlegend: true, uniformtext: { minsize: 9, mode: "hide" } };
  if (station.lacking) {
    const shade = { fillcolor: "#fbe0de", line: { width: 0 } };
    layout.shapes.unshift(shapeAcross("rect", station.available - 0.5, count - 0.5, shade));
  }
  return layout;
}

function stationTracks(scenario) {
  const every = rows("platform_stays", scenario);
  const stations = keyed(rows("platform_stations", scenario), "station");
  const withStays = new Set(valuesOf(every, "station"));
  const offered = [...stations.keys()].filter((id) => withStays.has(id));
  const choice = picker("station", "Station", offered, { text: (id) => stations.get(id).name });
  const station = stations.get(choice.chosen);
  const stays = every.filter((row) => row.station === choice.chosen);
  const times = [...valuesOf(stays, "arrival_s"), Math.max(...valuesOf(stays, "departure_s"))];
  const hours = hoursOf("station", times, { around_s: station.busiest_s - 1800, wanted: 130, longDay: true });
  const note = sentences(
    stationNeedInWords(scenario, station),
    offered.length < stations.size && `The ${offered.length} busiest of ${stations.size} stations can be shown.`,
  );
  const settings = {
    title: "Each track through the day",
    note,
    wide: true,
    controls: [choice, ...hours.controls],
    from: ["platform_stays"],
    shown: [scenario],
  };
  return chartCard(settings, stayBars(station, stays), stationLayout(station, stays, hours.xaxis));
}

/** Null where no station's tracks are stated. */
function platformFinding(scenario) {
  const limited = rows("platform_stations", scenario).filter((row) => row.available !== null);
  if (!limited.length) return null;
  const lacking = limited.filter((row) => row.lacking);
  if (!lacking.length) return "no station lacks a track.";
  const where = lacking.length > 3 ? plural(lacking.length, "station") : listed(valuesOf(lacking, "name"));
  return `there are too few tracks at ${where}.`;
}

function stationNeeds(scenario) {
  const list = rows("platform_stations", scenario);
  if (list.length < 2) return null;
  const enough = (lacking, row) => (row.available === null ? "–" : verdict(!lacking, "yes", `${lacking} lacking`));
  const limits = [column("Tracks there", "available"), column("Enough", "lacking", enough)];
  const columns = [
    column("Station", "name"),
    column("Trains", "visits"),
    column("Tracks needed", "tracks"),
    ...(list.some((row) => row.available !== null) ? limits : []),
    column("Fullest at", "busiest_s", timeOfDay),
  ];
  const settings = { title: "Tracks that stations need", wide: true, from: ["platform_stations"], shown: [scenario] };
  return tableCard(settings, columns, list);
}

function moveHover(move) {
  const outcome = move.fits
    ? `${timeOfDay(move.time_s)}, path of rank ${move.rank}`
    : `blocked by ${plain(move.blocked_by)}`;
  return `${plain(move.move)}: ${plain(move.from_track)} → ${plain(move.to_track)}<br>${outcome}`;
}

/** The moves that are made, the stands between them, and the windows of those that fail. */
function moveTraces(moves, platforms) {
  const made = moves.filter((move) => move.fits);
  const failed = moves.filter((move) => !move.fits);
  const madeByName = keyed(made, "move");
  const stands = made.filter((move) => madeByName.has(move.next_move));
  const rowsOf = (list) => list.map((move) => platforms.indexOf(move.platform));
  const made_s = (move) => move.time_s;
  const next_s = (move) => madeByName.get(move.next_move).time_s;
  const earliest_s = (move) => move.earliest_s;
  const latest_s = (move) => move.latest_s;
  const marks = (kind, marker) => {
    const own = made.filter((move) => move.kind === kind);
    const x = own.map(made_s).map(inHours);
    return { mode: "markers", name: kind, x, y: rowsOf(own), marker, ...hovering(own.map(moveHover)) };
  };
  return withPoints([
    {
      ...timeBars(stands, made_s, next_s, moveHover),
      name: "train stands",
      y: rowsOf(stands),
      width: 0.4,
      marker: { color: PALE_BLUE },
    },
    {
      ...timeBars(failed, earliest_s, latest_s, moveHover),
      name: "window of a shunt that fails",
      y: rowsOf(failed),
      width: 0.75,
      marker: { color: `${CONFLICT_COLOUR}55`, line: { color: CONFLICT_COLOUR, width: 1 } },
    },
    marks("arrival", { symbol: "triangle-down", color: BLUE, size: 8 }),
    marks("departure", { symbol: "triangle-up", color: INK, size: 8 }),
    marks("shunt", { symbol: "diamond", color: ORANGE, size: 10 }),
  ]);
}

function shuntingFinding(scenario) {
  const shunts = rows("shunt_moves", scenario).filter((move) => move.kind === "shunt");
  const failures = shunts.filter((move) => !move.fits).length;
  const { name } = onlyRow("shunt_outcome", scenario);
  if (!shunts.length) return `nothing is shunted at ${name}.`;
  const all = plural(shunts.length, "shunt");
  return `at ${name} there is ${failures ? `no room for ${number(failures)} of` : "room for the"} ${all}.`;
}

function shuntingInWords(scenario, failures) {
  const least = onlyRow("shunt_outcome", scenario).least_failures;
  const clashes = value(scenario, "shunt_fixed_clashes");
  return sentences(
    `In ${scenario}, ${shuntingFinding(scenario)}`,
    failures > 0 && (least < failures ? `At least ${least} must fail.` : "That is proven to be the fewest."),
    clashes > 0 && `The fixed moves break the rules ${plural(clashes, "time")} by themselves.`,
  );
}

/** At first the hours around the first shunt that fails, or else around most shunts. */
function yardMoves(scenario) {
  const moves = rows("shunt_moves", scenario);
  const shunts = moves.filter((move) => move.kind === "shunt");
  const failed = moves.filter((move) => !move.fits);
  const platforms = distinctOf(moves, "platform").sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  const busiest_s = busiestHour(valuesOf(shunts.length ? shunts : moves, "earliest_s"));
  const around_s = failed.length ? failed[0].earliest_s - 900 : busiest_s;
  const { controls, xaxis } = hoursOf("shunt", valuesOf(moves, "earliest_s"), { around_s, wanted: 120 });
  const note = shuntingInWords(scenario, failed.length);
  const settings = {
    title: "Moves to and from the yard",
    note,
    wide: true,
    controls,
    from: ["shunt_moves"],
    shown: [scenario],
  };
  return chartCard(settings, moveTraces(moves, platforms), trackRows(platforms, xaxis, "Platform"));
}

function failedShunts(scenario) {
  const failed = rows("shunt_moves", scenario).filter((move) => !move.fits);
  const columns = [
    column("Shunt", "move"),
    column("Platform", "platform"),
    column("From", "earliest_s", timeOfDay),
    column("Until", "latest_s", timeOfDay),
    column("Blocked by", "blocked_by"),
    column("On", "blocked_at"),
  ];
  const settings = { title: "Shunts that fail", wide: true, from: ["shunt_moves"], shown: [scenario] };
  return tableCard(settings, columns, failed);
}

const statedError = (scenario) => rows("order_errors", scenario).find((row) => row.stated);
const punctualityAxis = (more) => axis("Percentage points of punctuality", { exponentformat: "none", ...more });

function costlyOrders(scenario) {
  const places = rows("order_places", scenario).slice(0, 12);
  const { points } = statedError(scenario);
  const note = sentences(
    `In ${scenario}, exact decisions on which train goes first would win`,
    `${Math.abs(points) < 0.01 ? "less than 0.01" : number(points)} points of punctuality,`,
    `over ${brief(value(scenario, "sequencing_decisions"))} decisions a day.`,
  );
  const hover = (row) => `${plain(row.place)}<br>${number(row.points)} points, ${brief(row.decisions)} decisions`;
  const bars = {
    ...BARS_ACROSS,
    x: valuesOf(places, "points"),
    y: positions(places),
    marker: { color: BLUE },
    ...hovering(places.map(hover)),
  };
  const range = rangeOfRows(Math.max(places.length, 5));
  const settings = {
    title: "Where the order of trains costs punctuality",
    note,
    from: ["order_places"],
    shown: [scenario],
  };
  return chartCard(settings, [bars], {
    xaxis: punctualityAxis(),
    yaxis: namedAxis(valuesOf(places, "place"), { letters: longNames(), range }),
  });
}

function dispatchersError(scenario) {
  if (!hasRows("order_places", scenario)) return null;
  const errors = rows("order_errors", scenario);
  const curve = {
    mode: "lines+markers",
    x: valuesOf(errors, "error_min"),
    y: valuesOf(errors, "points"),
    line: { color: BLUE },
    marker: { size: errors.map((row) => (row.stated ? 14 : 6)), opacity: 1 },
  };
  const note = `The study assumes ${brief(statedError(scenario).error_min)} minutes, which is the large point.`;
  const settings = {
    title: "What the dispatcher’s error does to that",
    note,
    from: ["order_errors"],
    shown: [scenario],
  };
  return chartCard(settings, [curve], {
    xaxis: axisFromZero("Error in the difference of two delays, min"),
    yaxis: punctualityAxis({ rangemode: "tozero" }),
  });
}

const STATION_CARDS = {
  platform_stays: (scenario) => [stationTracks(scenario), stationNeeds(scenario)],
  shunt_moves: (scenario) => [yardMoves(scenario), failedShunts(scenario)],
  order_errors: (scenario) => [costlyOrders(scenario), dispatchersError(scenario)],
};

sectionByDataset(42, "Stations", STATION_CARDS, { platform_stays: platformFinding, shunt_moves: shuntingFinding });
shortfall("platform_tracks_lacking", platformFinding);
shortfall("shunt_failures", shuntingFinding);
