// The layers of a map: zones, routes, new lines, catchments and flows. Each adds a scenario's part to a drawing.

const LINE_COLOURS = [ORANGE, WINE, GREEN, AMBER, PINK, INDIGO];
const ROUTE_LOOKS = { bus: { width: 0.8, color: "#7d8793" }, rail: { width: 1.6, color: INK } };
const FAINT_ROUTE = { width: 0.4, color: "#7d879380" };
const CATCHMENT_COLOUR = "#b34700";
const WIDEST_FLOW = 13; // pixels

const hoverName = (row) => plain(row.name);

/** Zones with an area are filled, and others are dots. `amounts` are by zone, and `classes` come from `shading`. */
function drawZones(drawing, scenario, { amounts = new Map(), classes = [], title = "" } = {}) {
  const zones = rows("zones", scenario);
  const amountOf = (zone) => amounts.get(zone.zone_id) ?? null;
  const hover = (zone) => plain(zone.name) + (title ? `<br>${plain(title)}: ${number(amountOf(zone))}` : "");
  const unshaded = { holds: (amount) => amount === null, fill: "#eceef0", name: amounts.size ? "no value" : null };
  const dot = { size: zones.length > 600 ? 8 : 11, line: { color: MID_GREY, width: 0.5 } };
  for (const [place, { holds, fill, name }] of [...classes, unshaded].entries()) {
    const own = zones.filter((zone) => holds(amountOf(zone)));
    const polygons = own.filter((zone) => zone.area_km2).flatMap((zone) => zone.geometry);
    const points = own.filter((zone) => !zone.area_km2);
    drawing.rank = place + 1;
    drawing.areas(polygons, fill, name);
    drawing.marks(points, { ...dot, color: fill }, hover, name);
  }
  drawing.rank = USUAL_RANK;
  const filled = zones.filter((zone) => zone.area_km2);
  drawing.lines(linesOf(filled), { width: 0.5, color: `${MID_GREY}50` });
  drawing.hoverOnly(filled, hover);
}

/** Just inside the top of a fare zone's largest part, which suits rings too. */
function fareZoneLabel(zone) {
  const outlines = zone.geometry.map(([outline]) => outline);
  const points = pointsOf(greatest(outlines, (outline) => outline.length));
  const top = Math.max(...valuesOf(points, "lat"));
  const height = top - Math.min(...valuesOf(points, "lat"));
  const lons = points.filter(({ lat }) => lat > top - height / 10).map(({ lon }) => lon);
  return { name: zone.fare_zone, lon: (Math.min(...lons) + Math.max(...lons)) / 2, lat: top };
}

function drawFareZones(drawing, scenario) {
  const zones = rows("fare_zones", scenario).filter((zone) => zone.geometry?.length);
  const labels = zones.map(fareZoneLabel);
  drawing.lines(linesOf(zones), { width: 1.3, color: WINE, dash: "dot" }, "fare zones");
  drawing.marks(labels, {}, (row) => `fare zone ${plain(row.name)}`, null, {
    mode: "text",
    text: labels.map((row) => clipped(row.name, 10)),
    textposition: "bottom center",
    textfont: { color: WINE, size: 11 },
  });
}

function drawRoutes(drawing, scenario) {
  for (const [mode, look] of Object.entries(ROUTE_LOOKS)) {
    const routes = rows("routes", scenario).filter((route) => route.mode === mode);
    drawing.lines(linesOf(routes), routes.length > 200 ? FAINT_ROUTE : look, `existing ${mode}`);
  }
}

const lacksCoordinates = (scenario) => rows("nodes", scenario).some((row) => row.lon === null);

/** Where each node of the candidate graph is, by its id. */
function nodePlaces(scenario, isSchematic = false) {
  const nodes = rows("nodes", scenario);
  return isSchematic ? schematic(nodes, rows("candidate_edges", scenario)) : keyed(nodes, "node");
}

const endsOf = (edge, places) => [places.get(edge.u), places.get(edge.v)];
const trackOf = (edge, places) => (edge.geometry?.length ? edge.geometry[0][0] : lineThrough(endsOf(edge, places)));

/** Each line in its colour. One that shares an edge with a later line is wider, so that both show there. */
function drawColouredLines(drawing, edges, track) {
  const lines = distinctOf(edges, "line");
  const joinsTheSame = (edge, other) => [edge.u, edge.v].every((node) => node === other.u || node === other.v);
  const isUnderAnother = (edge) => edges.some((other) => other.line > edge.line && joinsTheSame(edge, other));
  drawing.lines(edges.map(track), { width: 9, color: WHITE });
  for (const [place, line] of lines.entries()) {
    const own = edges.filter((edge) => edge.line === line);
    const look = { width: own.some(isUnderAnother) ? 8 : 4.5, color: nthColour(place, LINE_COLOURS) };
    drawing.lines(own.map(track), look, lines.length > 8 ? null : `new line ${line}`);
  }
}

/** The new lines and their stations; `faintly` where they must not hide what is beneath. */
function drawNewLines(drawing, scenario, faintly = false) {
  const places = nodePlaces(scenario);
  const edges = rows("new_edges", scenario);
  const track = (edge) => trackOf(edge, places);
  if (faintly) drawing.lines(edges.map(track), { width: 1.5, color: INK, dash: "dot" }, "new lines");
  else drawColouredLines(drawing, edges, track);
  const used = new Set(edges.flatMap((edge) => [edge.u, edge.v]));
  const stations = rows("nodes", scenario).filter((row) => used.has(row.node));
  drawing.marks(rows("secondary_stations", scenario), ringMarker(4.5, 0.7), hoverName, "secondary stations");
  drawing.marks(stations, ringMarker(8, 1.3), hoverName, "stations on new lines");
}

/** For a study without zones: the whole candidate graph with its nodes' names, and the new lines on it. */
function drawGraph(drawing, scenario, places) {
  const straight = (edge) => lineThrough(endsOf(edge, places));
  const nodes = rows("nodes", scenario).map((row) => ({ ...row, ...places.get(row.node) }));
  const labels = { mode: "markers+text", text: nodes.map((row) => clipped(row.name, 12)), textposition: "top right" };
  drawing.lines(rows("candidate_edges", scenario).map(straight), { width: 1, color: PALE_GREY }, "candidate edges");
  drawColouredLines(drawing, rows("new_edges", scenario), straight);
  drawing.marks(nodes, ringMarker(10, 1.3), hoverName, "nodes", labels);
}

/** The stations at the ends of the new lines' edges. */
function newStations(scenario) {
  const places = nodePlaces(scenario);
  return rows("new_edges", scenario).flatMap((edge) => endsOf(edge, places));
}

function drawCatchments(drawing, scenario) {
  const stations = rows("key_stations", scenario);
  const circles = stations.map((row) => drawing.circle(row, row.radius_m));
  const hover = (row) => `${plain(row.name)}<br>covers ${number(row.covered_weight)}`;
  drawing.lines(circles, { width: 1, color: CATCHMENT_COLOUR }, "key station catchments");
  drawing.marks(stations, { size: 5, color: CATCHMENT_COLOUR }, hover);
}

/** Rows from `one` place to an `other`, as segments with two `ends` and an `amount`. Both directions are added up. */
function segments(list, places, amountKey) {
  const joined = new Map();
  for (const row of list) {
    const ends = [places.get(row.one), places.get(row.other)];
    const key = JSON.stringify(ends.map((end) => end.station ?? end.zone_id).sort());
    if (!joined.has(key)) joined.set(key, { key, ends, name: valuesOf(ends, "name").join(" – "), amount: 0 });
    joined.get(key).amount += row[amountKey];
  }
  return [...joined.values()];
}

const flowsOf = (scenario) => segments(rows("flows", scenario), keyed(rows("stops", scenario), "stop_id"), "riders");
const largestAmount = (list) => list.reduce((most, row) => Math.max(most, Math.abs(row.amount)), 1e-9);

/** Segments as bands, of which the largest say their amount under the pointer. */
function drawBands(drawing, list, most, widest, color, noun) {
  const largest = list.toSorted((a, b) => Math.abs(b.amount) - Math.abs(a.amount)).slice(0, 800);
  const middles = largest.map((row) => ({ ...row, ...halfway(...row.ends) }));
  drawing.bands(list, most, widest, color, noun);
  drawing.hoverOnly(middles, (row) => `${plain(row.name)}<br>${wholeNumber(Math.abs(row.amount))} ${noun}`);
}
