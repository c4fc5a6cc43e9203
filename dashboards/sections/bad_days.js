// Bad days: waiting rules side by side, where connections break, the runs that survive a shortage, and a rescue.

function policyCards(scenario) {
  const own = rows("delay_policies", scenario), chosen = own.find((row) => row.is_own), best = own[0];
  const others = names().filter((name) => name !== scenario && comparable(name, scenario)).slice(0, 20)
    .flatMap((name) => rows("delay_policies", name).filter((row) => row.is_own).map((row) => ({ ...row, is_own: false, of: name })));
  const list = [...own, ...others].sort((a, b) => a.passenger_min - b.passenger_min), label = (row) => asWords(row.policy) + (row.of ? ` (${row.of})` : "");
  const y = list.map((_, place) => place), shown = distinct([scenario, ...others.map((row) => row.of)]);
  const note = sentences(
    `In ${scenario}, riders lose ${brief(chosen.passenger_min)} minutes a day under “${chosen.policy}”, and ${brief(chosen.missed_riders)} miss a connection.`,
    best !== chosen && best.passenger_min < chosen.passenger_min && `Under “${best.policy}” they would lose ${percent(1 - best.passenger_min / chosen.passenger_min)} less.`,
    chosen.days > 1 && `Bars are means over the same ${number(chosen.days)} days; eight days in ten lie within the whiskers.`);
  const most = 2.5 * list[Math.floor((list.length - 1) / 2)].bad_day_min, isCut = list.some((row) => row.bad_day_min > most);
  const traces = [
    {
      type: "bar", orientation: "h", name: "score", x: list.map((row) => row.passenger_min), y, marker: { color: list.map((row) => (row.is_own ? PALETTE[0] : row.of ? "#c3cad2" : "#92c0df")) },
      error_x: { visible: chosen.days > 1, symmetric: false, array: list.map((row) => row.bad_day_min - row.passenger_min), arrayminus: list.map((row) => row.passenger_min - row.good_day_min), color: "#56616e", thickness: 1 },
      text: list.map((row) => brief(row.passenger_min)), textposition: "inside", insidetextanchor: "start", textangle: 0, hoverinfo: "text", hovertext: list.map((row) => `${plain(label(row))}: ${number(row.passenger_min)}`),
    },
    { mode: "markers", name: "really lost, with rerouting", x: list.map((row) => row.rerouted_min), y, marker: { symbol: "diamond", size: 9, color: PALETTE[1] } },
  ].filter((trace) => trace.x.some((amount) => amount !== null));
  const columns = [
    { title: "Policy", of: label }, column("Score, min", "passenger_min"), column("Really lost, min", "rerouted_min"),
    column("Miss a change", "missed_riders"), column("Find no way on", "stranded_riders"), column("Holds", "holds"),
  ];
  const tableNote = sentences("Means for a day. The score counts a fixed time for a broken connection; what is really lost follows those riders on by the quickest way.",
    chosen.rerouted_days > 0 && chosen.rerouted_days < chosen.days && `That was done on the first ${chosen.rerouted_days} days only.`);
  return [
    chartCard({ title: "Should a connection wait?", note, wide: true, from: ["delay_policies"], shown }, traces, {
      height: 130 + 28 * list.length, xaxis: axis(`Passenger-minutes a day${isCut ? " (the longest bars are cut off)" : ""}`, isCut ? { range: [0, most] } : { rangemode: "tozero" }),
      yaxis: namedAxis([], { tickvals: y, ticktext: list.map((row) => clipped(label(row), isNarrow() ? 20 : 44)), range: [list.length - 0.5, -0.5] }),
    }),
    tableCard({ title: "Each policy", note: tableNote, wide: true, from: ["delay_policies"], shown }, columns, list, (row) => row.is_own),
  ];
}

function brokenConnections(scenario) {
  const list = rows("delay_stations", scenario), missing = list.filter((row) => row.missed_riders > 0), drawing = new Drawing([list[0].lon, list[0].lat]);
  const hover = (row) => `${plain(row.name)}<br>${brief(row.missed_riders)} of ${brief(row.changers)} changers miss a connection<br>${brief(row.holds)} holds a day`;
  drawing.name(list.slice(0, 12).map((row) => ({ ...row, isStation: true })));
  drawRoutes(drawing, scenario);
  drawing.marks(list.filter((row) => !row.missed_riders), { size: 5, color: "#fff", line: { color: "#1c2530", width: 1 } }, hover, "all connections hold");
  drawing.marks(missing, { size: missing.map((row) => 4 + 30 * Math.sqrt(row.missed_riders / missing[0].missed_riders)), color: "#d55e00", opacity: 0.65, line: { color: "#fff", width: 1 } }, hover, "connections break");
  const note = missing.length ? `Most break at ${missing[0].name}, for ${brief(missing[0].missed_riders)} riders a day. A circle’s area grows with those riders.` : "No connection breaks.";
  const bounds = focusOf([...list, ...rows("stops", scenario)], drawing, 0.06);
  return mapCard({ title: "Where connections break", note, from: ["delay_stations"], shown: [scenario] }, [{ title: marked(scenario), drawing }], { bounds, withScale: true, legendTitle: "" });
}

function keptRuns(scenario) {
  const every = rows("reduced_hours", scenario), [plan] = rows("reduced_plan", scenario), routes = [...keyed(every, "route_id").values()], shown = routes.slice(0, 60);
  const first = Math.min(...every.map((row) => row.start_s)), count = (Math.max(...every.map((row) => row.start_s)) - first) / 3600 + 1;
  const cells = new Map(every.map((row) => [`${row.route_id} ${row.start_s}`, row])), hours = Array.from({ length: count }, (_, place) => first + 3600 * place);
  const grid = (of) => shown.map(({ route_id }) => hours.map((start_s) => ((row) => (row ? of(row) : null))(cells.get(`${route_id} ${start_s}`))));
  const closed = routes.filter(({ route_id }) => every.every((row) => row.route_id !== route_id || !row.kept));
  const note = sentences(
    `In ${scenario}, ${number(sum(every, "kept"))} of ${plural(sum(every, "runs"), "run")} stay, with ${percent(plan.hours / plan.full_hours)} of the hours${plan.priority_kept === null ? "" : ` and ${percent(plan.priority_kept)} of the priority`}.`,
    proofInWords(plan.status, plan.cost, plan.bound), closed.length > 0 && `${plural(closed.length, "route")} would not run at all.`, shown.length < routes.length && `Shown: the ${shown.length} routes with most runs.`);
  return chartCard({ title: "Runs kept, by route and hour", note, wide: true, from: ["reduced_hours", "reduced_plan"], shown: [scenario] }, [{
    type: "heatmap", x: hours.map((start_s) => start_s / 3600 + 0.5), y: shown.map((_, place) => place), z: grid((row) => (100 * row.kept) / row.runs), zmin: 0, zmax: 100, xgap: 1, ygap: 1,
    colorscale: [[0, "#f0b678"], [0.5, "#f4f4f4"], [1, "#4a91c4"]], colorbar: { title: { text: "% kept" }, thickness: 12, len: 180, lenmode: "pixels", y: 1, yanchor: "top" }, showscale: !isNarrow(),
    text: grid((row) => `${row.kept}/${row.runs}`).map((line) => line.map((text) => text ?? "")), texttemplate: isNarrow() ? "" : "%{text}", textfont: { size: 10, color: "#1c2530" }, hoverinfo: "text", hoverongaps: false,
  }], { height: Math.max(270, 110 + 20 * shown.length), xaxis: { ...hourAxis(), showgrid: false }, yaxis: namedAxis(shown.map((row) => row.name), { range: [shown.length - 0.5, -0.5] }) });
}

/** The stations of a rescue in their order along the track, from one end of its longest way. Others follow at the end. */
function rescueLine(railway, cancelled, used) {
  return distinct([...(cancelled[0]?.stays.map((stay) => stay.station) ?? longestWay(railway, used)), ...used]);
}

function rescueCards(scenario) {
  const [plan] = rows("rescue_plan", scenario), stops = rows("rescue_stops", scenario), vehicles = rows("rescue_vehicles", scenario), railway = railwayOf(scenario);
  const ids = rows("rescue_runs", scenario).map((row) => row.request), cancelled = ids.map((id) => railway.runs.find((run) => run.id === id)).filter(Boolean);
  const note = sentences(
    `In ${scenario}, ${plural(vehicles.length, "vehicle")} would carry ${brief(sum(vehicles, "passengers"))} of ${brief(value(scenario, "rescue_stranded_passengers"))} stranded riders.`,
    `The incident costs ${brief(value(scenario, "rescue_cost"))} ${plan.currency}: ${brief(plan.rent)} in rent, ${brief(plan.lateness)} for lateness and ${brief(plan.compensation)} in compensation.`,
    `With no rescue it costs ${brief(plan.without_rescue)}.`, plan.status === "optimal" ? "That plan is proven to be the best." : "That plan is the best found.");
  const settings = { title: "The rescue vehicles’ routes", note, wide: true, from: ["rescue_stops", "rescue_plan"], shown: [scenario] };
  if (!stops.length) return card(settings);
  const line = rescueLine(railway, cancelled, distinct(stops.map((row) => row.station))), heights = new Map(line.map((station, place) => [station, place]));
  const traces = [
    trainLines(cancelled, heights, railway, "cancelled run", { color: "#1c2530", width: 2, dash: "dot" }),
    ...vehicles.map(({ vehicle, kind, passengers }) => ({
      ...trainLines([{ id: `${brief(passengers)} riders`, route: `${kind} ${vehicle}`, stays: stops.filter((row) => row.vehicle === vehicle) }], heights, railway, `${kind} ${vehicle}`, { color: PALETTE[(vehicle - 1) % PALETTE.length], width: 1.5 }),
      mode: "lines+markers", marker: { size: 4 },
    })),
  ].filter((trace) => trace.x.length);
  const times = traces.flatMap((trace) => trace.x).filter((x) => x !== null), range = [Math.min(...times) - 0.05, Math.max(...times) + 0.05], step = (range[1] - range[0] > 4 ? 1 : 0.25) * (isNarrow() ? 2 : 1);
  const ticks = Array.from({ length: Math.ceil((range[1] - range[0]) / step) + 1 }, (_, place) => (Math.floor(range[0] / step) + place) * step);
  const columns = [column("Vehicle", "vehicle"), column("Kind", "kind"), column("Leaves depot", "start_s", timeOfDay), column("Back", "end_s", timeOfDay), column("Riders", "passengers"), column(`Rent, ${plan.currency}`, "rent")];
  return [
    chartCard(settings, traces, {
      height: Math.max(340, 170 + 17 * line.length), showlegend: true, xaxis: axis("Time of day", { range, tickvals: ticks, ticktext: ticks.map((hour) => timeOfDay(3600 * hour)) }),
      yaxis: namedAxis(line.map((station) => railway.stations.get(station).name), { range: [line.length - 0.6, -0.4], showgrid: true, tickfont: { size: 10 } }),
    }),
    tableCard({ title: "Vehicles to hire", wide: true, from: ["rescue_vehicles"], shown: [scenario] }, columns, vehicles),
  ];
}

sectionByDataset(44, "Bad days", { delay_policies: policyCards, delay_stations: brokenConnections, reduced_hours: keptRuns, rescue_plan: rescueCards });
