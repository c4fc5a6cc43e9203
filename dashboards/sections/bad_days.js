// Bad days: waiting rules side by side, where connections break, the runs that survive a shortage, and a rescue.

const MOST_REDUCED_ROUTES = 60;

const policyName = (row) => asWords(row.policy) + (row.elsewhere ? ` (${row.elsewhere})` : "");

/** The scenario's own rules, and those that others follow, which are `elsewhere`; the best first. */
function policiesBeside(scenario) {
  const others = names().filter((name) => name !== scenario && comparable(name, scenario));
  const followed = pairRows("delay_policies", others.slice(0, 20))
    .filter((row) => row.is_own)
    .map((row) => ({ ...row, is_own: false, elsewhere: row.scenario }));
  return [...rows("delay_policies", scenario), ...followed].sort((a, b) => a.passenger_min - b.passenger_min);
}

function delayFinding(scenario) {
  const own = rows("delay_policies", scenario).find((row) => row.is_own);
  const score = `delays score ${brief(own.passenger_min)} passenger-minutes a day under “${own.policy}”`;
  return `${score}, and ${brief(own.missed_riders)} riders miss a connection.`;
}

function policiesInWords(scenario, own) {
  const [best] = rows("delay_policies", scenario);
  const saving = 1 - best.passenger_min / own.passenger_min;
  return sentences(
    `In ${scenario}, ${delayFinding(scenario)}`,
    saving > 0 && `Under “${best.policy}” they would score ${percent(saving)} less.`,
    own.days > 1 && `Bars are means over the same ${number(own.days)} days; eight days in ten lie within the whiskers.`,
  );
}

function policyColour(row) {
  if (row.is_own) return BLUE;
  return row.elsewhere ? PALE_GREY : "#92c0df";
}

function policyTraces(list, withWhiskers) {
  const y = positions(list);
  const whiskers = {
    visible: withWhiskers,
    symmetric: false,
    array: list.map((row) => row.bad_day_min - row.passenger_min),
    arrayminus: list.map((row) => row.passenger_min - row.good_day_min),
    color: DARK_GREY,
    thickness: 1,
  };
  const scores = {
    ...BARS_ACROSS,
    name: "score",
    x: valuesOf(list, "passenger_min"),
    y,
    marker: { color: list.map(policyColour) },
    error_x: whiskers,
    text: list.map((row) => brief(row.passenger_min)),
    textposition: "inside",
    insidetextanchor: "start",
    textangle: 0,
    ...hovering(list.map((row) => `${plain(policyName(row))}: ${number(row.passenger_min)}`)),
  };
  const x = valuesOf(list, "rerouted_min");
  const marker = { symbol: "diamond", size: 9, color: ORANGE };
  const rerouted = { mode: "markers", name: "really lost, with rerouting", x, y, marker };
  return x.some((amount) => amount !== null) ? [scores, rerouted] : [scores];
}

/** One rule can be far worse than the others, whose bars would then be too short to tell apart. */
function policyAxis(list) {
  const median = list[Math.floor((list.length - 1) / 2)];
  const most = 2.5 * median.bad_day_min;
  if (list.every((row) => row.bad_day_min <= most)) return axisFromZero("Passenger-minutes a day");
  return axis("Passenger-minutes a day (the longest bars are cut off)", { range: [0, most] });
}

function policyTable(settings, list, own) {
  const columns = [
    { title: "Policy", of: policyName },
    column("Score, min", "passenger_min"),
    column("Really lost, min", "rerouted_min"),
    column("Miss a change", "missed_riders"),
    column("Find no way on", "stranded_riders"),
    column("Holds", "holds"),
  ];
  const isSample = own.rerouted_days > 0 && own.rerouted_days < own.days;
  const note = sentences(
    "Means for a day. The score counts a fixed time for a broken connection;",
    "what is really lost follows those riders on by the quickest way.",
    isSample && `That was done on the first ${own.rerouted_days} days only.`,
  );
  return tableCard({ ...settings, title: "Each policy", note }, columns, list, (row) => row.is_own);
}

function policyCards(scenario) {
  const list = policiesBeside(scenario);
  const own = list.find((row) => row.is_own);
  const shown = distinct([scenario, ...valuesOf(list, "elsewhere").filter(Boolean)]);
  const settings = { wide: true, from: ["delay_policies"], shown };
  const note = policiesInWords(scenario, own);
  const chart = chartCard({ ...settings, title: "Should a connection wait?", note }, policyTraces(list, own.days > 1), {
    height: 130 + 28 * list.length,
    xaxis: policyAxis(list),
    yaxis: namedAxis(list.map(policyName), { letters: longNames(), range: rangeOfRows(list.length) }),
  });
  return [chart, policyTable(settings, list, own)];
}

function connectionHover({ name, missed_riders, changers, holds }) {
  const missed = `${brief(missed_riders)} of ${brief(changers)} changers miss a connection`;
  return `${plain(name)}<br>${missed}<br>${brief(holds)} holds a day`;
}

function brokenConnections(scenario) {
  const list = rows("delay_stations", scenario);
  const holding = list.filter((row) => !row.missed_riders);
  const breaking = list.filter((row) => row.missed_riders > 0);
  const [worst] = breaking;
  const sizeOfMark = (row) => 4 + (worst ? 30 * Math.sqrt(row.missed_riders / worst.missed_riders) : 0);
  const circles = { size: breaking.map(sizeOfMark), color: ORANGE, opacity: 0.65, line: { color: WHITE, width: 1 } };

  const drawing = new Drawing(list[0]);
  drawing.name(list.slice(0, 12).map((row) => asStation({ ...row, markSize: sizeOfMark(row) })));
  drawRoutes(drawing, scenario);
  drawing.marks(holding, ringMarker(5), connectionHover, "all connections hold");
  drawing.marks(breaking, circles, connectionHover, "connections break");
  const note = sentences(
    worst ? `Most break at ${worst.name}, for ${brief(worst.missed_riders)} riders a day.` : "No connection breaks.",
    worst && "A circle’s area grows with those riders.",
  );
  const settings = { title: "Where connections break", note, from: ["delay_stations"] };
  const bounds = drawing.boundsOf([...list, ...rows("stops", scenario)], 0.06);
  return scenarioMapCard(settings, scenario, drawing, { bounds });
}

function reducedFinding(scenario) {
  const every = rows("reduced_hours", scenario);
  const plan = onlyRow("reduced_plan", scenario);
  const priority = plan.priority_kept === null ? "" : ` and ${percent(plan.priority_kept)} of the priority`;
  const kept = `${number(sum(every, "kept"))} of ${plural(sum(every, "runs"), "run")} stay`;
  return `${kept}, with ${percent(plan.hours / plan.full_hours)} of the hours${priority}.`;
}

function reducedServiceInWords(scenario, routes) {
  const every = rows("reduced_hours", scenario);
  const plan = onlyRow("reduced_plan", scenario);
  const closed = routes.filter(({ route_id }) => !every.some((row) => row.route_id === route_id && row.kept));
  return sentences(
    `In ${scenario}, ${reducedFinding(scenario)}`,
    proofInWords(plan.status, plan.cost, plan.bound),
    closed.length > 0 && `${plural(closed.length, "route")} would not run at all.`,
    routes.length > MOST_REDUCED_ROUTES && `Shown: the ${MOST_REDUCED_ROUTES} routes with most runs.`,
  );
}

function keptRuns(scenario) {
  const every = rows("reduced_hours", scenario);
  const routes = [...keyed(every, "route_id").values()];
  const shown = routes.slice(0, MOST_REDUCED_ROUTES);
  const served = every.map((row) => hourOf(row.start_s));
  const first = Math.min(...served);
  const hours = upTo(Math.max(...served) - first + 1).map((place) => first + place);
  const byCell = new Map(every.map((row) => [`${row.route_id} ${hourOf(row.start_s)}`, row]));
  const cells = gridOf(shown, hours, (route, hour) => byCell.get(`${route.route_id} ${hour}`));
  const grid = {
    type: "heatmap",
    x: hours.map((hour) => hour + 0.5),
    y: positions(shown),
    xgap: 1,
    ygap: 1,
    z: cells((row) => (100 * row.kept) / row.runs),
    zmin: 0,
    zmax: 100,
    colorscale: [DIVERGING[1], DIVERGING[3], GAIN_COLOUR].map((shade, place) => [place / 2, shade]),
    colorbar: { title: { text: "% kept" }, thickness: 12, len: 180, lenmode: "pixels", y: 1, yanchor: "top" },
    showscale: !isNarrow(),
    text: cells((row) => `${row.kept}/${row.runs}`, ""),
    texttemplate: isNarrow() ? "" : "%{text}",
    textfont: { size: 10, color: INK },
    hoverinfo: "text",
    hoverongaps: false,
  };
  const note = reducedServiceInWords(scenario, routes);
  const from = ["reduced_hours", "reduced_plan"];
  return chartCard({ title: "Runs kept, by route and hour", note, wide: true, from, shown: [scenario] }, [grid], {
    height: Math.max(270, 110 + 20 * shown.length),
    xaxis: hourAxis({ showgrid: false }),
    yaxis: namedAxis(valuesOf(shown, "name"), { letters: longNames(), range: rangeOfRows(shown.length) }),
  });
}

function rescueFinding(scenario) {
  const vehicles = rows("rescue_vehicles", scenario);
  const stranded = `${brief(value(scenario, "rescue_stranded_passengers"))} stranded riders`;
  if (!vehicles.length) return `no vehicle is hired for the ${stranded}.`;
  return `${plural(vehicles.length, "vehicle")} would carry ${brief(sum(vehicles, "passengers"))} of ${stranded}.`;
}

function rescueInWords(scenario) {
  const plan = onlyRow("rescue_plan", scenario);
  return sentences(
    `In ${scenario}, ${rescueFinding(scenario)}`,
    `The incident costs ${brief(value(scenario, "rescue_cost"))} ${plan.currency}: ${brief(plan.rent)} in rent,`,
    `${brief(plan.lateness)} for lateness and ${brief(plan.compensation)} in compensation.`,
    `With no rescue it costs ${brief(plan.without_rescue)}.`,
    plan.status === "optimal" ? "That plan is proven to be the best." : "That plan is the best found.",
  );
}

/** The stations of a rescue in their order along the cancelled run, or else the track. Others follow at the end. */
function rescueLine(railway, cancelled, used) {
  const way = cancelled.length ? valuesOf(cancelled[0].stays, "station") : longestWay(railway, used);
  return distinct([...way, ...used]);
}

function rescueTrace({ vehicle, kind, passengers }, stops, heights, railway) {
  const name = `${kind} ${vehicle}`;
  const run = { id: `${brief(passengers)} riders`, route: name, stays: stops.filter((row) => row.vehicle === vehicle) };
  const trace = trainLines([run], heights, railway, name, { color: nthColour(vehicle - 1), width: 1.5 });
  return { ...trace, mode: "lines+markers", marker: { size: 4 } };
}

/** An axis over just the hours of those traces. */
function clockAxisFor(traces) {
  const hours = traces.flatMap((trace) => trace.x).filter((x) => x !== null);
  const start = Math.min(...hours) - 0.05;
  const end = Math.max(...hours) + 0.05;
  const step = (end - start > 4 ? 1 : 0.25) * (isNarrow() ? 2 : 1);
  const ticks = upTo(Math.ceil((end - start) / step) + 1).map((place) => (Math.floor(start / step) + place) * step);
  return clockAxis([start, end], ticks);
}

function rescueRoutes(scenario) {
  const stops = rows("rescue_stops", scenario);
  const settings = {
    title: "The rescue vehicles’ routes",
    note: rescueInWords(scenario),
    wide: true,
    from: ["rescue_stops", "rescue_plan"],
    shown: [scenario],
  };
  if (!stops.length) return card(settings);
  const railway = railwayOf(scenario);
  const runs = keyed(railway.runs, "id");
  const cancelled = rows("rescue_runs", scenario)
    .map((row) => runs.get(row.request))
    .filter(Boolean);
  const line = rescueLine(railway, cancelled, distinctOf(stops, "station"));
  const heights = new Map(line.map((station, place) => [station, place]));
  const traces = withPoints([
    trainLines(cancelled, heights, railway, "cancelled run", { color: INK, width: 2, dash: "dot" }),
    ...rows("rescue_vehicles", scenario).map((vehicle) => rescueTrace(vehicle, stops, heights, railway)),
  ]);
  const stationNames = line.map((station) => railway.stations.get(station).name);
  return chartCard(settings, traces, {
    height: Math.max(340, 170 + 17 * line.length),
    showlegend: true,
    xaxis: clockAxisFor(traces),
    yaxis: namedAxis(stationNames, { range: [line.length - 0.6, -0.4], showgrid: true, tickfont: { size: 10 } }),
  });
}

function vehiclesToHire(scenario) {
  const columns = [
    column("Vehicle", "vehicle"),
    column("Kind", "kind"),
    column("Leaves depot", "start_s", timeOfDay),
    column("Back", "end_s", timeOfDay),
    column("Riders", "passengers"),
    column(`Rent, ${onlyRow("rescue_plan", scenario).currency}`, "rent"),
  ];
  const settings = { title: "Vehicles to hire", wide: true, from: ["rescue_vehicles"], shown: [scenario] };
  return tableCard(settings, columns, rows("rescue_vehicles", scenario));
}

const BAD_DAY_CARDS = {
  delay_policies: policyCards,
  delay_stations: brokenConnections,
  reduced_hours: keptRuns,
  rescue_plan: (scenario) => [rescueRoutes(scenario), vehiclesToHire(scenario)],
};

sectionByDataset(44, "Bad days", BAD_DAY_CARDS, {
  delay_policies: delayFinding,
  reduced_hours: reducedFinding,
  rescue_plan: rescueFinding,
});
