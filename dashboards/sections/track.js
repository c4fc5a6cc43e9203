// The railway: its trains on a time–distance diagram, and its track on a map.

const ADDED_COLOUR = "#d55e00", CONFLICT_COLOUR = "#c1121f", SINGLE_COLOUR = "#f6e7c1";
const TRAIN_COLOURS = ["#0072b2", "#009e73", "#882255", "#332288", "#999933", "#56b4e9", "#cc79a7", "#6b7480"];
const STATION_GAP = 13; // pixels, which a name needs
const sectionKey = (one, other) => JSON.stringify([one, other].sort());

/** The scenario's stations, sections and runs. Each run has its `stays`: a station, an arrival and a departure. */
function railwayOf(scenario) {
  const list = rows("railway_stations", scenario), routes = keyed(rows("railway_routes", scenario), "vehicle_run"), added = keyed(rows("extra_runs", scenario), "vehicle_run");
  const runs = rows("railway_runs", scenario).map(({ vehicle_run: id, start_s, station_places, seconds_after }) => {
    const times = seconds_after.split(" ").map((seconds) => start_s + Number(seconds));
    const stays = station_places.split(" ").map((place, index) => ({ station: list[place].station, arrival_s: times[2 * index], departure_s: times[2 * index + 1] }));
    return { id, stays, route: routes.get(id)?.route ?? "trains", isAdded: added.has(id) };
  });
  const sections = new Map(rows("railway_sections", scenario).map((row) => [sectionKey(row.from_station, row.to_station), row]));
  return { stations: keyed(list, "station"), sections, runs };
}

/** The stations from one to another: the way of a run that serves both, else the quickest. Empty if there is none. */
function corridorOf({ sections, runs }, start, end) {
  for (const { stays } of runs) {
    const way = stays.map((stay) => stay.station), [first, last] = [way.indexOf(start), way.indexOf(end)];
    if (Math.min(first, last) >= 0) return distinct(first < last ? way.slice(first, last + 1) : way.slice(last, first + 1).reverse());
  }
  const best = new Map([[start, { minutes: 0, way: [start] }]]);
  for (let changed = true; changed;) {
    changed = false;
    for (const { from_station, to_station, run_min } of sections.values()) {
      for (const [one, other] of [[from_station, to_station], [to_station, from_station]]) {
        const minutes = best.get(one)?.minutes + run_min;
        if (minutes < (best.get(other)?.minutes ?? Infinity)) best.set(other, { minutes, way: [...best.get(one).way, other] }), changed = true;
      }
    }
  }
  return best.get(end)?.way ?? [];
}

/** Pickers for the hours to show. By default they have `around_s` near their start, and about `wanted` of the `times`; `closely`, never a long day. */
function hoursOf(key, times, around_s, wanted, closely = true) {
  const [first, last] = [Math.floor(Math.min(...times) / 3600), Math.floor(Math.max(...times) / 3600)];
  const hours = Array.from({ length: last - first + 1 }, (_, place) => String(first + place));
  const start = picker(`${key}-hour`, "From", hours, { text: (hour) => timeOfDay(3600 * hour), usual: String(Math.min(Math.max(Math.floor(around_s / 3600), first), last)) });
  const isFew = (span) => times.filter((time) => time >= 3600 * start.chosen && time < 3600 * (Number(start.chosen) + span)).length <= wanted;
  const usual = times.length <= wanted && (last - first < 8 || !closely) ? "all" : String([6, 4, 3, 2].find(isFew) ?? 1);
  const span = picker(`${key}-span`, "for", ["1", "2", "3", "4", "6", "12", "all"], { text: (each) => (each === "all" ? "the whole day" : `${each} h`), usual });
  const isAll = span.chosen === "all", range = isAll ? [first, last + 1] : [Number(start.chosen), Number(start.chosen) + Number(span.chosen)];
  const length = range[1] - range[0], step = (length > 12 ? 120 : length > 4 ? 60 : length > 2 ? 30 : 10) * (isNarrow() ? 3 : 1);
  const ticks = Array.from({ length: Math.ceil((60 * (last - first + 14)) / step) }, (_, place) => first + (place * step) / 60);
  return { controls: isAll ? [span] : [start, span], xaxis: axis("Time of day", { range, tickvals: ticks, ticktext: ticks.map((hour) => timeOfDay(Math.round(3600 * hour))), zeroline: false }) };
}

/** The start of the hour that has most of those times. */
function busiestHour(times) {
  const counts = new Map();
  for (const time of times) counts.set(Math.floor(time / 3600), (counts.get(Math.floor(time / 3600)) ?? 0) + 1);
  return 3600 * [...counts].reduce((best, each) => (each[1] > best[1] ? each : best))[0];
}

/** Each station's height on the diagram: by distance, but no closer than names can stand. */
function heightsOf(corridor, sections, pixels) {
  const along = corridor.slice(1).map((station, place) => sections.get(sectionKey(corridor[place], station)) ?? {});
  const lengths = along.map((row) => (along.every((each) => each.km) ? row.km : row.run_min ?? 1)), whole = lengths.reduce((a, b) => a + b) || 1;
  let height = 0;
  return new Map(corridor.map((station, place) => [station, (height += place ? Math.max((pixels * lengths[place - 1]) / whole, STATION_GAP) : 0)]));
}

/** A line for each piece of each run on the corridor. */
function trainLines(runs, heights, { stations }, name, line) {
  const x = [], y = [], hovertext = [];
  for (const { id, route, stays } of runs) {
    stays.forEach(({ station, arrival_s, departure_s }, place) => {
      const [comes, goes] = [place - 1, place + 1].map((each) => heights.has(stays[each]?.station));
      if (!heights.has(station) || !(comes || goes)) return;
      for (const time of distinct([arrival_s, departure_s])) x.push(time / 3600), y.push(heights.get(station)), hovertext.push(`${plain(route)}: ${plain(id)}<br>${plain(stations.get(station).name)} ${timeOfDay(time)}`);
      if (!goes) x.push(null), y.push(null), hovertext.push("");
    });
  }
  return { mode: "lines", name: clipped(name, 34), x, y, line, hoverinfo: "text", hovertext };
}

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
  const { stations, sections, runs } = railway;
  if (!runs.length) return null;
  const model = runs.find((run) => run.id === rows("extra_runs", scenario)[0]?.vehicle_run) ?? runs.reduce((best, run) => (run.stays.length > best.stays.length ? run : best));
  const byName = [...stations.keys()].sort((a, b) => stations.get(a).name.localeCompare(stations.get(b).name)), text = (station) => stations.get(station).name;
  const modelWay = distinct(model.stays.map((stay) => stay.station));
  const ends = [picker("line-from", "Between", byName, { text, usual: modelWay[0] }), picker("line-to", "and", byName, { text, usual: modelWay.at(-1) })];
  const corridor = corridorOf(railway, ends[0].chosen, ends[1].chosen), isOn = new Set(corridor);
  const settings = { title: "Trains along the line", wide: true, from: ["railway_breaches", "railway_sections", "extra_services"], shown: [scenario] };
  const shown = runs.filter(({ stays }) => stays.some((stay, place) => isOn.has(stay.station) && isOn.has(stays[place + 1]?.station)));
  if (!shown.length) return card({ ...settings, note: "No train runs between these two stations.", controls: ends });

  const heights = heightsOf(corridor, sections, Math.min(220 + 14 * corridor.length, 620)), tall = heights.get(corridor.at(-1));
  const found = rows("railway_breaches", scenario).filter((row) => isOn.has(row.station) && isOn.has(row.to_station ?? row.station));
  const timesOn = (list) => list.map(({ stays }) => stays.find((stay) => isOn.has(stay.station)).departure_s), added = shown.filter((run) => run.isAdded);
  const around_s = added.length ? Math.min(...timesOn(added)) - 600 : busiestHour(found.length ? found.map((row) => row.time_s) : timesOn(shown)) - 1800;
  const hours = hoursOf("line", [...timesOn(shown), Math.max(...shown.map((run) => run.stays.at(-1).arrival_s))], around_s, 60);
  const routes = distinct(shown.filter((run) => !run.isAdded).map((run) => run.route)).sort();
  const single = corridor.slice(1).map((station, place) => [corridor[place], station]).filter((pair) => sections.get(sectionKey(...pair))?.tracks === 1);
  const traces = [
    ...routes.map((route, place) => trainLines(shown.filter((run) => run.route === route && !run.isAdded), heights, railway, route, { color: TRAIN_COLOURS[place % TRAIN_COLOURS.length], width: 1 })),
    trainLines(added, heights, railway, "added trains", { color: ADDED_COLOUR, width: 2.6 }),
    conflictMarks(found, heights, railway),
    { mode: "markers", name: "single track", x: single.length ? [null] : [], y: [null], marker: { symbol: "square", size: 14, color: SINGLE_COLOUR } },
  ].filter((trace) => trace.x.length);
  const total = sum(rows("railway_trouble", scenario), "pairs"), [plan] = rows("extra_train_plan", scenario);
  const note = sentences(
    plan && `In ${scenario}, the added trains take ${brief(plan.journey_min)} minutes on average, and are held for ${brief(plan.wait_min)} of them. ${proofInWords(plan.status, plan.journey_min, plan.bound_min)}`,
    `${plan ? "The" : `In ${scenario}, the`} railway’s ${plural(runs.length, "run")} have ${plural(value(scenario, "railway_conflicts"), "conflict")} in its sections.`,
    sampleNote(rows("railway_breaches", scenario).length, total, "breaches"), "Drag to pan.");
  const tracksAt = (station) => (stations.get(station).tracks ? ` (${stations.get(station).tracks})` : "");
  return chartCard({ ...settings, note, controls: [...ends, ...hours.controls] }, traces, {
    height: tall + 140, dragmode: "pan", showlegend: true, xaxis: hours.xaxis,
    yaxis: axis(corridor.some(tracksAt) ? "Stations (tracks)" : "", {
      range: [tall + 6, -6], fixedrange: true, zeroline: false, tickfont: { size: 10 },
      tickvals: [...heights.values()], ticktext: corridor.map((station) => clipped(text(station), isNarrow() ? 12 : 30) + tracksAt(station)),
    }),
    shapes: single.map(([one, other]) => ({ type: "rect", layer: "below", xref: "paper", x0: 0, x1: 1, y0: heights.get(one), y1: heights.get(other), fillcolor: SINGLE_COLOUR, opacity: 0.6, line: { width: 0 } })),
  });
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

section(40, "Track", () => {
  const scenario = scenarioWith("railway_sections");
  if (!scenario) return [];
  const railway = railwayOf(scenario);
  return [trainDiagram(scenario, railway), addedServices(scenario), railwayMap(scenario, railway), troubleSpots(scenario, railway)];
});
