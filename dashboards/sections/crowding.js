// How full the vehicles are, and what that costs their riders.

function crowdingFinding(scenario) {
  const felt_min = value(scenario, "crowding_discomfort_min");
  if (felt_min === null) return null;
  const eachTrip_min = felt_min / (value(scenario, "transit_trips") || 1);
  const stranded = value(scenario, "crowding_stranded_trips");
  return sentences(
    `crowding makes the average trip feel ${eachTrip_min.toFixed(1)} minutes longer.`,
    stranded >= 0.5 && `${number(stranded)} trips a day find every vehicle full.`,
  );
}

function timeInCrowds() {
  const bands = ascending(distinctOf(pairRows("crowding_bands"), "from_percent"));
  const traces = view.pair.filter(withRows("crowding_bands")).map((scenario) => {
    const byBand = keyed(rows("crowding_bands", scenario), "from_percent");
    const hours = bands.map((band) => byBand.get(band)?.hours ?? 0);
    return scenarioBars(scenario, { x: positions(bands), y: hours, hoverinfo: "y+name" });
  });
  const labels = bands.map((band) => (band < 200 ? `${band}–${band + 20} %` : "over 200 %"));
  const finding = crowdingFinding(view.scenario);
  const note = finding && `In ${view.scenario}, ${finding}`;
  return chartCard({ title: "Time on board where people stand", note, from: ["crowding_bands"] }, traces, {
    showlegend: true,
    xaxis: namedAxis(labels, { title: { text: "Riders over places" } }),
    yaxis: axis("Riders’ hours a day"),
  });
}

function crowdedRoutes() {
  const columns = [
    column("Route", "route"),
    column("Hours felt", "felt_hours"),
    column("Fullest", "fullest", percent),
    column("Leaving", "stop"),
    column("At", "time"),
  ];
  const note = "Hours felt are what crowding adds to the rides of a day.";
  const settings = { title: "The most crowded routes", note, from: ["crowded_routes"] };
  return tableCard(settings, columns, rows("crowded_routes", view.scenario));
}

section(54, "Crowding", () => [timeInCrowds(), crowdedRoutes()], withRows("crowding_bands"), {
  crowding_bands: crowdingFinding,
});
