// Time–distance diagrams: the railway's runs, a corridor through its stations, and the hours to show.

const SINGLE_COLOUR = "#f6e7c1";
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

/** The longest corridor between any two of those stations, if the railway is a tree. */
function longestWay(railway, stations) {
  const longest = (start) => stations.map((end) => corridorOf(railway, start, end)).reduce((a, b) => (b.length > a.length ? b : a));
  return longest(longest(stations[0]).at(-1));
}

/** Pickers for a corridor's two ends, which start as those of the `usual` one. */
function endsOfLine(key, { stations }, usual) {
  const text = (station) => stations.get(station).name, byName = [...stations.keys()].sort((a, b) => text(a).localeCompare(text(b)));
  return [picker(`${key}-from`, "Between", byName, { text, usual: usual[0] }), picker(`${key}-to`, "and", byName, { text, usual: usual.at(-1) })];
}

/** The traces over the stations at those `heights`, with single track shaded. */
function corridorCard(settings, traces, { stations, sections }, heights, xaxis) {
  const corridor = [...heights.keys()], tall = heights.get(corridor.at(-1)), tracksAt = (station) => (stations.get(station).tracks ? ` (${stations.get(station).tracks})` : "");
  const single = corridor.slice(1).map((station, place) => [corridor[place], station]).filter((pair) => sections.get(sectionKey(...pair))?.tracks === 1);
  const key = { mode: "markers", name: "single track", x: single.length ? [null] : [], y: [null], marker: { symbol: "square", size: 14, color: SINGLE_COLOUR } };
  return chartCard(settings, [...traces, key].filter((trace) => trace.x.length), {
    height: tall + 140, dragmode: "pan", showlegend: true, xaxis, modebar: { orientation: "v" }, margin: { l: 10, r: 34, t: 34, b: 10 },
    yaxis: axis(corridor.some(tracksAt) ? "Stations (tracks)" : "", {
      range: [tall + 6, -6], fixedrange: true, zeroline: false, tickfont: { size: 10 },
      tickvals: [...heights.values()], ticktext: corridor.map((station) => clipped(stations.get(station).name, isNarrow() ? 12 : 30) + tracksAt(station)),
    }),
    shapes: single.map(([one, other]) => ({ type: "rect", layer: "below", xref: "paper", x0: 0, x1: 1, y0: heights.get(one), y1: heights.get(other), fillcolor: SINGLE_COLOUR, opacity: 0.6, line: { width: 0 } })),
  });
}
