// The railway: its trains on a time–distance diagram, and its track on a map.

const TRAIN_COLOURS = [BLUE, GREEN, WINE, INDIGO, OLIVE, SKY, PINK, GREY]; // orange is for added trains

/** The name of the station at which a rule is broken, or those of its section's two ends. */
function breachPlaces(row, stations) {
  return [row.station, row.to_station].filter(Boolean).map((station) => stations.get(station).name);
}

/** A cross on the second train of each pair: halfway through the section, or at the station. */
function conflictMarks(breaches, heights, { stations, runs }) {
  const byId = keyed(runs, "id");
  const exit_s = (row) => {
    const isExit = (stay) => stay.station === row.to_station && stay.arrival_s >= row.time_s - 1;
    return byId.get(row.second_run).stays.find(isExit)?.arrival_s ?? row.time_s;
  };
  const hover = (row) =>
    `${asWords(row.rule)}: ${plain(row.first_run)} and ${plain(row.second_run)}<br>` +
    `${plain(breachPlaces(row, stations).join(" → "))}, ${timeOfDay(row.time_s)}`;
  return {
    mode: "markers",
    name: "conflict",
    x: breaches.map((row) => inHours(row.time_s + exit_s(row)) / 2),
    y: breaches.map((row) => (heights.get(row.station) + heights.get(row.to_station ?? row.station)) / 2),
    marker: { symbol: "x-thin", size: 7, line: { color: CONFLICT_COLOUR, width: 2 } },
    ...hovering(breaches.map(hover)),
  };
}

/** A trace for each route's own trains, and one for those that were added. */
function linesByRoute(runs, heights, railway) {
  const given = runs.filter((run) => !run.isAdded);
  const added = runs.filter((run) => run.isAdded);
  const routes = distinctOf(given, "route")
    .sort()
    .map((route, place) => {
      const own = given.filter((run) => run.route === route);
      return trainLines(own, heights, railway, route, { color: nthColour(place, TRAIN_COLOURS), width: 1 });
    });
  return [...routes, trainLines(added, heights, railway, "added trains", { color: ORANGE, width: 2.6 })];
}

/** At first the hours around the first added train; else around most breaches, or most trains. */
function trainHours(runs, breaches, isOn) {
  const entry_s = (run) => run.stays.find((stay) => isOn(stay.station)).departure_s;
  const entries = runs.map(entry_s);
  const added = runs.filter((run) => run.isAdded).map(entry_s);
  const busiest_s = busiestHour(breaches.length ? valuesOf(breaches, "time_s") : entries);
  const around_s = added.length ? Math.min(...added) - 600 : busiest_s - 1800;
  const end_s = Math.max(...runs.map((run) => run.stays.at(-1).arrival_s));
  return hoursOf("line", [...entries, end_s], { around_s, wanted: 60 });
}

function addedTrainsInWords(scenario, plan) {
  return sentences(
    `In ${scenario}, the added trains take ${brief(plan.journey_min)} minutes on average,`,
    `and are held for ${brief(plan.wait_min)} of them.`,
    proofInWords(plan.status, plan.journey_min, plan.bound_min),
  );
}

function trainsInWords(scenario, runs) {
  const plan = onlyRow("extra_train_plan", scenario);
  const conflicts = plural(value(scenario, "railway_conflicts"), "conflict");
  return sentences(
    plan ? `${addedTrainsInWords(scenario, plan)} The` : `In ${scenario}, the`,
    `railway’s ${plural(runs.length, "run")} have ${conflicts} in its sections.`,
    sampleNote(rows("railway_breaches", scenario).length, sum(rows("railway_trouble", scenario), "pairs"), "breaches"),
    "Drag to pan.",
  );
}

/** At first along the way of the first added train, or else of the train that passes most stations. */
function trainDiagram(scenario, railway) {
  const { sections, runs } = railway;
  if (!runs.length) return null;
  const firstAdded = keyed(runs, "id").get(rows("extra_runs", scenario)[0]?.vehicle_run);
  const { stays } = firstAdded ?? greatest(runs, (run) => run.stays.length);
  const { ends, corridor } = chosenCorridor("line", railway, distinctOf(stays, "station"));
  const from = ["railway_breaches", "railway_sections", "extra_services"];
  const settings = { title: "Trains along the line", wide: true, from, shown: [scenario] };

  const isOn = (station) => corridor.includes(station);
  const runsAlong = (run) => neighbouringPairs(valuesOf(run.stays, "station")).some((pair) => pair.every(isOn));
  const shown = runs.filter(runsAlong);
  if (!shown.length) return card({ ...settings, note: "No train runs between these two stations.", controls: ends });

  const breaches = rows("railway_breaches", scenario).filter(
    (row) => isOn(row.station) && isOn(row.to_station ?? row.station),
  );
  const heights = heightsOf(corridor, sections, Math.min(220 + 14 * corridor.length, 620));
  const hours = trainHours(shown, breaches, isOn);
  const traces = [...linesByRoute(shown, heights, railway), conflictMarks(breaches, heights, railway)];
  const note = trainsInWords(scenario, runs);
  const controls = [...ends, ...hours.controls];
  return corridorCard({ ...settings, note, controls }, traces, railway, heights, hours.xaxis);
}

function addedServices(scenario) {
  const riders = keyed(rows("extra_riders", scenario), "service");
  const boardings = { title: "Boardings", of: (row) => Math.round(riders.get(row.service)?.boardings ?? 0) };
  const columns = [
    column("From", "from_name"),
    column("To", "to_name"),
    column("Trains", "trains"),
    column("First leaves", "first_s", timeOfDay),
    column("Every, min", "interval_min"),
    column("Journey, min", "journey_min"),
    column("Held, min", "wait_min"),
    column("Held at, min", "held_at"),
    ...(riders.size ? [boardings] : []),
  ];
  const settings = { title: "Added services", wide: true, from: ["extra_services", "extra_riders"], shown: [scenario] };
  return tableCard(settings, columns, rows("extra_services", scenario));
}

/** Those rows whose two stations have coordinates, each with them as its `ends`. */
function withEnds(list, startKey, stations) {
  return list
    .map((row) => ({ ...row, ends: [stations.get(row[startKey]), stations.get(row.to_station)] }))
    .filter(({ ends }) => ends.every((end) => end && end.lon !== null));
}

function stationHover({ name, station, tracks }) {
  return `${plain(name)} (${plain(station)})${tracks ? `<br>${plural(tracks, "track")}` : ""}`;
}

function sectionHover({ ends, run_min }) {
  return `${plain(valuesOf(ends, "name").join(" – "))}<br>${brief(run_min)} min`;
}

function railwayMap(scenario, { stations, sections }) {
  const drawn = withEnds([...sections.values()], "from_station", stations);
  if (!drawn.length) return null;
  const troubled = withEnds(rows("railway_trouble", scenario), "station", stations);
  const placed = [...stations.values()].filter((row) => row.lon !== null);
  const isOnTheWay = (station) => drawn.filter(({ ends }) => ends.includes(station)).length === 2;
  const endsAndJunctionsFirst = placed.toSorted((a, b) => isOnTheWay(a) - isOnTheWay(b));
  const straight = (list) => list.map(({ ends }) => lineThrough(ends));
  const withTracks = (count) => straight(drawn.filter((row) => row.tracks === count));
  const middles = drawn.map((row) => ({ ...row, ...halfway(...row.ends) }));

  const drawing = new Drawing(placed[0]);
  drawing.name(endsAndJunctionsFirst.map(asStation));
  drawing.lines(straight(troubled), { width: 9, color: "#f2b3b0" }, "has conflicts");
  drawing.lines(withTracks(2), { width: 2.6, color: INK }, "double track");
  drawing.lines(withTracks(1), { width: 1.6, color: "#b07d00" }, "single track");
  drawing.marks(placed, ringMarker(5), stationHover, "station");
  drawing.hoverOnly(middles, sectionHover);
  const note = sentences(
    `${plural(stations.size, "station")} and ${plural(sections.size, "section")}.`,
    "Check them: what no file states is inferred from the timetable.",
  );
  const settings = { title: "The railway", note, from: ["railway_sections", "railway_stations"] };
  return scenarioMapCard(settings, scenario, drawing, { bounds: drawing.boundsOf(placed, 0.1) });
}

function troubleSpots(scenario, { stations }) {
  const columns = [
    { title: "Where", of: (row) => breachPlaces(row, stations).join(" – ") },
    column("Rule", "rule"),
    column("Pairs of trains", "pairs"),
    column("First at", "first_s", timeOfDay),
  ];
  const settings = {
    title: "Where the timetable breaks the rules",
    wide: true,
    from: ["railway_trouble"],
    shown: [scenario],
  };
  return tableCard(settings, columns, rows("railway_trouble", scenario));
}

function trackCards() {
  const scenario = scenarioWith("railway_sections");
  const railway = railwayOf(scenario);
  return [
    trainDiagram(scenario, railway),
    addedServices(scenario),
    railwayMap(scenario, railway),
    troubleSpots(scenario, railway),
  ];
}

section(40, "Track", trackCards, withRows("railway_sections", "extra_services", "railway_breaches"));
