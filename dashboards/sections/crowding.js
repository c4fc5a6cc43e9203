// How full the vehicles are, and what that costs their riders.

function crowdingInWords() {
  const felt = value(view.scenario, "crowding_discomfort_min"), stranded = value(view.scenario, "crowding_stranded_trips");
  if (felt == null) return null;
  return sentences(
    `In ${view.scenario}, crowding makes the average trip feel ${(felt / (value(view.scenario, "transit_trips") || 1)).toFixed(1)} minutes longer.`,
    stranded >= 0.5 && `${number(stranded)} trips a day find every vehicle full.`,
  );
}

function timeInCrowds() {
  const bands = distinct(pairRows("crowding_bands").map((row) => row.from_percent)).toSorted((a, b) => a - b);
  const traces = view.pair.filter((scenario) => rows("crowding_bands", scenario).length).map((scenario) => scenarioTrace(scenario, "bar", {
    x: bands.map((_, place) => place), hoverinfo: "y+name",
    y: bands.map((band) => rows("crowding_bands", scenario).find((row) => row.from_percent === band)?.hours ?? 0),
  }));
  const labels = bands.map((band) => (band < 200 ? `${band}–${band + 20} %` : "over 200 %"));
  return chartCard({ title: "Time on board where people stand", note: crowdingInWords(), from: ["crowding_bands"] }, traces,
    { showlegend: true, xaxis: namedAxis(labels, { title: { text: "Riders over places" } }), yaxis: axis("Riders’ hours a day") });
}

function crowdedRoutes() {
  const columns = [column("Route", "route"), column("Hours felt", "felt_hours"), column("Fullest", "fullest", percent), column("Leaving", "stop"), column("At", "time")];
  return tableCard({ title: "The most crowded routes", note: "Hours felt are what crowding adds to the rides of a day.", from: ["crowded_routes"] }, columns, rows("crowded_routes", view.scenario));
}

section(54, "Crowding", () => [timeInCrowds(), crowdedRoutes()], withRows("crowding_bands"));
