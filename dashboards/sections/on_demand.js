// Vehicles on demand: beside the timetable, by the size of the fleet, and through one day.

const onDemandSettings = (scenario) => settingsOf(scenario).on_demand ?? {};

function bookingsFinding(scenario) {
  const spread = onlyRow("on_demand_spread", scenario);
  if (!spread.requests) return "nobody books a vehicle.";
  const fleet = plural(Number(spread.vehicles.toFixed(1)), "vehicle");
  const served = `${percent(spread.served_share)} of ${brief(spread.requests)} bookings a day`;
  return `${fleet} would serve ${served}, and drive for ${brief(spread.driving_min / 60)} hours.`;
}

function bookingsInWords(scenario) {
  const spread = onlyRow("on_demand_spread", scenario);
  const range = `${percent(spread.bad_day_share)} to ${percent(spread.good_day_share)}`;
  const bestFound = `That is the best found, and ${percent(spread.gap)} from a proven bound.`;
  return sentences(
    `In ${scenario}, ${bookingsFinding(scenario)}`,
    spread.bad_day_share < spread.good_day_share && `On eight of ten days they serve ${range}.`,
    spread.gap !== null && (spread.unproven ? bestFound : "That is proven to be the best."),
  );
}

function timetableInWords({ share, requests }) {
  const bookings = requests ? "only those of the file" : `${percent(share)} of the trips by any mode`;
  return sentences(
    "By timetable, the same bookings take the next direct train. Waits and rides are of those who are carried.",
    share < 1 && `The trains’ cost is for all their riders, but the bookings are ${bookings}.`,
  );
}

function besideTheTimetable(scenario) {
  const list = rows("on_demand_comparison", scenario);
  const asked = onDemandSettings(scenario);
  const note = sentences(bookingsInWords(scenario), list.length > 1 && timetableInWords(asked));
  const from = ["on_demand_comparison", "on_demand_spread"];
  const settings = { title: "On demand or by timetable", note, wide: true, from, shown: [scenario] };
  if (!list.length) return card(settings);
  const columns = [
    column("Service", "service", asWords),
    column(`Leave within ${asked.max_wait_min} min`, "served_share", percent),
    column("Carried at all", "carried_share", percent),
    column("Wait, min", "wait_min"),
    column("Ride, min", "ride_min"),
    column("Vehicles", "vehicles"),
    column("km a day", "km"),
    column(`Cost, ${list[0].currency} a day`, "cost"),
  ];
  return tableCard(settings, columns, list);
}

/** The scenarios that differ from this one in the number of vehicles alone, from the smallest fleet up. */
function fleetsBeside(scenario) {
  const isCompared = ([key]) => !["description", "on_demand.vehicles"].includes(key);
  const otherSettings = (name) => [...flattened(settingsOf(name))].filter(isCompared).sort().join();
  return names()
    .filter(withRows("on_demand_spread"))
    .filter((name) => comparable(name, scenario) && otherSettings(name) === otherSettings(scenario))
    .map((name) => ({ name, offered: onDemandSettings(name).vehicles, ...onlyRow("on_demand_spread", name) }))
    .sort((a, b) => a.offered - b.offered);
}

function fleetTraces(scenario, list) {
  const x = valuesOf(list, "offered");
  const percents = (key) => list.map((row) => 100 * row[key]);
  const spread = {
    mode: "lines",
    name: "eight days in ten",
    x: [...x, ...x.toReversed()],
    y: [...percents("good_day_share"), ...percents("bad_day_share").reverse()],
    line: { width: 0 },
    fill: "toself",
    fillcolor: `${BLUE}26`,
    hoverinfo: "skip",
  };
  const served = {
    mode: "lines+markers",
    name: "on demand",
    x,
    y: percents("served_share"),
    line: { color: BLUE },
    marker: { size: list.map((row) => (row.name === scenario ? 13 : 7)) },
  };
  const timetable = rows("on_demand_comparison", scenario).find((row) => row.service === "timetable");
  if (!timetable) return [spread, served];
  const byTimetable = {
    mode: "lines",
    name: "by timetable, with the same wait",
    x: [x[0], x.at(-1)],
    y: Array(2).fill(100 * timetable.served_share),
    line: { color: GREY, dash: "dash" },
  };
  return [spread, served, byTimetable];
}

function servedByFleet(scenario) {
  const list = fleetsBeside(scenario);
  if (list.length < 2) return null;
  const smallest = list[0];
  const largest = list.at(-1);
  const note = sentences(
    `${plural(smallest.offered, "vehicle")} would serve ${percent(smallest.served_share)} of the bookings,`,
    `and ${number(largest.offered)} would serve ${percent(largest.served_share)}. All meet the same days.`,
  );
  const settings = {
    title: "Bookings served, by the size of the fleet",
    note,
    wide: true,
    from: ["on_demand_spread"],
    shown: valuesOf(list, "name"),
  };
  return chartCard(settings, fleetTraces(scenario, list), {
    xaxis: axis("Vehicles on offer", { tickvals: valuesOf(list, "offered") }),
    yaxis: axis("Bookings served (%)", { range: [0, 102] }),
  });
}

/** A vehicle's day as a thin line, with a wider one over each hop that has riders. `most` riders give the widest. */
function loadedLines(stays, heights, railway, most) {
  const { vehicle } = stays[0];
  const name = `vehicle ${vehicle}`;
  const color = nthColour(vehicle - 1);
  const thin = trainLines([{ id: "on demand", route: name, stays }], heights, railway, name, { color, width: 1 });
  const hops = neighbouringPairs(stays)
    .filter(([start, end]) => start.aboard && heights.has(start.station) && heights.has(end.station))
    .map(([start, end]) => ({ start, end, width: 1.5 + Math.ceil((5 * start.aboard) / most) }));
  const wide = distinctOf(hops, "width").map((width) => {
    const own = hops.filter((hop) => hop.width === width);
    return {
      mode: "lines",
      x: own.flatMap(({ start, end }) => [inHours(start.departure_s), inHours(end.arrival_s), null]),
      y: own.flatMap(({ start, end }) => [heights.get(start.station), heights.get(end.station), null]),
      line: { color, width },
      showlegend: false,
      ...hovering(own.flatMap(({ start }) => Array(3).fill(`${name}: ${plural(start.aboard, "rider")}`))),
    };
  });
  return [thin, ...wide].map((trace) => ({ ...trace, legendgroup: name }));
}

function dayOnDemand(scenario) {
  const stops = rows("on_demand_stops", scenario).filter((row) => row.station !== null);
  if (!stops.length) return null;
  const railway = railwayOf(scenario);
  const { ends, corridor } = chosenCorridor("demand-line", railway, longestWay(railway, distinctOf(stops, "station")));
  const settings = { title: "A day on demand", wide: true, from: ["on_demand_stops"], shown: [scenario] };
  if (corridor.length < 2) return card({ ...settings, note: "No track joins these two stations.", controls: ends });

  const inTheWay = keyed(rows("on_demand_trains", scenario), "vehicle_run");
  const trains = railway.runs.filter((run) => inTheWay.has(run.id));
  const times = valuesOf(stops, "departure_s");
  const hours = hoursOf("demand", [...times, ...trains.map((run) => run.stays[0].departure_s)], {
    around_s: busiestHour(times) - 3600,
    wanted: 30 * Math.min(corridor.length, 8),
  });
  const heights = heightsOf(corridor, railway.sections, Math.min(260 + 14 * corridor.length, 620));
  const most = Math.max(...valuesOf(stops, "aboard"));
  const days = distinctOf(stops, "vehicle").map((vehicle) => stops.filter((row) => row.vehicle === vehicle));
  const traces = [
    trainLines(trains, heights, railway, "timetabled trains", { color: LIGHT_GREY, width: 1 }),
    ...days.flatMap((stays) => loadedLines(stays, heights, railway, most)),
  ];
  const note = sentences(
    onlyRow("on_demand_spread", scenario).days > 1 && `Day ${stops[0].day}, whose share served is the median.`,
    `A line’s width shows its riders, up to ${most}; a thin one is empty. Drag to pan.`,
  );
  const controls = [...ends, ...hours.controls];
  return corridorCard({ ...settings, note, controls }, traces, railway, heights, hours.xaxis);
}

const onDemandCards = (scenario) => [besideTheTimetable(scenario), servedByFleet(scenario), dayOnDemand(scenario)];

sectionByDataset(46, "On demand", { on_demand_spread: onDemandCards }, { on_demand_spread: bookingsFinding });
