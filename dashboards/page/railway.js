// A scenario's railway, and corridors through its stations.

const sectionKey = (one, other) => JSON.stringify([one, other].sort());

/** A run is stored as two lists in text: its stations by position, and an arrival and a departure at each. */
function staysOf({ start_s, station_places, seconds_after }, stations) {
  const times = seconds_after.split(" ").map((seconds) => start_s + Number(seconds));
  return station_places.split(" ").map((place, index) => ({
    station: stations[place].station,
    arrival_s: times[2 * index],
    departure_s: times[2 * index + 1],
  }));
}

/** Its `stations`, `sections` and `runs`. Each run has its `stays`: a station, an arrival and a departure. */
function railwayOf(scenario) {
  const stations = rows("railway_stations", scenario);
  const routes = keyed(rows("railway_routes", scenario), "vehicle_run");
  const added = keyed(rows("extra_runs", scenario), "vehicle_run");
  const runs = rows("railway_runs", scenario).map((row) => ({
    id: row.vehicle_run,
    stays: staysOf(row, stations),
    route: routes.get(row.vehicle_run)?.route ?? "trains",
    isAdded: added.has(row.vehicle_run),
  }));
  const sections = rows("railway_sections", scenario).map((row) => [sectionKey(row.from_station, row.to_station), row]);
  return { stations: keyed(stations, "station"), sections: new Map(sections), runs };
}

/** The stations that the first run to serve both passes from one to the other; null if none does. */
function wayOfARun(runs, start, end) {
  for (const { stays } of runs) {
    const way = valuesOf(stays, "station");
    const first = way.indexOf(start);
    const last = way.indexOf(end);
    if (first < 0 || last < 0) continue;
    return distinct(first < last ? way.slice(first, last + 1) : way.slice(last, first + 1).reverse());
  }
  return null;
}

/** By Bellman and Ford. Empty if no track joins the two. */
function quickestWay(sections, start, end) {
  const hops = [...sections.values()].flatMap(({ from_station, to_station, run_min }) => [
    { from: from_station, to: to_station, run_min },
    { from: to_station, to: from_station, run_min },
  ]);
  const best = new Map([[start, { minutes: 0, way: [start] }]]);
  let improved = true;
  while (improved) {
    improved = false;
    for (const { from, to, run_min } of hops) {
      if (!best.has(from)) continue;
      const minutes = best.get(from).minutes + run_min;
      if (minutes >= (best.get(to)?.minutes ?? Infinity)) continue;
      best.set(to, { minutes, way: [...best.get(from).way, to] });
      improved = true;
    }
  }
  return best.get(end)?.way ?? [];
}

/** The stations from one to another: the way of a run that serves both, else the quickest. Empty if there is none. */
function corridorOf({ sections, runs }, start, end) {
  return wayOfARun(runs, start, end) ?? quickestWay(sections, start, end);
}

/** The longest corridor between any two of those stations, if the railway is a tree. */
function longestWay(railway, stations) {
  const longestFrom = (start) => {
    const ways = stations.map((end) => corridorOf(railway, start, end));
    return greatest(ways, (way) => way.length);
  };
  return longestFrom(longestFrom(stations[0]).at(-1));
}

/** The `corridor` that the reader chose, and pickers for its two `ends`, which start as those of the `usual` one. */
function chosenCorridor(key, railway, usual) {
  const text = (station) => railway.stations.get(station).name;
  const byName = [...railway.stations.keys()].sort((a, b) => text(a).localeCompare(text(b)));
  const start = picker(`${key}-from`, "Between", byName, { text, usual: usual[0] });
  const end = picker(`${key}-to`, "and", byName, { text, usual: usual.at(-1) });
  return { ends: [start, end], corridor: corridorOf(railway, start.chosen, end.chosen) };
}
