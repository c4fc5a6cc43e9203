// Zones, lines, stations and flows: the two scenarios side by side, or their difference.

const perKm2 = (amount, zone) => (amount === null || amount === undefined ? null : zone.area_km2 ? amount / zone.area_km2 : amount);
const ZONE_MEASURES = {
  transit_share: { title: "Transit share of trips (%)", from: ["zone_transit", "zone_trips"], of: (zone) => (zone.trips ? (100 * (zone.transit_trips ?? 0)) / zone.trips : null) },
  jobs_within_reach: { title: "Jobs within reach", from: ["zone_access"], of: (zone) => zone.jobs_within_reach ?? null },
  benefit_per_trip: { title: "Gain per trip", from: ["zone_benefits"], signed: true, money: true, of: (zone) => zone.benefit_per_trip ?? null },
  fare_change: { title: "Change of fare", from: ["zone_benefits"], signed: true, money: true, of: (zone) => zone.fare_change ?? null },
  trips: { title: "Trips starting", density: true, from: ["zone_trips"], of: (zone) => perKm2(zone.trips ?? 0, zone) },
  population: { title: "People", density: true, from: ["zone_people"], of: (zone) => perKm2(zone.population, zone) },
  jobs: { title: "Jobs", density: true, from: ["zone_people"], of: (zone) => perKm2(zone.jobs, zone) },
};
const LINE_COLOURS = ["#d55e00", "#882255", "#009e73", "#e69f00", "#cc79a7", "#332288"];

function zoneAmounts(measure, scenario) {
  if (measure?.money && !view.moneyPair.includes(scenario)) return new Map(); // both sides share one scale
  if (!measure?.from.every((name) => rows(name, scenario).length)) return new Map();
  const tables = measure.from.map((name) => keyed(rows(name, scenario), "zone_id"));
  return new Map(rows("zones", scenario).map((zone) => [zone.zone_id, measure.of(Object.assign({}, zone, ...tables.map((table) => table.get(zone.zone_id))))]));
}

/** Rows with the places of both ends; the two directions between the same stations are added up. */
function segments(list, places, amount) {
  const joined = new Map();
  for (const row of list) {
    const ends = [row.one, row.other].map((id) => places.get(id)), key = JSON.stringify(ends.map((end) => end.station ?? end.zone_id).sort());
    if (!joined.has(key)) joined.set(key, { key, lon1: ends[0].lon, lat1: ends[0].lat, lon2: ends[1].lon, lat2: ends[1].lat, name: ends.map((end) => end.name).join(" – "), amount: 0 });
    joined.get(key).amount += row[amount];
  }
  return [...joined.values()];
}
const flowsOf = (scenario) => segments(rows("flows", scenario), keyed(rows("stops", scenario), "stop_id"), "riders");
const desireOf = (scenario) => segments(rows("desire_lines", scenario), keyed(rows("zones", scenario), "zone_id"), "trips");
const middles = (list) => list.map((row) => ({ ...row, lon: (row.lon1 + row.lon2) / 2, lat: (row.lat1 + row.lat2) / 2 }));
const largest = (lists) => lists.flat().reduce((most, row) => Math.max(most, Math.abs(row.amount)), 1e-9);

function flowChanges(before, after) {
  const changes = keyed(before.map((row) => ({ ...row, amount: -row.amount })), "key");
  for (const row of after) changes.set(row.key, { ...row, amount: row.amount + (changes.get(row.key)?.amount ?? 0) });
  return [...changes.values()].filter((row) => Math.abs(row.amount) >= 0.5);
}

function drawZones(drawing, scenario, amounts, classes, title) {
  const zones = rows("zones", scenario), amountOf = (zone) => amounts.get(zone.zone_id) ?? null;
  const hover = (zone) => plain(zone.name) + (title ? `<br>${plain(title)}: ${number(amountOf(zone))}` : "");
  const unshaded = { holds: (amount) => amount === null, colour: "#eceef0", name: amounts.size ? "no value" : null };
  let rank = 1;
  for (const { holds, colour: fill, name } of [...classes, unshaded]) {
    const own = zones.filter((zone) => holds(amountOf(zone)));
    drawing.rank = rank++;
    drawing.areas(own.filter((zone) => zone.area_km2).flatMap((zone) => zone.geometry), fill, name);
    drawing.marks(own.filter((zone) => !zone.area_km2), { color: fill, size: zones.length > 600 ? 8 : 11, line: { color: "#8d97a2", width: 0.5 } }, hover, name);
  }
  drawing.rank = 1000;
  const polygons = zones.filter((zone) => zone.area_km2);
  drawing.lines(polygons.flatMap((zone) => zone.geometry.flat()), { width: 0.5, color: "#8d97a250" });
  drawing.hoverOnly(polygons, hover);
}

function drawFareZones(drawing, scenario) {
  const zones = rows("fare_zones", scenario).filter((zone) => zone.geometry?.length);
  drawing.lines(zones.flatMap((zone) => zone.geometry.flat()), { width: 1.3, color: "#882255", dash: "dot" }, "fare zones");
  const labels = zones.map((zone) => { // just inside the top of its largest part, which suits rings too
    const outline = zone.geometry.map((part) => part[0]).reduce((a, b) => (a.length > b.length ? a : b));
    const lats = outline.filter((_, place) => place % 2), top = Math.max(...lats), span = top - Math.min(...lats);
    const lons = outline.filter((_, place) => place % 2 === 0 && outline[place + 1] > top - span / 10);
    return { name: zone.fare_zone, lon: (Math.min(...lons) + Math.max(...lons)) / 2, lat: top };
  });
  drawing.marks(labels, {}, (row) => `fare zone ${plain(row.name)}`, null, { mode: "text", textposition: "bottom center", text: labels.map((row) => clipped(row.name, 10)), textfont: { color: "#882255", size: 11 } });
}

function drawRoutes(drawing, scenario) {
  for (const [mode, line] of [["bus", { width: 0.8, color: "#7d8793" }], ["rail", { width: 1.6, color: "#1c2530" }]]) {
    const own = rows("routes", scenario).filter((route) => route.mode === mode);
    drawing.lines(own.flatMap((route) => route.geometry.flat()), own.length > 200 ? { width: 0.4, color: "#7d879380" } : line, `existing ${mode}`);
  }
}

function drawNewLines(drawing, scenario, places, named, plainly) {
  const edges = rows("new_edges", scenario), lines = distinct(edges.map((edge) => edge.line));
  const track = (edge) => (edge.geometry?.length && !named ? edge.geometry[0][0] : [edge.u, edge.v].flatMap((node) => [places.get(node).lon, places.get(node).lat]));
  if (named) drawing.lines(rows("candidate_edges", scenario).map(track), { width: 1, color: "#c3cad2" }, "candidate edges");
  if (!plainly) drawing.lines(edges.map(track), { width: 9, color: "#fff" });
  lines.forEach((line, place) => { // later lines are thinner, so a shared edge shows each of them
    const shared = edges.some((edge) => edge.line === line && edges.some((other) => other.line > line && [other.u, other.v].includes(edge.u) && [other.u, other.v].includes(edge.v)));
    const look = plainly ? { width: 1.5, color: "#1c2530", dash: "dot" } : { width: shared ? 8 : 4.5, color: LINE_COLOURS[place % LINE_COLOURS.length] };
    drawing.lines(edges.filter((edge) => edge.line === line).map(track), look, plainly ? "new lines" : lines.length > 8 ? null : `new line ${line}`);
  });
  const used = new Set(edges.flatMap((edge) => [edge.u, edge.v])), ring = { color: "#fff", line: { color: "#1c2530", width: 1.3 } };
  drawing.marks(rows("secondary_stations", scenario), { ...ring, size: 4.5, line: { color: "#1c2530", width: 0.7 } }, (row) => plain(row.name), "secondary stations");
  const nodes = rows("nodes", scenario).filter((row) => named || used.has(row.node)).map((row) => ({ ...row, ...places.get(row.node) }));
  const labels = named ? { mode: "markers+text", text: nodes.map((row) => clipped(row.name, 12)), textposition: "top right" } : {};
  drawing.marks(nodes, { ...ring, size: named ? 10 : 8 }, (row) => plain(row.name), named ? "nodes" : "stations on new lines", labels);
}

function drawCatchments(drawing, scenario) {
  const stations = rows("key_stations", scenario);
  drawing.lines(stations.map((row) => drawing.circle(row.lon, row.lat, row.radius_m)), { width: 1, color: "#b34700" }, "key station catchments");
  drawing.marks(stations, { size: 5, color: "#b34700" }, (row) => `${plain(row.name)}<br>covers ${number(row.covered_weight)}`);
}

function drawBands(drawing, list, most, widest, color, noun) {
  drawing.bands(list, most, widest, color, noun);
  drawing.hoverOnly(middles(list.toSorted((a, b) => Math.abs(b.amount) - Math.abs(a.amount)).slice(0, 800)), (row) => `${plain(row.name)}<br>${number(Math.round(Math.abs(row.amount)))} ${noun}`);
}

/** Where most of the action is: outlying country zones would otherwise shrink the city to a dot. */
function focusOf(points, drawing, surround) {
  const flat = points.map((row) => drawing.point(row.lon, row.lat)), cut = flat.length > 200 ? 0.03 : 0;
  const [xs, ys] = [0, 1].map((side) => flat.map((point) => point[side]).sort((a, b) => a - b));
  const [low, high] = [Math.floor(cut * flat.length), Math.ceil((1 - cut) * flat.length) - 1], margin = surround * Math.max(xs[high] - xs[low], ys[high] - ys[low]);
  return [xs[low] - margin, ys[low] - margin, xs[high] + margin, ys[high] + margin];
}

section(20, "Maps", () => {
  const has = (name) => view.pair.some((scenario) => rows(name, scenario).length);
  const first = (name) => view.pair.map((scenario) => rows(name, scenario)).find((list) => list.length) ?? [];
  const unplaced = view.pair.some((scenario) => rows("nodes", scenario).some((row) => row.lon === null));
  const onlyGraph = !has("zones") && has("nodes"), abstract = onlyGraph && unplaced;
  const placesOf = (scenario) => (abstract ? schematic(rows("nodes", scenario), rows("candidate_edges", scenario)) : keyed(rows("nodes", scenario), "node"));
  const points = has("zones") ? first("zones") : onlyGraph ? view.pair.flatMap((scenario) => [...placesOf(scenario).values()]) : first("stops");
  const centre = abstract ? [0, 0] : [points[0].lon, points[0].lat];

  const mode = picker("map", "Show", view.pair.length > 1 && !onlyGraph ? ["side by side", "difference"] : ["side by side"]);
  const allTransit = value(view.scenario, "transit_share") === null;
  const twoCurrencies = view.moneyPair.length < view.pair.length;
  const hasAmounts = (key) => view.pair.some((scenario) => [...zoneAmounts(ZONE_MEASURES[key], scenario).values()].some(Boolean));
  const isPointless = (key) => (key === "transit_share" && allTransit) || (ZONE_MEASURES[key].money && twoCurrencies && mode.chosen === "difference");
  const available = Object.keys(ZONE_MEASURES).filter((key) => !isPointless(key) && hasAmounts(key));
  const measureTitle = (key) => (key === "none" ? "nothing" : ZONE_MEASURES[key].title + (ZONE_MEASURES[key].density && first("zones")[0].area_km2 ? " per km²" : ZONE_MEASURES[key].money ? ` (${currency(view.scenario) ?? currency(view.reference)})` : ""));
  const shade = picker("shade", "Shade zones by", [...available, "none"], { text: measureTitle });
  const layers = Object.fromEntries([
    ["flows", "flows", true], ["routes", "existing routes", mode.chosen !== "difference"], ["new_edges", "new lines", true],
    ["key_stations", "catchments", !has("flows")], ["desire_lines", "desire lines", false], ["fare_zones", "fare zones", true],
    ["street_map", "streets", true],
  ].filter(([name]) => has(name) && !onlyGraph).map(([name, title, usual]) => [name, toggle(name, title, usual)]));
  const named = toggle("names", "names", true);
  const on = (name) => layers[name]?.chosen, measure = ZONE_MEASURES[shade.chosen], difference = mode.chosen === "difference";

  let amounts = view.pair.map((scenario) => zoneAmounts(measure, scenario));
  let flows = view.pair.map((scenario) => (on("flows") ? flowsOf(scenario) : []));
  if (difference) {
    const [before, after] = amounts;
    amounts = [new Map([...after].map(([id, amount]) => [id, amount === null || (before.get(id) ?? null) === null ? null : amount - before.get(id)]))];
    flows = [flowChanges(...flows)];
  }
  const classes = measure ? shading(amounts.flatMap((each) => [...each.values()]), difference || measure.signed) : [];
  const title = measure && `${difference ? "Change in " + measureTitle(shade.chosen).replace(/^./, (letter) => letter.toLowerCase()).replace("(%)", "(points)") : measureTitle(shade.chosen)}`;
  const panels = (difference ? [view.scenario] : view.pair).map((scenario, place) => {
    const drawing = new Drawing(centre);
    const filled = rows("zones", scenario).some((zone) => zone.area_km2); // areas would hide the streets, and streets would cross out dots
    if (on("street_map") && !filled) drawStreets(drawing, scenario);
    drawZones(drawing, scenario, amounts[place], classes, title);
    if (on("street_map") && filled) drawStreets(drawing, scenario);
    if (named.chosen && !onlyGraph) namePlaces(drawing, scenario);
    if (on("fare_zones")) drawFareZones(drawing, scenario);
    if (on("desire_lines")) drawBands(drawing, desireOf(scenario), largest(view.pair.map(desireOf)), 7, "#88225599", "trips wished");
    drawBands(drawing, flows[place].filter((row) => row.amount > 0), largest(flows), 13, difference ? "#0b4f85cc" : "#332288a8", difference ? "more riders" : "riders a day");
    drawBands(drawing, flows[place].filter((row) => row.amount < 0), largest(flows), 13, "#a33f00cc", "fewer riders");
    if (on("routes")) drawRoutes(drawing, scenario);
    if (on("key_stations")) drawCatchments(drawing, scenario);
    if (onlyGraph || (on("new_edges") && !unplaced)) drawNewLines(drawing, scenario, placesOf(scenario), onlyGraph, difference);
    return { drawing, title: difference ? `${marked(view.scenario)} less ${marked(view.reference)}` : marked(scenario) };
  });
  const from = ["zones", ...(measure?.from ?? []), ...Object.keys(layers).filter((name) => on(name) && name !== "street_map"), ...(onlyGraph ? ["nodes", "candidate_edges", "new_edges"] : [])];
  const note = abstract ? "A schematic: the nodes have no coordinates." : sentences(
    panels.length > 1 ? "Drag to pan; both sides move together." : "Drag to pan.",
    on("key_stations") && has("street_source") && "Circles show the radius; the catchments themselves follow the streets.",
    first("flows").length === 6000 && "Flows are those of the 6,000 busiest links.",
    measure?.money && twoCurrencies && `${view.reference} is in ${currency(view.reference)}, so it is not shaded.`);
  const newStations = onlyGraph || unplaced ? [] : view.pair.flatMap((scenario) => rows("new_edges", scenario).flatMap((edge) => [edge.u, edge.v].map((node) => placesOf(scenario).get(node))));
  const frame = picker("frame", "Frame", newStations.length ? ["the new lines", "the region"] : ["the region"]);
  const bounds = frame.chosen === "the region" ? focusOf(points, new Drawing(centre), 0.06) : focusOf(newStations, new Drawing(centre), 0.3);
  const controls = [newStations.length > 0 && frame, mode.querySelectorAll("option").length > 1 && mode, available.length > 0 && shade, ...Object.values(layers), !onlyGraph && named].filter(Boolean);
  const legendTitle = title ? plain(title).replace(/(.{14,24}) /g, "$1<br>") : "";
  return [mapCard({ title: onlyGraph ? "The network" : "Zones, lines and flows", note, from, controls }, panels, { bounds, withScale: !abstract, legendTitle })];
}, withRows("zones", "nodes", "stops"));

/** The overview's map: one scenario, with nothing to choose. */
function mapAtAGlance(scenario) {
  const nodes = rows("nodes", scenario), zones = rows("zones", scenario), onlyGraph = !zones.length && nodes.length > 0, unplaced = nodes.some((row) => row.lon === null);
  const places = onlyGraph && unplaced ? schematic(nodes, rows("candidate_edges", scenario)) : keyed(nodes, "node");
  const points = onlyGraph ? [...places.values()] : zones.length ? zones : rows("stops", scenario);
  if (!points.length) return null;
  const drawing = new Drawing([points[0].lon, points[0].lat]), flows = flowsOf(scenario), edges = onlyGraph || !unplaced ? rows("new_edges", scenario) : [];
  drawZones(drawing, scenario, new Map(), [], "");
  if (rows("street_map", scenario).length) drawStreets(drawing, scenario);
  if (!onlyGraph) namePlaces(drawing, scenario);
  drawBands(drawing, flows, largest([flows]), 13, "#5b7fb5b0", "riders a day");
  drawRoutes(drawing, scenario);
  if (!flows.length) drawCatchments(drawing, scenario);
  if (edges.length || onlyGraph) drawNewLines(drawing, scenario, places, onlyGraph, false);
  const stations = onlyGraph ? [] : edges.flatMap((edge) => [places.get(edge.u), places.get(edge.v)]);
  const frame = { bounds: stations.length ? focusOf(stations, drawing, 0.25) : focusOf(points, drawing, 0.06), withScale: !(onlyGraph && unplaced), legendTitle: "", tall: 540, beside: 350 };
  return mapCard({ title: edges.length ? "The new lines" : flows.length ? "Where people ride" : "On the map", from: ["flows", "new_edges"], shown: [scenario] }, [{ title: marked(scenario), drawing }], frame);
}
