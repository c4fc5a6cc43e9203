// The railway: its trains on a time–distance diagram, and its track on a map.

const ADDED_COLOUR = "#d55e00", CONFLICT_COLOUR = "#c1121f";
const TRAIN_COLOURS = ["#0072b2", "#009e73", "#882255", "#332288", "#999933", "#56b4e9", "#cc79a7", "#6b7480"];

/** A cross on the second train of each pair: halfway through the section, or at the station. */
function conflictMarks(found, heights, { stations, runs }) {
  const byId = keyed(runs, "id"), nameOf = (station) => plain(stations.get(station).name);
  const exit_s = (row) => byId.get(row.second_run).stays.find((stay) => stay.station === row.to_station && stay.arrival_s >= row.time_s - 1)?.arrival_s ?? row.time_s;
  return {
    mode: "markers", name: "conflict", marker: { symbol: "x-thin", size: 7, line: { color: CONFLICT_COLOUR, width: 2 } }, hoverinfo: "text",
    x: found.map((row) => (row.time_s + exit_s(row)) / 7200), y: found.map((row) => (heights.get(row.station) + heights.get(row.to_station ?? row.station)) / 2),
    hovertext: found.map((row) => `${asWords(row.rule)}: ${plain(row.first_run)} and ${plain(row.second_run)}<br>${[row.station, row.to_station].filter(Boolean).map(nameOf).join(" → ")}, ${timeOfDay(row.time_s)}`),
  };
}

function trainDiagram(scenario, railway) {
  const { sections, runs } = railway;
  if (!runs.length) return null;
  const model = runs.find((run) => run.id === rows("extra_runs", scenario)[0]?.vehicle_run) ?? runs.reduce((best, run) => (run.stays.length > best.stays.length ? run : best));
  const ends = endsOfLine("line", railway, distinct(model.stays.map((stay) => stay.station)));
  const corridor = corridorOf(railway, ends[0].chosen, ends[1].chosen), isOn = new Set(corridor);
  const settings = { title: "Trains along the line", wide: true, from: ["railway_breaches", "railway_sections", "extra_services"], shown: [scenario] };
  const shown = runs.filter(({ stays }) => stays.some((stay, place) => isOn.has(stay.station) && isOn.has(stays[place + 1]?.station)));
  if (!shown.length) return card({ ...settings, note: "No train runs between these two stations.", controls: ends });

  const heights = heightsOf(corridor, sections, Math.min(220 + 14 * corridor.length, 620));
  const found = rows("railway_breaches", scenario).filter((row) => isOn.has(row.station) && isOn.has(row.to_station ?? row.station));
  const timesOn = (list) => list.map(({ stays }) => stays.find((stay) => isOn.has(stay.station)).departure_s), added = shown.filter((run) => run.isAdded);
  const around_s = added.length ? Math.min(...timesOn(added)) - 600 : busiestHour(found.length ? found.map((row) => row.time_s) : timesOn(shown)) - 1800;
  const hours = hoursOf("line", [...timesOn(shown), Math.max(...shown.map((run) => run.stays.at(-1).arrival_s))], around_s, 60);
  const routes = distinct(shown.filter((run) => !run.isAdded).map((run) => run.route)).sort();
  const traces = [
    ...routes.map((route, place) => trainLines(shown.filter((run) => run.route === route && !run.isAdded), heights, railway, route, { color: TRAIN_COLOURS[place % TRAIN_COLOURS.length], width: 1 })),
    trainLines(added, heights, railway, "added trains", { color: ADDED_COLOUR, width: 2.6 }),
    conflictMarks(found, heights, railway),
  ];
  const total = sum(rows("railway_trouble", scenario), "pairs"), [plan] = rows("extra_train_plan", scenario);
  const note = sentences(
    plan && `In ${scenario}, the added trains take ${brief(plan.journey_min)} minutes on average, and are held for ${brief(plan.wait_min)} of them. ${proofInWords(plan.status, plan.journey_min, plan.bound_min)}`,
    `${plan ? "The" : `In ${scenario}, the`} railway’s ${plural(runs.length, "run")} have ${plural(value(scenario, "railway_conflicts"), "conflict")} in its sections.`,
    sampleNote(rows("railway_breaches", scenario).length, total, "breaches"), "Drag to pan.");
  return corridorCard({ ...settings, note, controls: [...ends, ...hours.controls] }, traces, railway, heights, hours.xaxis);
}

function addedServices(scenario) {
  const riders = keyed(rows("extra_riders", scenario), "service");
  const columns = [
    column("From", "from_name"), column("To", "to_name"), column("Trains", "trains"), column("First leaves", "first_s", timeOfDay), column("Every, min", "interval_min"),
    column("Journey, min", "journey_min"), column("Held, min", "wait_min"), column("Held at, min", "held_at"),
    ...(riders.size ? [{ title: "Boardings", of: (row) => Math.round(riders.get(row.service)?.boardings ?? 0) }] : []),
  ];
  return tableCard({ title: "Added services", wide: true, from: ["extra_services", "extra_riders"], shown: [scenario] }, columns, rows("extra_services", scenario));
}

function railwayMap(scenario, { stations, sections }) {
  const isPlaced = (station) => stations.get(station).lon !== null, placed = [...stations.values()].filter((row) => row.lon !== null);
  const drawn = [...sections.values()].filter((row) => isPlaced(row.from_station) && isPlaced(row.to_station));
  if (!drawn.length) return null;
  const drawing = new Drawing([placed[0].lon, placed[0].lat]), ends = (...ids) => ids.flatMap((id) => [stations.get(id).lon, stations.get(id).lat]);
  const linesOf = (list) => list.map((row) => ends(row.from_station, row.to_station));
  const troubled = rows("railway_trouble", scenario).filter((row) => row.to_station && isPlaced(row.station) && isPlaced(row.to_station));
  const neighbours = (row) => drawn.filter((each) => [each.from_station, each.to_station].includes(row.station)).length;
  drawing.name(placed.map((row) => ({ ...row, isStation: true, isPlain: neighbours(row) === 2 })).sort((a, b) => a.isPlain - b.isPlain));
  drawing.lines(troubled.map((row) => ends(row.station, row.to_station)), { width: 9, color: "#f2b3b0" }, "has conflicts");
  drawing.lines(linesOf(drawn.filter((row) => row.tracks === 2)), { width: 2.6, color: "#1c2530" }, "double track");
  drawing.lines(linesOf(drawn.filter((row) => row.tracks === 1)), { width: 1.6, color: "#b07d00" }, "single track");
  drawing.marks(placed, { size: 5, color: "#fff", line: { color: "#1c2530", width: 1 } }, (row) => `${plain(row.name)} (${plain(row.station)})${row.tracks ? `<br>${plural(row.tracks, "track")}` : ""}`, "station");
  const middle = (row) => ((line) => ({ ...row, lon: (line[0] + line[2]) / 2, lat: (line[1] + line[3]) / 2 }))(ends(row.from_station, row.to_station));
  drawing.hoverOnly(drawn.map(middle), (row) => `${plain(stations.get(row.from_station).name)} – ${plain(stations.get(row.to_station).name)}<br>${brief(row.run_min)} min`);
  const note = `${plural(stations.size, "station")} and ${plural(sections.size, "section")}. Check them: what no file states is inferred from the timetable.`;
  return mapCard({ title: "The railway", note, from: ["railway_sections", "railway_stations"], shown: [scenario] }, [{ title: marked(scenario), drawing }], { bounds: focusOf(placed, drawing, 0.1), withScale: true, legendTitle: "" });
}

function troubleSpots(scenario, { stations }) {
  const place = { title: "Where", of: (row) => [row.station, row.to_station].filter(Boolean).map((station) => stations.get(station).name).join(" – ") };
  const columns = [place, column("Rule", "rule"), column("Pairs of trains", "pairs"), column("First at", "first_s", timeOfDay)];
  return tableCard({ title: "Where the timetable breaks the rules", wide: true, from: ["railway_trouble"], shown: [scenario] }, columns, rows("railway_trouble", scenario));
}

function trackCards(scenario) {
  const railway = railwayOf(scenario);
  return [trainDiagram(scenario, railway), addedServices(scenario), railwayMap(scenario, railway), troubleSpots(scenario, railway)];
}

section(40, "Track", () => trackCards(scenarioWith("railway_sections")), withRows("railway_sections", "extra_services", "railway_breaches"));
