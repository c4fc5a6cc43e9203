// What tells the reader where a map is: streets, water and the names of places.

const STREET_WIDTHS = [1.5, 1, 0.5]; // by rank
const STREET_COLOUR = "#c4ab86c0"; // warm, since routes are grey and shading is green or blue

function drawStreets(drawing, scenario) {
  const ofKind = (kind) => rows("street_map", scenario).filter((row) => row.kind === kind);
  const linesOf = (list) => list.flatMap((row) => row.geometry.flat());
  drawing.rank = 2000;
  drawing.areas(ofKind("water").flatMap((row) => row.geometry), "#b9d9f5", "water");
  drawing.lines(linesOf(ofKind("river")), { width: 1.6, color: "#8fc1ee" }, "rivers and coast");
  STREET_WIDTHS.forEach((width, rank) => drawing.lines(linesOf(ofKind("street").filter((row) => row.rank === rank)), { width, color: STREET_COLOUR }, "main streets"));
  drawing.rank = 1000;
  drawing.credit = rows("street_source", scenario)[0].credit;
}

/** The zones that have a name, the most populous first. Where the streets file names places, only those beyond them. */
function zoneNames(scenario, places) {
  const people = keyed(rows("zone_people", scenario), "zone_id"), size = (zone) => (people.get(zone.zone_id)?.population ?? 0) + (people.get(zone.zone_id)?.jobs ?? 0);
  const isAmong = (zone, side) => places.some((place) => place[side] <= zone[side] + 0.02) && places.some((place) => place[side] >= zone[side] - 0.02);
  return rows("zones", scenario).filter((zone) => zone.name !== zone.zone_id && !(isAmong(zone, "lon") && isAmong(zone, "lat"))).sort((a, b) => size(b) - size(a));
}

/** New stations, then places, rail stations and zones. Bus stops serve where nothing else says where one is. */
function namePlaces(drawing, scenario) {
  const ids = new Set(rows("zones", scenario).map((zone) => zone.zone_id)); // a new station in a zone without a name has its id
  const stations = rows("main_stations", scenario).filter((row) => row.name && !(row.is_new && ids.has(row.name))).map((row) => ({ ...row, isStation: true }));
  const places = rows("street_places", scenario).toSorted((a, b) => a.rank - b.rank).map(({ name, geometry: [[[lon, lat]]] }) => ({ name, lon, lat }));
  const zones = zoneNames(scenario, places), existing = stations.filter((row) => !row.is_new);
  const buses = places.length || zones.length ? [] : existing.filter((row) => !row.by_rail).map((row) => ({ ...row, isMinor: true }));
  drawing.name([...stations.filter((row) => row.is_new), ...places, ...existing.filter((row) => row.by_rail), ...zones, ...buses]);
  if (places.length) drawing.credit = rows("street_source", scenario)[0].credit;
}
