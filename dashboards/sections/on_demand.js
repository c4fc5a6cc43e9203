// Vehicles on demand: beside the timetable, by the size of the fleet, and through one day.

const onDemandSettings = (scenario) => JSON.parse(rows("scenarios", scenario)[0].settings).on_demand ?? {};

function besideTheTimetable(scenario) {
  const [spread] = rows("on_demand_spread", scenario), list = rows("on_demand_comparison", scenario), { max_wait_min: wait, share, requests } = onDemandSettings(scenario);
  const note = sentences(
    `In ${scenario}, ${plural(Number(spread.vehicles.toFixed(1)), "vehicle")} would serve ${percent(spread.served_share)} of ${brief(spread.requests)} bookings a day, and drive for ${brief(spread.driving_min / 60)} hours.`,
    spread.bad_day_share < spread.good_day_share && `On eight of ten days they serve ${percent(spread.bad_day_share)} to ${percent(spread.good_day_share)}.`,
    spread.gap !== null && (spread.unproven ? `That is the best found, and ${percent(spread.gap)} from a proven bound.` : "That is proven to be the best."),
    list.length > 1 && "By timetable, the same bookings take the next direct train. Waits and rides are of those who are carried.",
    list.length > 1 && share < 1 && `The trains’ cost is for all their riders, but the bookings are ${requests ? "only those of the file" : `${percent(share)} of the trips by any mode`}.`);
  const settings = { title: "On demand or by timetable", note, wide: true, from: ["on_demand_comparison", "on_demand_spread"], shown: [scenario] };
  if (!list.length) return card(settings);
  return tableCard(settings, [
    column("Service", "service", asWords), column(`Leave within ${wait} min`, "served_share", percent), column("Carried at all", "carried_share", percent),
    column("Wait, min", "wait_min"), column("Ride, min", "ride_min"), column("Vehicles", "vehicles"), column("km a day", "km"), column(`Cost, ${list[0].currency} a day`, "cost"),
  ], list);
}

/** The scenarios that differ from this one in the number of vehicles alone. */
function servedByFleet(scenario) {
  const others = (name) => [...flattened(JSON.parse(rows("scenarios", name)[0].settings))].filter(([key]) => !["description", "on_demand.vehicles"].includes(key)).sort().join();
  const list = names().filter((name) => rows("on_demand_spread", name).length && comparable(name, scenario) && others(name) === others(scenario))
    .map((name) => ({ name, offered: onDemandSettings(name).vehicles, ...rows("on_demand_spread", name)[0] })).sort((a, b) => a.offered - b.offered);
  if (list.length < 2) return null;
  const x = list.map((row) => row.offered), shares = (key) => list.map((row) => 100 * row[key]), timetable = rows("on_demand_comparison", scenario).find((row) => row.service === "timetable");
  const traces = [
    { x: [...x, ...x.toReversed()], y: [...shares("good_day_share"), ...shares("bad_day_share").reverse()], name: "eight days in ten", mode: "lines", line: { width: 0 }, fill: "toself", fillcolor: "#0072b226", hoverinfo: "skip" },
    { x, y: shares("served_share"), name: "on demand", mode: "lines+markers", line: { color: PALETTE[0] }, marker: { size: list.map((row) => (row.name === scenario ? 13 : 7)) } },
    timetable && { x: [x[0], x.at(-1)], y: x.map(() => 100 * timetable.served_share), name: "by timetable, with the same wait", mode: "lines", line: { color: "#6b7480", dash: "dash" } },
  ].filter(Boolean);
  const note = `${plural(x[0], "vehicle")} would serve ${percent(list[0].served_share)} of the bookings, and ${number(x.at(-1))} would serve ${percent(list.at(-1).served_share)}. All meet the same days.`;
  return chartCard({ title: "Bookings served, by the size of the fleet", note, wide: true, from: ["on_demand_spread"], shown: list.map((row) => row.name) }, traces,
    { xaxis: axis("Vehicles on offer", { tickvals: x }), yaxis: axis("Bookings served (%)", { range: [0, 102] }) });
}

/** A vehicle's day as a thin line, with a wider one over each hop that has riders. */
function loadedLines(stays, heights, railway, color, most) {
  const name = `vehicle ${stays[0].vehicle}`, hops = stays.slice(1).map((end, place) => ({ ...stays[place], end })).filter((hop) => hop.aboard && heights.has(hop.station) && heights.has(hop.end.station));
  const widthOf = (hop) => 1.5 + Math.ceil((5 * hop.aboard) / most);
  return [
    { ...trainLines([{ id: "on demand", route: name, stays }], heights, railway, name, { color, width: 1 }), legendgroup: name },
    ...distinct(hops.map(widthOf)).map((width) => {
      const own = hops.filter((hop) => widthOf(hop) === width);
      return {
        mode: "lines", line: { color, width }, legendgroup: name, showlegend: false, hoverinfo: "text", hovertext: own.flatMap((hop) => Array(3).fill(`${name}: ${plural(hop.aboard, "rider")}`)),
        x: own.flatMap((hop) => [hop.departure_s / 3600, hop.end.arrival_s / 3600, null]), y: own.flatMap((hop) => [heights.get(hop.station), heights.get(hop.end.station), null]),
      };
    }),
  ];
}

function dayOnDemand(scenario) {
  const stops = rows("on_demand_stops", scenario).filter((row) => row.station !== null), railway = railwayOf(scenario);
  if (!stops.length) return null;
  const ends = endsOfLine("demand-line", railway, longestWay(railway, distinct(stops.map((row) => row.station))));
  const corridor = corridorOf(railway, ends[0].chosen, ends[1].chosen), settings = { title: "A day on demand", wide: true, from: ["on_demand_stops"], shown: [scenario] };
  if (corridor.length < 2) return card({ ...settings, note: "No track joins these two stations.", controls: ends });
  const heights = heightsOf(corridor, railway.sections, Math.min(260 + 14 * corridor.length, 620)), times = stops.map((row) => row.departure_s), most = Math.max(...stops.map((row) => row.aboard));
  const inTheWay = keyed(rows("on_demand_trains", scenario), "vehicle_run"), trains = railway.runs.filter((run) => inTheWay.has(run.id));
  const hours = hoursOf("demand", [...times, ...trains.map((run) => run.stays[0].departure_s)], busiestHour(times) - 3600, 30 * Math.min(corridor.length, 8));
  const traces = [
    trainLines(trains, heights, railway, "timetabled trains", { color: "#aab3bd", width: 1 }),
    ...distinct(stops.map((row) => row.vehicle)).flatMap((vehicle) => loadedLines(stops.filter((row) => row.vehicle === vehicle), heights, railway, PALETTE[(vehicle - 1) % PALETTE.length], most)),
  ];
  const note = sentences(rows("on_demand_spread", scenario)[0].days > 1 && `Day ${stops[0].day}, whose share served is the median.`, `A line’s width shows its riders, up to ${most}; a thin one is empty. Drag to pan.`);
  return corridorCard({ ...settings, note, controls: [...ends, ...hours.controls] }, traces, railway, heights, hours.xaxis);
}

sectionByDataset(46, "On demand", { on_demand_spread: (scenario) => [besideTheTimetable(scenario), servedByFleet(scenario), dayOnDemand(scenario)] });
