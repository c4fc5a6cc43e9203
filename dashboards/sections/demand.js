// Who travels how, where and when.

const MODES = { bus: ["Bus", "#e69f00"], rail: ["Rail", "#0072b2"], mixed: ["Bus and rail", "#009e73"], transit: ["Transit", "#0072b2"] };

function modeShares() {
  const all = names().filter((scenario) => rows("modes", scenario).length), shown = all.length > 12 ? view.pair.filter((scenario) => all.includes(scenario)) : all;
  const isSolid = inMainGroup(shown), opacity = shown.map((scenario) => (isSolid(scenario) ? 1 : 0.35));
  const share = (scenario, mode) => (100 * (rows("modes", scenario).find((row) => row.mode === mode)?.trips ?? 0)) / value(scenario, "trips");
  const traces = Object.entries(MODES).filter(([mode]) => shown.some((scenario) => share(scenario, mode))).map(([mode, [name, color]]) => ({
    type: "bar", orientation: "h", name, marker: { color, opacity }, x: shown.map((scenario) => share(scenario, mode)),
    texttemplate: "%{x:.1f}", textposition: "inside", insidetextanchor: "middle", textangle: 0, hovertemplate: "%{x:.2f} %",
  }));
  const rest = shown.some((scenario) => share(scenario, "car")) ? "The rest go by car, or have no journey." : "There is no mode choice; the rest have no journey.";
  const note = sentences(rest, !shown.every(isSolid) && "Pale bars cannot be compared with the others, since one side is outdated.");
  return chartCard({ title: "Transit’s share of all trips", note, from: ["modes"], shown }, traces,
    { barmode: "stack", showlegend: true, bargap: shown.length < 4 ? 0.55 : 0.25, xaxis: axis("% of all trips"), yaxis: namedAxis(shown, { autorange: "reversed", ticktext: shown.map((scenario) => legendName(scenario, 26)) }) });
}

function throughTheDay() {
  const traces = view.pair.filter((scenario) => rows("hours", scenario).length).map((scenario) => {
    const list = rows("hours", scenario), first = Math.max(list[0].hour - 1, 0);
    const hours = Array.from({ length: list.at(-1).hour + 2 - first }, (_, step) => first + step);
    return scenarioTrace(scenario, "scatter", { x: hours, y: hours.map((hour) => list.find((row) => row.hour === hour)?.boardings ?? 0), shape: "hv" });
  });
  return chartCard({ title: "Boardings through the day", from: ["hours"] }, traces, { showlegend: true, xaxis: axis("Hour", { dtick: 2, ticksuffix: ":00" }), yaxis: axis("Boardings an hour", { rangemode: "tozero" }) });
}

/** The stops of a route's main pattern in one direction: from its first stop, always along the busiest link onward. */
function mainPattern(links) {
  const stops = [(links.find((link) => !links.some((other) => other.to_stop === link.from_stop)) ?? links[0]).from_stop];
  for (;;) {
    const onward = links.filter((link) => link.from_stop === stops.at(-1) && !stops.includes(link.to_stop));
    if (!onward.length) return stops;
    stops.push(onward.reduce((a, b) => (b.riders > a.riders ? b : a)).to_stop);
  }
}

function alongALine() {
  const routes = rows("route_riders", view.scenario).toSorted((a, b) => b.is_new - a.is_new);
  if (!routes.length) return null;
  const route = picker("route", "Route", routes.map((row) => row.route_id), { text: (id) => routes.filter((row) => row.route_id === id).map((row) => `${row.name} (${row.operator})`)[0] });
  const own = (scenario) => rows("line_loads", scenario).filter((row) => row.route_id === route.chosen);
  if (!own(view.scenario).length) return null;
  const direction = picker("direction", "Direction", distinct(own(view.scenario).map((row) => String(row.direction))), { text: directionName });
  const links = (scenario) => own(scenario).filter((row) => String(row.direction) === direction.chosen);
  const stops = mainPattern(links(view.scenario)), places = keyed(rows("stops", view.scenario), "stop_id");
  // Runs that skip stops count on every stretch that they pass.
  const load = (scenario, place) => sum(links(scenario).filter((row) => stops.includes(row.from_stop) && stops.indexOf(row.from_stop) <= place && stops.indexOf(row.to_stop) > place), "riders");
  const sameLine = (scenario) => links(scenario).length && mainPattern(links(scenario)).join() === stops.join();
  const traces = view.pair.filter(sameLine).map((scenario) => scenarioTrace(scenario, "scatter", {
    x: stops.map((_, place) => place), y: stops.map((_, place) => load(scenario, Math.min(place, stops.length - 2))), shape: "hv",
    hoverinfo: "text+y", hovertext: stops.map((stop) => `from ${plain(places.get(stop).name)}`),
  }));
  const every = Math.ceil(stops.length / (isNarrow() ? 14 : 55));
  return chartCard({ title: "Load along a line", from: ["line_loads"], controls: [route, direction], wide: true }, traces, {
    height: 400, showlegend: true, yaxis: axis("Riders a day", { rangemode: "tozero" }),
    xaxis: namedAxis(stops.map((stop, place) => (place % every ? "" : places.get(stop).name)), { tickangle: -45, showgrid: true, range: [-0.5, stops.length - 0.5], ticklabeloverflow: "allow" }),
  });
}

function busiestRoutes() {
  const before = keyed(rows("route_riders", view.reference), "route_id"), earlier = (row) => (row.is_new ? null : before.get(row.route_id)?.boardings);
  const change = view.pair.length > 1 ? [{ title: `Against ${view.reference}`, of: (row) => (earlier(row) ? row.boardings / earlier(row) - 1 : null), show: (part) => (part > 0 ? "+" : "") + percent(part) }] : [];
  return tableCard({ title: "The busiest routes", note: "Load is riders over places on the busiest link, in its busiest hour. Only a study with a crowding section lets it change anyone’s journey.", from: ["route_riders"] },
    [column("Route", "name"), column("Operator", "operator"), column("Boardings", "boardings"), ...change, column("Peak load", "peak_load_factor", percent)], rows("route_riders", view.scenario));
}

function leftOver() {
  const reasons = distinct(pairRows("unassigned").filter((row) => row.trips >= 0.5).map((row) => row.reason));
  const traces = view.pair.map((scenario) => scenarioTrace(scenario, "bar", {
    orientation: "h", x: reasons.map((reason) => rows("unassigned", scenario).find((row) => row.reason === reason)?.trips ?? 0), texttemplate: "%{x:,.0f}", hoverinfo: "x+name",
  }));
  return chartCard({ title: "Transit demand without a journey", from: ["unassigned"] }, traces,
    { showlegend: true, bargap: reasons.length < 3 ? 0.6 : 0.25, xaxis: axis("Trips a day"), yaxis: { ...namedAxis(reasons, { autorange: "reversed" }), ticktext: reasons.map((reason) => reason.replace(/(.{12,18}) /, "$1<br>")) } });
}

section(52, "Demand", () => [modeShares(), throughTheDay(), alongALine(), busiestRoutes(), leftOver()], withRows("modes", "unassigned"));
