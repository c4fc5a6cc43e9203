// An indicator across a sweep, and across runs.

const AS_LINES = "lines";
const AS_HEAT_MAP = "heat map";

/** At first the first indicator that varies among the `shown` scenarios. */
function indicatorPicker(key, shown) {
  const present = everyIndicator().filter((name) => shown.some((scenario) => indicator(scenario, name)));
  const varies = (name) => distinct(shown.map((scenario) => value(scenario, name)?.toPrecision(9))).length > 1;
  const usual = present.find(varies) ?? present[0];
  return picker(key, "Indicator", present, { text: (name) => titledFor(name, shown), usual });
}

/** Each scenario of a sweep, with its `x` along the key `across` and the `series` that its other keys give. */
function sweepPoints(swept, across, others) {
  const isNumeric = swept.every(({ at }) => typeof at[across] === "number");
  const points = swept.map(({ name, at }) => ({
    name,
    x: isNumeric ? at[across] : plain(at[across] ?? "–"),
    series: others.map((key) => at[key] ?? "–").join(", "),
  }));
  const xs = distinctOf(points, "x");
  return { points, isNumeric, xs: isNumeric ? ascending(xs) : xs, series: distinctOf(points, "series") };
}

/** The points in that unit. Those of one group are `joined`, and fill the `grid` of amounts; the rest are `apart`. */
function sweepAmounts({ points, xs, series }, name, itsUnit) {
  const onScale = points
    .filter((point) => unit(point.name, name) === itsUnit)
    .map((point) => ({ ...point, amount: value(point.name, name) }));
  const isJoined = inMainGroup(valuesOf(onScale, "name"));
  const joined = onScale.filter((point) => isJoined(point.name));
  const amountAt = (line, x) => joined.find((point) => point.series === line && point.x === x)?.amount ?? null;
  const grid = series.map((line) => xs.map((x) => amountAt(line, x)));
  return { joined, grid, apart: onScale.filter((point) => !isJoined(point.name)) };
}

function outdatedInSweep({ joined, apart }, form) {
  const old = joined.map((point) => outdated(point.name)).filter(Boolean);
  const reasons = distinct(old.flatMap((reason) => reason.split("; "))).join("; ");
  const howMany = old.length < joined.length ? "some" : "all";
  const [these, others] = form === AS_LINES ? ["The joined points", "Hollow points"] : ["These figures", "Blank cells"];
  return sentences(
    old.length > 0 && `${these} come from one run, and ${howMany} are outdated: ${reasons}.`,
    apart.length > 0 && `${others} cannot be compared with the rest, since one side is outdated.`,
  );
}

function sweepHeatMap(settings, { xs, series }, { grid }, titles) {
  const heat = {
    type: "heatmap",
    x: xs.map(String),
    y: series.map(plain),
    z: grid,
    xgap: 1,
    ygap: 1,
    colorscale: "Cividis",
    colorbar: { thickness: 12, title: { text: plain(titles.amount), side: "right" } },
    hovertemplate: "%{x}; %{y}: %{z:,.4~r}<extra></extra>",
  };
  const ofNames = { type: "category", showgrid: false };
  return chartCard(settings, [heat], {
    height: 440,
    xaxis: axis(titles.x, ofNames),
    yaxis: axis(titles.series, ofNames),
  });
}

/** Navy to ochre varies only from blue to yellow and in lightness, which colour-blind readers can follow. */
function navyToOchre(place, count) {
  const between = (navy, ochre) => Math.round(navy + ((ochre - navy) * place) / Math.max(count - 1, 1));
  return `rgb(${between(0, 215)},${between(34, 185)},${between(98, 70)})`;
}

function sweepLines(settings, { xs, series, isNumeric }, { grid, apart }, titles) {
  const lines = series.map((line, place) => ({
    mode: "lines+markers",
    name: plain(line),
    x: xs,
    y: grid[place],
    connectgaps: true,
    line: { color: navyToOchre(place, series.length) },
  }));
  const hollow = {
    mode: "markers",
    x: valuesOf(apart, "x"),
    y: valuesOf(apart, "amount"),
    showlegend: false,
    marker: { symbol: "circle-open", size: 9, color: GREY, line: { width: 2 } },
    hoverinfo: "text+y",
    hovertext: apart.map((point) => plain(marked(point.name))),
  };
  const ticks = xs.length <= 12 && xs.every(Number.isInteger) ? { tickvals: xs } : {}; // there are no half vehicles
  return chartCard(settings, withPoints([...lines, hollow]), {
    height: 440,
    showlegend: series.length > 1,
    xaxis: axis(titles.x, isNumeric ? ticks : { type: "category" }),
    yaxis: axis(titles.amount),
    legend: { title: { text: plain(titles.series) }, ...(isNarrow() ? { orientation: "h", y: -0.2 } : {}) },
  });
}

function acrossASweep() {
  const sweeps = distinctOf(scenarios(), "sweep").filter(Boolean);
  const sweep = choiceOf("sweep", "Sweep", sweeps, { usual: onlyRow("scenarios", view.scenario).sweep ?? sweeps[0] });
  const swept = scenarios()
    .filter((each) => each.sweep === sweep.chosen)
    .map((each) => ({ name: each.name, at: JSON.parse(each.swept) }));
  const shown = valuesOf(swept, "name");
  const keys = distinct(swept.flatMap(({ at }) => Object.keys(at)));

  const measure = indicatorPicker("swept", shown);
  const scale = oneUnit("swept_in", unitsOf(measure.chosen, shown), unit(view.scenario, measure.chosen));
  const across = choiceOf("across", "Across", keys);
  const form = choiceOf("form", "As", keys.length > 1 ? [AS_LINES, AS_HEAT_MAP] : [AS_LINES]);
  const controls = [...sweep.controls, measure, ...scale.controls, ...across.controls, ...form.controls];

  const others = keys.filter((key) => key !== across.chosen);
  const points = sweepPoints(swept, across.chosen, others);
  const amounts = sweepAmounts(points, measure.chosen, scale.chosen);
  const titles = { x: across.chosen, series: others.join(", "), amount: titled(measure.chosen, scale.chosen) };
  const note = sentences(outdatedInSweep(amounts, form.chosen), scale.note);
  const from = ["indicators", "scenarios"];
  const settings = { title: "An indicator across the sweep", note, from, shown, wide: true, controls };
  const chart = form.chosen === AS_HEAT_MAP ? sweepHeatMap : sweepLines;
  return [chart(settings, points, amounts, titles)];
}

function overTheRuns() {
  const measure = indicatorPicker("tracked", view.pair);
  const tracked = pairRows("history").filter((row) => row.indicator === measure.chosen);
  const scale = oneUnit("tracked_in", distinctOf(tracked, "unit"), unit(view.scenario, measure.chosen));
  const onScale = tracked.filter((row) => row.unit === scale.chosen);
  const traces = distinctOf(onScale, "scenario").map((scenario) => {
    const list = onScale.filter((row) => row.scenario === scenario);
    const marker = { size: 8, symbol: list.map((row) => (row.launched_by === "schedule" ? "circle" : "circle-open")) };
    return scenarioLine(scenario, {
      mode: "lines+markers",
      x: valuesOf(list, "started"),
      y: valuesOf(list, "value"),
      marker,
    });
  });
  const note = sentences(
    "Each run had the inputs of its day. Filled points are scheduled runs; the last 120 runs are shown.",
    scale.note,
  );
  const settings = {
    title: "An indicator over the runs",
    note,
    from: ["history"],
    controls: [measure, ...scale.controls],
  };
  const xaxis = axis("Run started (UTC)", { type: "date" });
  const yaxis = axisFromZero(titled(measure.chosen, scale.chosen));
  return [chartCard(settings, traces, { showlegend: true, xaxis, yaxis })];
}

section(60, "Sweeps", acrossASweep, () => scenarios().some((each) => each.sweep));
section(70, "Over time", overTheRuns, (scenario) => distinctOf(rows("history", scenario), "started").length > 1);
