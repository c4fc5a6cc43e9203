// Zones, lines, stations and flows: the two scenarios side by side, their difference, or one at a glance.

const SIDE_BY_SIDE = "side by side";
const DIFFERENCE = "difference";
const NEW_LINES = "the new lines";
const REGION = "the region";
const MOST_FLOWS = 6000; // as in maps.sql

const pairHas = (name) => view.pair.some((scenario) => hasRows(name, scenario));
/** The rows of the first of the pair that has any. */
const firstRows = (name) =>
  rows(
    name,
    view.pair.find((scenario) => hasRows(name, scenario)),
  );

function desireOf(scenario) {
  return segments(rows("desire_lines", scenario), keyed(rows("zones", scenario), "zone_id"), "trips");
}

function flowChanges(before, after) {
  const changes = new Map(before.map((row) => [row.key, { ...row, amount: -row.amount }]));
  for (const row of after) changes.set(row.key, { ...row, amount: row.amount + (changes.get(row.key)?.amount ?? 0) });
  return [...changes.values()].filter((row) => Math.abs(row.amount) >= 0.5);
}

/** A panel for each scenario's candidate graph, with the `frame` for all of them. */
function graphPanels(shown) {
  const isSchematic = shown.some(lacksCoordinates);
  const places = shown.map((scenario) => nodePlaces(scenario, isSchematic));
  const points = places.flatMap((each) => [...each.values()]);
  const panels = shown.map((scenario, place) => {
    const drawing = new Drawing(isSchematic ? { lon: 0, lat: 0 } : points[0]);
    drawGraph(drawing, scenario, places[place]);
    return { title: marked(scenario), drawing };
  });
  return { panels, frame: { bounds: panels[0].drawing.boundsOf(points, 0.06), withScale: !isSchematic } };
}

function graphMap() {
  const { panels, frame } = graphPanels(view.pair);
  const note = frame.withScale ? panningInWords(panels) : "A schematic: the nodes have no coordinates.";
  return mapCard({ title: "The network", note, from: ["nodes", "candidate_edges", "new_edges"] }, panels, frame);
}

const panningInWords = (panels) => (panels.length > 1 ? "Drag to pan; both sides move together." : "Drag to pan.");

function measureTitle(key) {
  const measure = ZONE_MEASURES[key];
  if (!measure) return "nothing";
  if (measure.money) return `${measure.title} (${shownCurrency()})`;
  return measure.density && firstRows("zones")[0].area_km2 ? `${measure.title} per km²` : measure.title;
}

/** The measures that have something to show. */
function measuresOnOffer(isDifference) {
  const hasModeChoice = value(view.scenario, "transit_share") !== null;
  return Object.keys(ZONE_MEASURES).filter((key) => {
    const measure = ZONE_MEASURES[key];
    if (key === "transit_share" && !hasModeChoice) return false;
    if (measure.money && isDifference && hasTwoCurrencies()) return false;
    return view.pair.some((scenario) => [...zoneAmounts(measure, scenario).values()].some(Boolean));
  });
}

/** What `drawZones` needs for each panel. All share one set of classes. */
function panelShadings(key, isDifference) {
  const measure = ZONE_MEASURES[key];
  if (!measure) return [];
  const each = view.pair.map((scenario) => zoneAmounts(measure, scenario));
  const shown = isDifference ? [amountChanges(...each)] : each;
  const everyAmount = shown.flatMap((amounts) => [...amounts.values()]);
  const classes = shading(everyAmount, isDifference || measure.money);
  const name = measureTitle(key);
  const title = isDifference ? `Change in ${name[0].toLowerCase()}${name.slice(1).replace("(%)", "(points)")}` : name;
  return shown.map((amounts) => ({ amounts, classes, title }));
}

/** A toggle for each layer that the pair has, by its dataset. */
function layerToggles(isDifference) {
  const layers = [
    { name: "flows", title: "flows", usual: true },
    { name: "routes", title: "existing routes", usual: !isDifference },
    { name: "new_edges", title: "new lines", usual: true },
    { name: "key_stations", title: "catchments", usual: !pairHas("flows") },
    { name: "desire_lines", title: "desire lines", usual: false },
    { name: "fare_zones", title: "fare zones", usual: true },
    { name: "street_map", title: "streets", usual: true },
  ].filter(({ name }) => pairHas(name));
  return new Map(layers.map(({ name, title, usual }) => [name, toggle(name, title, usual)]));
}

/** Filled zones would hide the streets, and streets would cross out zones that are dots. */
function drawZonesAndStreets(drawing, scenario, shades, withStreets) {
  const areFilled = rows("zones", scenario).some((zone) => zone.area_km2);
  const hasStreets = withStreets && hasRows("street_map", scenario);
  if (hasStreets && !areFilled) drawStreets(drawing, scenario);
  drawZones(drawing, scenario, shades);
  if (hasStreets && areFilled) drawStreets(drawing, scenario);
}

function drawDesireLines(drawing, scenario) {
  const most = largestAmount(view.pair.flatMap(desireOf));
  drawBands(drawing, desireOf(scenario), most, 7, `${WINE}99`, "trips wished");
}

function drawFlows(drawing, scenario) {
  const most = largestAmount(view.pair.flatMap(flowsOf));
  const ridden = flowsOf(scenario).filter((row) => row.amount > 0);
  drawBands(drawing, ridden, most, WIDEST_FLOW, `${INDIGO}a8`, "riders a day");
}

function drawFlowChanges(drawing) {
  const changes = flowChanges(flowsOf(view.reference), flowsOf(view.scenario));
  const gains = changes.filter((row) => row.amount > 0);
  const losses = changes.filter((row) => row.amount < 0);
  drawBands(drawing, gains, largestAmount(changes), WIDEST_FLOW, `${DARK_BLUE}cc`, "more riders");
  drawBands(drawing, losses, largestAmount(changes), WIDEST_FLOW, "#a33f00cc", "fewer riders");
}

/** The layers that are `on`, from the bottom up. */
function drawLayers(drawing, scenario, on, shades, isDifference) {
  drawZonesAndStreets(drawing, scenario, shades, on.has("street_map"));
  if (on.has("names")) namePlaces(drawing, scenario);
  if (on.has("fare_zones")) drawFareZones(drawing, scenario);
  if (on.has("desire_lines")) drawDesireLines(drawing, scenario);
  if (on.has("flows") && isDifference) drawFlowChanges(drawing);
  if (on.has("flows") && !isDifference) drawFlows(drawing, scenario);
  if (on.has("routes")) drawRoutes(drawing, scenario);
  if (on.has("key_stations")) drawCatchments(drawing, scenario);
  if (on.has("new_edges") && !view.pair.some(lacksCoordinates)) drawNewLines(drawing, scenario, isDifference);
}

function regionNote(panels, on, measure) {
  const followsStreets = on.has("key_stations") && pairHas("street_source");
  const otherMoney = `${view.reference} is in ${currency(view.reference)}, so it is not shaded.`;
  return sentences(
    panningInWords(panels),
    followsStreets && "Circles show the radius; the catchments themselves follow the streets.",
    firstRows("flows").length === MOST_FLOWS && `Flows are those of the ${number(MOST_FLOWS)} busiest links.`,
    measure?.money && hasTwoCurrencies() && otherMoney,
  );
}

function regionMap() {
  const stations = view.pair.some(lacksCoordinates) ? [] : view.pair.flatMap(newStations);
  const frame = choiceOf("frame", "Frame", stations.length ? [NEW_LINES, REGION] : [REGION]);
  const mode = choiceOf("map", "Show", view.pair.length > 1 ? [SIDE_BY_SIDE, DIFFERENCE] : [SIDE_BY_SIDE]);
  const isDifference = mode.chosen === DIFFERENCE;
  const shade = choiceOf("shade", "Shade zones by", [...measuresOnOffer(isDifference), "none"], { text: measureTitle });
  const toggles = layerToggles(isDifference).set("names", toggle("names", "names", true));
  const on = new Set([...toggles.keys()].filter((name) => toggles.get(name).chosen));

  const points = firstRows(pairHas("zones") ? "zones" : "stops");
  const shadings = panelShadings(shade.chosen, isDifference);
  const panels = (isDifference ? [view.scenario] : view.pair).map((scenario, place) => {
    const drawing = new Drawing(points[0]);
    drawLayers(drawing, scenario, on, shadings[place], isDifference);
    return { drawing, title: isDifference ? `${marked(scenario)} less ${marked(view.reference)}` : marked(scenario) };
  });

  const measure = ZONE_MEASURES[shade.chosen];
  const settings = {
    title: "Zones, lines and flows",
    note: regionNote(panels, on, measure),
    from: ["zones", ...(measure?.from ?? []), ...[...on].filter((name) => name !== "street_map")],
    controls: [...frame.controls, ...mode.controls, ...shade.controls, ...toggles.values()],
  };
  const { drawing } = panels[0];
  const bounds = frame.chosen === REGION ? drawing.boundsOf(points, 0.06) : drawing.boundsOf(stations, 0.3);
  const legendTitle = plain(shadings[0]?.title ?? "").replace(/(.{14,24}) /g, "$1<br>");
  return mapCard(settings, panels, { bounds, legendTitle });
}

/** One scenario's region as a panel, with its `frame`; null if nothing has a place. */
function regionAtAGlance(scenario) {
  const points = rows(hasRows("zones", scenario) ? "zones" : "stops", scenario);
  if (!points.length) return null;
  const flows = flowsOf(scenario);
  const stations = lacksCoordinates(scenario) ? [] : newStations(scenario);
  const drawing = new Drawing(points[0]);
  drawZones(drawing, scenario);
  if (hasRows("street_map", scenario)) drawStreets(drawing, scenario);
  namePlaces(drawing, scenario);
  drawBands(drawing, flows, largestAmount(flows), WIDEST_FLOW, "#5b7fb5b0", "riders a day");
  drawRoutes(drawing, scenario);
  if (!flows.length) drawCatchments(drawing, scenario);
  if (stations.length) drawNewLines(drawing, scenario);
  const bounds = stations.length ? drawing.boundsOf(stations, 0.25) : drawing.boundsOf(points, 0.06);
  return { panels: [{ title: marked(scenario), drawing }], frame: { bounds } };
}

/** The overview's map: one scenario, with nothing to choose. */
function mapAtAGlance(scenario) {
  const isGraph = hasRows("nodes", scenario) && !hasRows("zones", scenario);
  const map = isGraph ? graphPanels([scenario]) : regionAtAGlance(scenario);
  if (!map) return null;
  const showsNewLines = hasRows("new_edges", scenario) && (isGraph || !lacksCoordinates(scenario));
  const otherTitle = hasRows("flows", scenario) ? "Where people ride" : "On the map";
  const settings = {
    title: showsNewLines ? "The new lines" : otherTitle,
    from: ["flows", "new_edges"],
    shown: [scenario],
  };
  return mapCard(settings, map.panels, { ...map.frame, height: 540, beside: 350 });
}

const mapCards = () => [pairHas("nodes") && !pairHas("zones") ? graphMap() : regionMap()];

section(20, "Maps", mapCards, withRows("zones", "nodes", "stops"));
