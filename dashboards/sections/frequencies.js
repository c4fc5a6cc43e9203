// Headways before and after, by route and period, and the loads that they carry.

const MOST_HEADWAY_ROUTES = 25;
const headwayText = (minutes) => String(Number(minutes.toFixed(minutes < 10 ? 1 : 0)));
const headwayChange = (row) => (row.changed ? `${headwayText(row.headway_before_min)} → ${headwayText(row.headway_min)}` : headwayText(row.headway_min));
const headwayHover = (row) => `${plain(row.route)}, ${row.period}<br>every ${headwayChange(row)} min<br>load factor ${percent(row.load_factor)}`;

function headwaysInWords(scenario) {
  const [plan] = rows("headway_plan", scenario), list = rows("headways", scenario);
  const shorter = list.filter((row) => row.runs > row.runs_before).length, longer = list.filter((row) => row.changed).length - shorter;
  const moves = (name) => `${plan[name] > plan[`${name}_before`] ? "rises" : "falls"} by ${brief(Math.abs(plan[name] - plan[`${name}_before`]))}`;
  return sentences(
    shorter + longer
      ? `In ${scenario}, ${shorter} of ${list.length} headways get shorter and ${longer} longer: operating cost ${moves("operating_cost")} ${plan.currency} a day, the cost of waiting ${moves("waiting_cost")}, and the fleet goes from ${plan.fleet_before} to ${plan.fleet}.`
      : `In ${scenario}, all ${list.length} headways stay as they are.`,
    plan.outcome !== "settled" && `They did not settle (${plan.outcome}); these are from round ${plan.round}.`,
    plan.overloaded > 0 && `The load factor is still exceeded at ${plan.overloaded} of them.`,
  );
}

function headwayGrid(scenario) {
  const list = rows("headways", scenario), every = distinct(list.map((row) => row.route_id)), routes = every.slice(0, MOST_HEADWAY_ROUTES);
  const periods = distinct(list.toSorted((a, b) => a.start_s - b.start_s).map((row) => row.period));
  const cells = (show) => routes.map((route) => periods.map((period) => {
    const row = list.find((each) => each.route_id === route && each.period === period);
    return row ? show(row) : null;
  }));
  const grid = {
    type: "heatmap", x: periods.map((_, place) => place), y: routes.map((_, place) => place), xgap: 2, ygap: 2,
    z: cells((row) => Math.log2(row.headway_before_min / row.headway_min)), zmin: -2, zmax: 2, showscale: false,
    colorscale: DIVERGING.map((shade, place) => [place / (DIVERGING.length - 1), shade]),
    text: cells(headwayChange).map((line) => line.map((text) => text ?? "")), texttemplate: "%{text}", textfont: { color: "#1c2530", size: isNarrow() ? 9 : 12 },
    hoverinfo: "text", hovertext: cells(headwayHover), hoverongaps: false,
  };
  const note = sentences(headwaysInWords(scenario), "Minutes between runs; blue is more often, orange less.", every.length > routes.length && `These are the ${routes.length} busiest of ${every.length} routes.`);
  return chartCard({ title: "Headways before and after", note, from: ["headways", "headway_plan"], shown: [scenario], wide: true }, [grid], {
    height: 70 + 28 * routes.length,
    xaxis: namedAxis(periods, { side: "top", ticks: "" }),
    yaxis: namedAxis(routes.map((route) => list.find((row) => row.route_id === route).route), { autorange: "reversed", ticks: "" }),
  });
}

function loadAgainstPlaces(scenario) {
  const list = rows("headways", scenario), limit = rows("headway_plan", scenario)[0].max_load_factor;
  const top = 1.05 * Math.max(...list.map((row) => row.places_an_hour));
  const points = { mode: "markers", name: "a route in a period", x: list.map((row) => row.places_an_hour), y: list.map((row) => row.riders_an_hour), marker: { color: colour(scenario), size: 8, opacity: 0.75 }, hoverinfo: "text", hovertext: list.map(headwayHover) };
  const full = { mode: "lines", name: `load factor ${limit}`, x: [0, top], y: [0, limit * top], line: { color: "#7d8793", width: 1, dash: "dot" }, hoverinfo: "skip" };
  return chartCard({ title: "Load against places", note: "On each route’s busiest link, in the period’s busiest hour.", from: ["headways"], shown: [scenario] }, [full, points],
    { xaxis: axis("Places an hour", { rangemode: "tozero" }), yaxis: axis("Riders an hour", { rangemode: "tozero" }) });
}

function headwayTable(scenario) {
  const columns = [column("Route", "route", (name) => (name.length > 18 ? `${name.slice(0, 17)}…` : name)), column("Period", "period"), column("Minutes", "headway_min", (_, row) => headwayChange(row)), column("Vehicles", "vehicles"), column("Load", "load_factor", percent), column("Held by", "at_limit")];
  return tableCard({ title: "Every headway", note: "One is held by the load factor, or by being the shortest or longest on offer.", from: ["headways"], shown: [scenario] }, columns, rows("headways", scenario));
}

sectionByDataset(35, "Frequencies", { headways: (scenario) => [headwayGrid(scenario), loadAgainstPlaces(scenario), headwayTable(scenario)] });
