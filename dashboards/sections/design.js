// The designed stations and lines, and how near to the best they are proven to be.

const solutionOf = (scenario) => onlyRow("network_solution", scenario);
/** What a search through the forecast aimed at; undefined where the design model alone chose. */
const objectiveOf = (scenario) => onlyRow("network_search", scenario)?.objective;

const buildsNothing = (scenario) => !rows("finalists", scenario).some((row) => row.chosen);

/** Null where a network is built. */
function noLineFinding(scenario) {
  if (!buildsNothing(scenario)) return null;
  return `no line is built: no network in the forecast gains ${asWords(objectiveOf(scenario)).toLowerCase()}.`;
}

function searchInWords(scenario) {
  if (buildsNothing(scenario)) return "no network in the forecast is better than no new line";
  const { objective, forecast, estimated } = onlyRow("network_search", scenario);
  const best = `the best for ${asWords(objective).toLowerCase()} of ${plural(forecast, "network")} in the forecast`;
  return `${best}, out of ${number(estimated)} that were estimated; a better one may exist`;
}

function designInWords({ scenario, status, gap }) {
  if (status === "optimal") return "proven to win the most trips in the design model";
  if (status === "drawn") return "drawn by hand";
  if (status === "searched") return searchInWords(scenario);
  return `stopped at its time limit; a better network could win at most ${percent(gap)} more trips`;
}

function newLines() {
  const ridersOf = ({ scenario, line }) => rows("new_line_riders", scenario).find((row) => row.line === line);
  const list = pairRows("new_lines").map((row) => ({ ...row, ...ridersOf(row) }));
  const forecast = [column("Boardings a day", "boardings"), column("Peak-hour load", "peak_load_factor", percent)];
  const columns = [
    scenarioColumn,
    column("Line", "line"),
    column("Key stations", "stations"),
    amountColumn("network_length", list, (row) => row.length, "Length"),
    amountColumn("network_cost", list, (row) => row.cost, "Cost"),
    ...(list.some(ridersOf) ? forecast : [column("Won trips on busiest edge", "busiest_edge")]),
  ];
  const note = sentences(...pairRows("network_solution").map((row) => `${row.scenario}: ${designInWords(row)}.`));
  const from = ["new_lines", "new_line_riders", "network_solution"];
  return tableCard({ title: "New lines", note, from, wide: true }, columns, list);
}

/** The built one first, then the others from the best down, and last those that cannot be run. */
function finalistsOf(scenario) {
  const objective = objectiveOf(scenario);
  const ranked = rows("finalists", scenario).toSorted(
    (a, b) => b.chosen - a.chosen || Boolean(a.refusal) - Boolean(b.refusal) || b[objective] - a[objective],
  );
  return ranked.map((row, place) => {
    const remarks = [row.chosen && "built", row.refusal && "cannot be run", row.finalist === 1 && "the design model's"];
    return { ...row, label: [place + 1, ...remarks].filter(Boolean).join(", ") };
  });
}

function runnersUp(scenario) {
  const columns = [
    column("Rank", "label"),
    column("Key stations", "stations"),
    column("Length (km)", "length"),
    column("Cost (millions)", "cost"),
    column("Riders gained a day", "riders"),
    column("Net benefit (millions a year)", "net_benefit", (amount) => number(amount / 1e6)),
  ];
  const note = sentences(
    `For ${marked(scenario)}, each against the same scenario without new lines.`,
    "Costs include secondary stations.",
    buildsNothing(scenario) && capitalised(noLineFinding(scenario)),
  );
  const settings = {
    title: "The runners-up",
    note,
    from: ["finalists", "network_search"],
    shown: [scenario],
    wide: true,
  };
  return tableCard(settings, columns, finalistsOf(scenario));
}

function runnersUpOnTheMap(scenario) {
  const tracks = rows("finalist_lines", scenario);
  if (!tracks.length) return null;
  const best = finalistsOf(scenario).slice(0, 3);
  const tracksOf = ({ finalist }) => linesOf(tracks.filter((row) => row.finalist === finalist));
  const points = best.flatMap(tracksOf).flatMap(pointsOf);
  const worth = (row) =>
    objectiveOf(scenario) === "riders" ? `${wholeNumber(row.riders)} riders` : `${brief(row.net_benefit)} a year`;
  const panels = best.map((finalist) => {
    const drawing = new Drawing(points[0]);
    namePlaces(drawing, scenario, { withNewStations: false });
    drawRoutes(drawing, scenario);
    drawing.lines(tracksOf(finalist), { color: colour(scenario), width: 4 }, "its lines");
    return { drawing, title: `${finalist.label}: ${worth(finalist)}` };
  });
  const settings = { title: "The best networks on the map", from: ["finalist_lines"], shown: [scenario] };
  return mapCard(settings, panels, { bounds: panels[0].drawing.boundsOf(points, 0.15) });
}

function whiskerToTheBound(scenario) {
  const { bound, covered_trips } = solutionOf(scenario);
  const reach = { type: "data", symmetric: false, array: [bound - covered_trips], arrayminus: [0] };
  return { error_y: { ...reach, color: colour(scenario), thickness: 1.2 } };
}

function tripsAgainstBudget() {
  const designed = names().filter((scenario) => solutionOf(scenario) && !objectiveOf(scenario));
  const networks = distinct(designed.map(solutionOf).map((row) => `${row.cost} ${row.covered_trips}`));
  if (networks.length < 2) return null; // one point makes no curve
  const isLimited = (key) => designed.some((scenario) => solutionOf(scenario)[key] !== null);
  const key = isLimited("max_length") && !isLimited("max_cost") ? "length" : "cost";
  const budget = `network_${key}`;
  const scale = oneUnit("budget_in", unitsOf(budget, designed), unit(view.scenario, budget));
  const shown = designed.filter((scenario) => unit(scenario, budget) === scale.chosen);

  const spent = (scenario) => solutionOf(scenario)[key];
  const won = (scenario) => solutionOf(scenario).covered_trips;
  const note = sentences(
    `In the design model, at the ${key} that each network came to. A whisker reaches the proven bound.`,
    hollowNote(shown),
    scale.note,
  );
  return chartCard(
    { title: "Trips won against the budget", note, from: ["network_solution"], shown, controls: scale.controls },
    scenarioPoints(shown, spent, won, whiskerToTheBound),
    { showlegend: true, xaxis: axisFromZero(titled(budget, scale.chosen)), yaxis: axisFromZero("Trips won") },
  );
}

function keyStations() {
  const scenario = view.pair.findLast(withRows("key_stations"));
  if (!scenario) return null;
  const list = rows("key_stations", scenario).slice(0, 25);
  const { covered_weight, total_weight, weight, status } = onlyRow("station_solution", scenario);
  const share = percent(covered_weight / total_weight);
  const note = `In ${marked(scenario)} they cover ${share} of all ${weight} (${status}).`;
  const bars = {
    ...BARS_ACROSS,
    x: valuesOf(list, "covered_weight"),
    marker: { color: colour(scenario) },
    hoverinfo: "x",
  };
  return chartCard({ title: "What each key station covers", note, from: ["key_stations"], shown: [scenario] }, [bars], {
    height: Math.max(340, 18 * list.length + 70),
    margin: MARGIN_WITHOUT_LEGEND,
    xaxis: axis(asWords(weight)),
    yaxis: listAxis(valuesOf(list, "name")),
  });
}

function designCards() {
  const searched = scenarioWith("network_search");
  const search = searched ? [runnersUp(searched), runnersUpOnTheMap(searched)] : [];
  return [newLines(), ...search, tripsAgainstBudget(), keyStations()];
}

section(30, "Design", designCards, withRows("network_solution", "key_stations"), { network_search: noLineFinding });
