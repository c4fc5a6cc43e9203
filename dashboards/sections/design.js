// The designed stations and lines, and how near to the best they are proven to be.

function coverage() {
  const solution = (scenario) => rows("network_solution", scenario)[0], designed = names().filter((scenario) => solution(scenario) && !objectiveOf(scenario));
  if (!designed.length) return null;
  const byLength = designed.every((scenario) => solution(scenario).max_cost === null) && designed.some((scenario) => solution(scenario).max_length !== null);
  const key = byLength ? "length" : "cost", budget = `network_${key}`;
  const scale = oneUnit("budget_in", unitsOf(budget, designed), unit(view.scenario, budget));
  const shown = designed.filter((scenario) => unit(scenario, budget) === scale.chosen);
  const note = sentences(`In the design model, at the ${key} that each network came to. A whisker reaches the proven bound.`, hollowNote(shown), scale.note);
  const whisker = (scenario) => ({ error_y: { type: "data", symmetric: false, array: [solution(scenario).bound - solution(scenario).covered_trips], arrayminus: [0], color: colour(scenario), thickness: 1.2 } });
  return chartCard(
    { title: "Trips won against the budget", note, from: ["network_solution"], shown, controls: scale.controls },
    scenarioPoints(shown, (scenario) => solution(scenario)[key], (scenario) => solution(scenario).covered_trips, whisker),
    { showlegend: true, xaxis: axis(titled(budget, scale.chosen), { rangemode: "tozero" }), yaxis: axis("Trips won", { rangemode: "tozero" }) });
}

function keyStations() {
  const scenario = view.pair.findLast((each) => rows("key_stations", each).length), list = rows("key_stations", scenario).slice(0, 25);
  if (!list.length) return null;
  const { covered_weight: covered, total_weight: total, weight, status } = rows("station_solution", scenario)[0];
  return chartCard(
    { title: "What each key station covers", note: `In ${marked(scenario)} they cover ${percent(covered / total)} of all ${weight} (${status}).`, from: ["key_stations"], shown: [scenario] },
    [{ type: "bar", orientation: "h", x: list.map((row) => row.covered_weight), marker: { color: colour(scenario) }, hoverinfo: "x" }],
    { height: Math.max(340, 18 * list.length + 70), margin: { l: 10, r: 14, t: 10, b: 10 }, xaxis: axis(asWords(weight)), yaxis: namedAxis(list.map((row) => row.name), { autorange: "reversed" }) });
}

const objectiveOf = (scenario) => rows("network_search", scenario)[0]?.objective;

function searchInWords(scenario) {
  const search = rows("network_search", scenario)[0];
  if (search && !rows("finalists", scenario).some((row) => row.chosen)) return `none of the ${search.forecast} networks in the forecast is better than no new line`;
  return search && `the best for ${asWords(search.objective).toLowerCase()} of ${search.forecast} networks in the forecast, out of ${number(search.estimated)} that were estimated; a better one may exist`;
}

function finalistsOf(scenario) {
  const objective = objectiveOf(scenario), ranked = [...rows("finalists", scenario)].sort((one, other) => other.chosen - one.chosen || Boolean(one.refusal) - Boolean(other.refusal) || other[objective] - one[objective]);
  return ranked.map((row, place) => ({ ...row, label: `${place + 1}${row.chosen ? ", built" : ""}${row.refusal ? ", cannot be run" : ""}${row.finalist === 1 ? ", the design model's" : ""}` }));
}

function runnersUp(scenario) {
  const columns = [column("Rank", "label"), column("Key stations", "stations"), column("Length (km)", "length"), column("Cost (millions)", "cost"),
    column("Riders gained a day", "riders"), column("Net benefit (millions a year)", "net_benefit", (amount) => number(amount / 1e6))];
  const note = `For ${marked(scenario)}, each against the same scenario without new lines. Costs include secondary stations.`;
  return tableCard({ title: "The runners-up", note, from: ["finalists", "network_search"], shown: [scenario], wide: true }, columns, finalistsOf(scenario));
}

function runnersUpOnTheMap(scenario) {
  const tracks = rows("finalist_lines", scenario), ranked = finalistsOf(scenario).slice(0, 3);
  if (!tracks.length) return null;
  const trackOf = (finalist) => tracks.filter((row) => row.finalist === finalist.finalist).flatMap((row) => row.geometry.flat());
  const points = ranked.flatMap(trackOf).flatMap((track) => track.flatMap((lon, place) => (place % 2 ? [] : [{ lon, lat: track[place + 1] }])));
  const panels = ranked.map((finalist) => {
    const drawing = new Drawing([points[0].lon, points[0].lat]);
    drawRoutes(drawing, scenario);
    drawing.lines(trackOf(finalist), { color: colour(scenario), width: 4 }, "new lines");
    return { drawing, title: `${finalist.label}: ${objectiveOf(scenario) === "riders" ? `${number(Math.round(finalist.riders))} riders` : `${brief(finalist.net_benefit)} a year`}` };
  });
  return mapCard({ title: "The best networks on the map", from: ["finalist_lines"], shown: [scenario] }, panels, { bounds: focusOf(points, panels[0].drawing, 0.15), withScale: true, legendTitle: "" });
}

function searchCards() {
  const scenario = [view.scenario, view.reference].find(objectiveOf);
  return scenario ? [runnersUp(scenario), runnersUpOnTheMap(scenario)] : [];
}

function newLines() {
  const list = pairRows("new_lines").map((row) => ({ ...row, ...rows("new_line_riders", row.scenario).find((each) => each.line === row.line) }));
  const riders = list.some((row) => "boardings" in row) ? [column("Boardings a day", "boardings"), column("Peak-hour load", "peak_load_factor", percent)] : [column("Won trips on busiest edge", "busiest_edge")];
  const proof = pairRows("network_solution").map((row) => `${row.scenario}: ${{ optimal: "proven to win the most trips in the design model", drawn: "drawn by hand", searched: searchInWords(row.scenario) }[row.status] ?? `stopped at its time limit; a better network could win at most ${percent(row.gap)} more trips`}.`);
  return tableCard({ title: "New lines", note: proof.join(" "), from: ["new_lines", "new_line_riders", "network_solution"], wide: true },
    [scenarioColumn, column("Line", "line"), column("Key stations", "stations"),
      amountColumn("network_length", list, (row) => row.length, "Length"), amountColumn("network_cost", list, (row) => row.cost, "Cost"), ...riders], list);
}

section(30, "Design", () => [newLines(), ...searchCards(), coverage(), keyStations()], withRows("network_solution", "key_stations"));
