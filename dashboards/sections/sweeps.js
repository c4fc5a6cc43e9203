// An indicator across a sweep, and across runs.

function indicatorPicker(key, shown) {
  const present = everyIndicator().filter((name) => shown.some((scenario) => indicator(scenario, name)));
  const varying = present.find((name) => distinct(shown.map((scenario) => value(scenario, name)?.toPrecision(9))).length > 1);
  return picker(key, "Indicator", present, { text: (name) => titledFor(name, shown), usual: varying ?? present[0] });
}

/** `joined` are the points of one group, which the chart sets against each other; `apart` are the rest. */
function outdatedInSweep(joined, apart, asLines) {
  const old = joined.map((point) => outdated(point.name)).filter(Boolean), reasons = distinct(old.flatMap((reason) => reason.split("; ")));
  const [these, others] = asLines ? ["The joined points", "Hollow points"] : ["These figures", "Blank cells"];
  return sentences(
    old.length > 0 && `${these} come from one run, and ${old.length < joined.length ? "some" : "all"} are outdated: ${reasons.join("; ")}.`,
    apart.length > 0 && `${others} cannot be compared with the rest, since one side is outdated.`);
}

section(60, "Sweeps", () => {
  const sweeps = distinct(scenarios().map((each) => each.sweep).filter(Boolean));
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
  const scale = oneUnit("swept_in", unitsOf(measure.chosen, shown), unit(view.scenario, measure.chosen)), title = titled(measure.chosen, scale.chosen);
  const onScale = points.filter((point) => unit(point.name, measure.chosen) === scale.chosen), isJoined = inMainGroup(onScale.map((point) => point.name));
  const joined = onScale.filter((point) => isJoined(point.name)), apart = onScale.filter((point) => !isJoined(point.name));
  const grid = groups.map((group) => xs.map((place) => value(joined.find((point) => series(point) === group && x(point) === place)?.name, measure.chosen)));
  const note = sentences(outdatedInSweep(joined, apart, form.chosen === "lines"), scale.note);
  const controls = [sweeps.length > 1 && sweep, measure, ...scale.controls, keys.length > 1 && across, keys.length > 1 && form].filter(Boolean);
  const settings = { title: "An indicator across the sweep", note, from: ["indicators", "scenarios"], shown, wide: true, controls };
  if (form.chosen === "heat map") {
    const heat = { type: "heatmap", x: xs.map(String), y: groups.map(plain), z: grid, colorscale: "Cividis", xgap: 1, ygap: 1, colorbar: { thickness: 12, title: { text: plain(title), side: "right" } }, hovertemplate: "%{x}; %{y}: %{z:,.4~r}<extra></extra>" };
    return [chartCard(settings, [heat], { height: 440, xaxis: axis(across.chosen, { type: "category", showgrid: false }), yaxis: axis(others.join(", "), { type: "category", showgrid: false }) })];
  }
  // Navy to ochre varies only along the blue-yellow axis and in lightness, which colour-blind readers can follow.
  const shade = (place) => `rgb(${[[0, 215], [34, 185], [98, 70]].map(([from, to]) => Math.round(from + ((to - from) * place) / Math.max(groups.length - 1, 1)))})`;
  const traces = groups.map((group, place) => ({ x: xs, y: grid[place], name: plain(group), mode: "lines+markers", connectgaps: true, line: { color: shade(place) } }));
  if (apart.length) traces.push({
    x: apart.map(x), y: apart.map((point) => value(point.name, measure.chosen)), mode: "markers", showlegend: false,
    marker: { symbol: "circle-open", size: 9, color: "#6b7480", line: { width: 2 } }, hoverinfo: "text+y", hovertext: apart.map((point) => plain(marked(point.name))),
  });
  return [chartCard(settings, traces, {
    height: 440, showlegend: groups.length > 1, xaxis: axis(across.chosen, numeric ? {} : { type: "category" }), yaxis: axis(title),
    legend: { title: { text: plain(others.join(", ")) }, ...(isNarrow() ? { orientation: "h", y: -0.2 } : {}) },
  })];
}, () => scenarios().some((each) => each.sweep));

section(70, "Over time", () => {
  const measure = indicatorPicker("tracked", view.pair);
  const tracked = pairRows("history").filter((row) => row.indicator === measure.chosen);
  const scale = oneUnit("tracked_in", distinct(tracked.map((row) => row.unit)), unit(view.scenario, measure.chosen));
  const onScale = tracked.filter((row) => row.unit === scale.chosen);
  const traces = distinct(onScale.map((row) => row.scenario)).map((scenario) => {
    const list = onScale.filter((row) => row.scenario === scenario);
    const marker = { size: 8, symbol: list.map((row) => (row.launched_by === "schedule" ? "circle" : "circle-open")) };
    return scenarioTrace(scenario, "scatter", { x: list.map((row) => row.started), y: list.map((row) => row.value), mode: "lines+markers", marker });
  });
  const note = sentences("Each run had the inputs of its day. Filled points are scheduled runs; the last 120 runs are shown.", scale.note);
  return [chartCard({ title: "An indicator over the runs", note, from: ["history"], controls: [measure, ...scale.controls] }, traces,
    { showlegend: true, xaxis: axis("Run started (UTC)", { type: "date" }), yaxis: axis(titled(measure.chosen, scale.chosen), { rangemode: "tozero" }) })];
}, (scenario) => distinct(rows("history", scenario).map((row) => row.started)).length > 1);
