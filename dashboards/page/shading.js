// What zones can be shaded by, and the classes of the shading.

/** A density where the zone has an area; else the amount itself. */
function perKm2(amount, zone) {
  if (amount === null || amount === undefined) return null;
  return zone.area_km2 ? amount / zone.area_km2 : amount;
}

/** `of` gets a zone with its columns of the datasets in `from`. An amount of `money` is a gain or a loss. */
const ZONE_MEASURES = {
  transit_share: {
    title: "Transit share of trips (%)",
    from: ["zone_transit", "zone_trips"],
    of: (zone) => (zone.trips ? (100 * (zone.transit_trips ?? 0)) / zone.trips : null),
  },
  jobs_within_reach: { title: "Jobs within reach", from: ["zone_access"], of: (zone) => zone.jobs_within_reach },
  benefit_per_trip: {
    title: "Gain per trip",
    money: true,
    from: ["zone_benefits"],
    of: (zone) => zone.benefit_per_trip,
  },
  fare_change: { title: "Change of fare", money: true, from: ["zone_benefits"], of: (zone) => zone.fare_change },
  trips: { title: "Trips starting", density: true, from: ["zone_trips"], of: (zone) => perKm2(zone.trips ?? 0, zone) },
  population: { title: "People", density: true, from: ["zone_people"], of: (zone) => perKm2(zone.population, zone) },
  jobs: { title: "Jobs", density: true, from: ["zone_people"], of: (zone) => perKm2(zone.jobs, zone) },
};

/** A measure's amount or null, by zone. It is empty where the scenario has none, or has it in another currency. */
function zoneAmounts(measure, scenario) {
  if (measure.money && !view.moneyPair.includes(scenario)) return new Map();
  if (!measure.from.every((name) => hasRows(name, scenario))) return new Map();
  const tables = measure.from.map((name) => keyed(rows(name, scenario), "zone_id"));
  const withColumns = (zone) => Object.assign({}, zone, ...tables.map((table) => table.get(zone.zone_id)));
  return new Map(rows("zones", scenario).map((zone) => [zone.zone_id, measure.of(withColumns(zone)) ?? null]));
}

function amountChanges(before, after) {
  const change = (id) => {
    const earlier = before.get(id) ?? null;
    return earlier === null || after.get(id) === null ? null : after.get(id) - earlier;
  };
  return new Map([...after.keys()].map((id) => [id, change(id)]));
}

/** Round limits between classes: of about equal counts; or, for changes, mirrored around a class of next to none. */
function classLimits(amounts, diverging) {
  const sizes = ascending(amounts.map(Math.abs).filter((size) => size > 1e-9));
  const quantile = (share) => twoDigits(sizes[Math.floor(share * sizes.length)] ?? 1);
  if (!diverging) return distinct([1, 2, 3, 4, 5].map((sixths) => quantile(sixths / 6)));
  const top = quantile(0.9);
  return [-top, -top / 4, -top / 20, top / 20, top / 4, top].map(twoDigits);
}

/** The classes for those amounts. Each has a `fill`, a `name` and a test of whether it `holds` an amount. */
function shading(amounts, diverging) {
  const text = (limit) => (diverging ? plusSign(limit) : "") + withMinusSign(brief(limit));
  const nameOf = (low, high) => {
    if (low === -Infinity) return `under ${text(high)}`;
    return high === Infinity ? `${text(low)} or more` : `${text(low)} to ${text(high)}`;
  };
  return neighbouringPairs([-Infinity, ...classLimits(amounts, diverging), Infinity]).map(([low, high], place) => ({
    holds: (amount) => amount !== null && amount >= low && amount < high,
    fill: (diverging ? DIVERGING : SEQUENTIAL)[place],
    name: nameOf(low, high),
  }));
}
