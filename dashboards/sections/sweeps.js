// An indicator across a sweep, and across runs.

function indicatorPicker(key, shown) {
  const all = distinct(shown.flatMap((scenario) => rows("indicators", scenario).map((row) => row.indicator)));
  const ordered = distinct([...DATA.headlines.filter((name) => all.includes(name)), ...all]);
  const varying = ordered.find((name) => distinct(shown.map((scenario) => value(scenario, name)?.toPrecision(9))).length > 1);
  return picker(key, "Indicator", ordered, { text: titled, usual: varying ?? ordered.find((name) => name === "transit_trips") ?? ordered[0] });
}

section(60, "Sweeps", () => {
  const sweeps = distinct(scenarios().map((each) => each.sweep).filter(Boolean));
  if (!sweeps.length) return [];
  const sweep = picker("sweep", "Sweep", sweeps, { usual: scenarios().find((each) => each.name === view.scenario).sweep ?? sweeps[0] });
  const points = scenarios().filter((each) => each.sweep === sweep.chosen).map((each) => ({ name: each.name, at: JSON.parse(each.swept) }));
  const shown = points.map((point) => point.name), keys = distinct(points.flatMap((point) => Object.keys(point.at)));
  const measure = indicatorPicker("swept", shown), across = picker("across", "Across", keys);
  const form = picker("form", "As", keys.length > 1 ? ["lines", "heat map"] : ["lines"]);
  const others = keys.filter((key) => key !== across.chosen), series = (point) => others.map((key) => point.at[key] ?? "–").join(", ");
  const numeric = points.every((point) => typeof point.at[across.chosen] === "number");
  const x = (point) => (numeric ? point.at[across.chosen] : plain(point.at[across.chosen] ?? "–"));
  const xs = distinct(points.map(x)), groups = distinct(points.map(series));
  if (numeric) xs.sort((a, b) => a - b);
  const grid = groups.map((group) => xs.map((place) => value(points.find((point) => series(point) === group && x(point) === place)?.name, measure.chosen)));
  const settings = { title: "An indicator across the sweep", from: ["indicators", "scenarios"], shown, wide: true, controls: [sweeps.length > 1 && sweep, measure, keys.length > 1 && across, keys.length > 1 && form].filter(Boolean) };
  if (form.chosen === "heat map") {
    const heat = { type: "heatmap", x: xs.map(String), y: groups.map(plain), z: grid, colorscale: "Cividis", xgap: 1, ygap: 1, colorbar: { thickness: 12, title: { text: plain(titled(measure.chosen)), side: "right" } }, hovertemplate: "%{x}; %{y}: %{z:,.4~r}<extra></extra>" };
    return [chartCard(settings, [heat], { height: 440, xaxis: axis(across.chosen, { type: "category", showgrid: false }), yaxis: axis(others.join(", "), { type: "category", showgrid: false }) })];
  }
  // Navy to ochre varies only along the blue-yellow axis and in lightness, which colour-blind readers can follow.
  const shade = (place) => `rgb(${[[0, 215], [34, 185], [98, 70]].map(([from, to]) => Math.round(from + ((to - from) * place) / Math.max(groups.length - 1, 1)))})`;
  const traces = groups.map((group, place) => ({ x: xs, y: grid[place], name: plain(group), mode: "lines+markers", connectgaps: true, line: { color: shade(place) } }));
  return [chartCard(settings, traces, {
    height: 440, xaxis: axis(across.chosen, numeric ? {} : { type: "category" }), yaxis: axis(titled(measure.chosen)),
    legend: { title: { text: plain(others.join(", ")) }, ...(isNarrow() ? { orientation: "h", y: -0.2 } : {}) },
  })];
});

section(70, "Over time", () => {
  if (!view.pair.some((scenario) => distinct(rows("history", scenario).map((row) => row.started)).length > 1)) return [];
  const measure = indicatorPicker("tracked", view.pair);
  const traces = view.pair.map((scenario) => {
    const list = rows("history", scenario).filter((row) => row.indicator === measure.chosen);
    const marker = { size: 8, symbol: list.map((row) => (row.launched_by === "schedule" ? "circle" : "circle-open")) };
    return scenarioTrace(scenario, "scatter", { x: list.map((row) => row.started), y: list.map((row) => row.value), mode: "lines+markers", marker });
  });
  return [chartCard({ title: "An indicator over the runs", note: "Filled points are scheduled runs; the last 120 runs are shown.", from: ["history"], controls: [measure] }, traces,
    { showlegend: true, xaxis: axis("Run started (UTC)", { type: "date" }), yaxis: axis(titled(measure.chosen), { rangemode: "tozero" }) })];
});
