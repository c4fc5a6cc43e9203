// What tells the reader where a map is: streets, water and the names of places.

const STREET_WIDTHS = [1.5, 1, 0.5]; // by rank
const STREET_COLOUR = "#c4ab86c0"; // warm, since routes are grey and shading is green or blue
const NEAR_DEGREES = 0.02;

const asStation = (row) => ({ ...row, isStation: true });

function drawStreets(drawing, scenario) {
  const ofKind = (kind) => rows("street_map", scenario).filter((row) => row.kind === kind);
  drawing.rank = 2 * USUAL_RANK;
  drawing.areas(valuesOf(ofKind("water"), "geometry").flat(), "#b9d9f5", "water");
  drawing.lines(linesOf(ofKind("river")), { width: 1.6, color: "#8fc1ee" }, "rivers and coast");
  for (const [rank, width] of STREET_WIDTHS.entries()) {
    const streets = ofKind("street").filter((row) => row.rank === rank);
    drawing.lines(linesOf(streets), { width, color: STREET_COLOUR }, "main streets");
  }
  drawing.rank = USUAL_RANK;
  drawing.credit = onlyRow("street_source", scenario).credit;
}

/** The places that the streets file names, the most important first. */
function streetPlaces(scenario) {
  const ranked = rows("street_places", scenario).toSorted((a, b) => a.rank - b.rank);
  return ranked.map((row) => ({ name: row.name, ...pointsOf(row.geometry[0][0])[0] }));
}

/** The zones that have a name, the most populous first. Where the streets file names places, only those beyond them. */
function zoneNames(scenario, places) {
  const people = keyed(rows("zone_people", scenario), "zone_id");
  const size = ({ zone_id }) => (people.get(zone_id)?.population ?? 0) + (people.get(zone_id)?.jobs ?? 0);
  const isBetween = (zone, side) =>
    places.some((place) => place[side] <= zone[side] + NEAR_DEGREES) &&
    places.some((place) => place[side] >= zone[side] - NEAR_DEGREES);
  return rows("zones", scenario)
    .filter((zone) => zone.name !== zone.zone_id && !(isBetween(zone, "lon") && isBetween(zone, "lat")))
    .sort((a, b) => size(b) - size(a));
}

/** New stations, then places, rail stations and zones. Bus stops serve where nothing else says where one is. */
function namePlaces(drawing, scenario, { withNewStations = true } = {}) {
  const zoneIds = new Set(valuesOf(rows("zones", scenario), "zone_id"));
  const hasName = (row) => row.name && !(row.is_new && zoneIds.has(row.name)); // else it has its zone's id
  const stations = rows("main_stations", scenario).filter(hasName).map(asStation);
  const added = stations.filter((row) => row.is_new && withNewStations);
  const railStations = stations.filter((row) => !row.is_new && row.by_rail);
  const busStops = stations.filter((row) => !row.is_new && !row.by_rail).map((row) => ({ ...row, isMinor: true }));
  const places = streetPlaces(scenario);
  const zones = zoneNames(scenario, places);
  const lastResort = places.length || zones.length ? [] : busStops;
  drawing.name([...added, ...places, ...railStations, ...zones, ...lastResort]);
  if (places.length) drawing.credit = onlyRow("street_source", scenario).credit;
}
