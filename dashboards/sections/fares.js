// Who pays, who gets the money, and who wins.

function revenueByOperator() {
  const shown = view.moneyPair, money = currency(view.scenario) ?? currency(view.reference);
  const operators = distinct(pairRows("revenue", shown).map((row) => row.operator)), width = 0.76 / shown.length;
  const traces = shown.flatMap((scenario, side) => ["fixed", "variable"].map((component) => {
    const amounts = operators.map((operator) => sum(rows("revenue", scenario).filter((row) => row.operator === operator && row.component === component), "revenue"));
    return amounts.some(Boolean) && scenarioTrace(scenario, "bar", {
      name: `${legendName(scenario, 22)}, ${component}`, opacity: component === "fixed" ? 1 : 0.5, orientation: "h", width: width * 0.92,
      y: operators.map((_, place) => place - 0.38 + width * (side + 0.5)), x: amounts, hovertemplate: "%{x:,.0f}",
    });
  })).filter(Boolean);
  const note = sentences("Fixed: base fares, caps and a feed’s own fares. Variable: by distance, time or zones.", shown.length < view.pair.length && `${view.reference} is in ${currency(view.reference)}, so it is left out.`);
  return chartCard({ title: "Revenue by operator", note, from: ["revenue"], shown }, traces,
    { barmode: "stack", showlegend: true, height: Math.max(340, 46 * operators.length + 100), xaxis: axis(`${money} a day`), yaxis: namedAxis(operators, { range: [Math.max(operators.length - 0.5, operators.length / 2 + 0.5), Math.min(-0.5, operators.length / 2 - 1.5)] }) });
}

function revenueAgainstRiders() {
  const earning = names().filter((scenario) => value(scenario, "revenue") !== null);
  const money = oneUnit("revenue_in", unitsOf("revenue", earning), currency(view.scenario));
  const shown = earning.filter((scenario) => currency(scenario) === money.chosen), filled = shown.filter(inMainGroup(shown));
  const designer = [view.scenario, view.reference, ...filled].find((scenario) => filled.includes(scenario) && rows("frontier", scenario).length), frontier = rows("frontier", designer);
  if (earning.length < 2 && !frontier.length) return null;
  const curve = (list, name, more) => ({
    x: list.map((row) => row.transit_trips), y: list.map((row) => row.revenue), name, hoverinfo: "text",
    hovertext: list.map((row) => `${row.base} + ${row.increment}: ${number(row.transit_trips)} trips, ${number(row.revenue)}`), ...more,
  });
  const efficient = frontier.filter((row) => !frontier.some((other) => other.transit_trips > row.transit_trips && other.revenue > row.revenue));
  const curves = frontier.length ? [
    curve(efficient, "frontier", { mode: "lines", line: { color: "#8d97a2", width: 1.5 } }),
    curve(frontier.filter((row) => row.acceptable), "acceptable tariffs", { mode: "markers", marker: { color: "#8d97a2", size: 4 } }),
  ] : [];
  const riders = shown.map((scenario) => value(scenario, "transit_trips")), same = !frontier.length && Math.max(...riders) - Math.min(...riders) < 1e-6 * riders[0];
  const note = sentences(
    frontier.length > 0 && `The frontier is the best that tariffs like that of ${marked(designer)} can do on its network.`,
    same && shown.length > 1 && "Demand is fixed, so only the revenue moves.", hollowNote(shown), money.note);
  return chartCard({ title: "Revenue against ridership", note, from: ["indicators", "frontier"], shown, controls: money.controls },
    [...curves, ...scenarioPoints(shown, (scenario) => value(scenario, "transit_trips"), (scenario) => value(scenario, "revenue"))],
    { showlegend: true, xaxis: axis("Transit trips a day", same ? { range: [0, 2 * riders[0]] } : {}), yaxis: axis(`Revenue (${money.chosen} a day)`, { rangemode: "tozero" }) });
}

function fareChanges() {
  const list = rows("fare_changes", view.scenario);
  if (sum(list.filter((row) => row.change), "trips") <= sum(list, "trips") / 200) return null;
  const part = (sign) => percent(sum(list.filter((row) => Math.sign(row.change) === sign), "trips") / sum(list, "trips"));
  const note = `Of the transit trips in ${appraisedAgainst()}, ${part(-1)} cost less in ${view.scenario} and ${part(1)} cost more.`;
  return chartCard({ title: "The spread of fare changes", note, from: ["fare_changes"], shown: [view.scenario] },
    [{ type: "bar", x: list.map((row) => row.change), y: list.map((row) => row.trips), marker: { color: list.map((row) => (row.change < 0 ? "#4a91c4" : row.change > 0 ? "#d9822b" : "#aab3bd")) }, hovertemplate: "%{x:+.2f}: %{y:,.0f} trips<extra></extra>" }],
    { bargap: 0.08, margin: { l: 10, r: 14, t: 10, b: 10 }, xaxis: axis(`Change of fare (${currency(view.scenario)})`), yaxis: axis("Trips a day") });
}

const SURPLUS_PARTS = { time: "Time", waiting: "Waiting", changes: "Changes", fare: "Fare", car: "Car time and cost", journeys: "Journeys and modes" };

function surplusParts() {
  const amount = (part) => value(view.scenario, `surplus_${part}`) ?? 0, total = value(view.scenario, "consumer_surplus");
  const shown = Object.keys(SURPLUS_PARTS).filter((part, place) => place < 4 || Math.abs(amount(part)) >= 0.5);
  if (!shown.some((part) => Math.abs(amount(part)) >= 0.5)) return null;
  const amounts = [...shown.map(amount), total], money = currency(view.scenario);
  const note = `Against ${appraisedAgainst()}, with the same demand and tastes, travellers ${total < 0 ? "lose" : "gain"} ${number(Math.abs(total))} ${money} a day.`;
  const color = amounts.map((gain, place) => (place === shown.length ? "#1c2530" : gain > 0 ? "#4a91c4" : "#d9822b"));
  // Each figure stands at the end of its bar, and needs room there to stay clear of the names.
  const low = Math.min(0, ...amounts), high = Math.max(0, ...amounts), room = 0.35 * (high - low);
  const range = [low < 0 ? low - room : 0, high + room];
  return chartCard({ title: "What the gain is made of", note, from: ["indicators"], shown: [view.scenario] },
    [{ type: "bar", orientation: "h", x: amounts, text: amounts.map((gain) => signed(Math.round(gain))), textposition: "outside", cliponaxis: false, marker: { color }, hoverinfo: "skip" }],
    { margin: { l: 10, r: 14, t: 10, b: 10 }, xaxis: axis(`Travellers’ gain (${money} a day)`, { range }), yaxis: namedAxis([...shown.map((part) => SURPLUS_PARTS[part]), "In all"], { autorange: "reversed" }) });
}

function winnersAndLosers() {
  const against = rows("appraisal", view.scenario)[0]?.reference, alike = rows("appraisal", view.reference)[0]?.reference === against;
  const before = keyed(alike && view.moneyPair.length > 1 ? rows("zone_benefits", view.reference) : [], "zone_id"), zones = keyed(rows("zones", view.scenario), "zone_id");
  const list = rows("zone_benefits", view.scenario).map((row) => ({ name: zones.get(row.zone_id).name, gain: row.benefit - (before.get(row.zone_id)?.benefit ?? 0) })).sort((a, b) => b.gain - a.gain);
  const [winners, losers] = [list.filter((row) => row.gain >= 0.5), list.filter((row) => row.gain <= -0.5)];
  const shown = [...winners.slice(0, Math.max(7, 14 - losers.length)), ...losers.slice(-Math.max(7, 14 - winners.length))];
  return chartCard({ title: "Winners and losers", note: `Against ${before.size ? marked(view.reference) : appraisedAgainst()}, ${winners.length} zones gain and ${losers.length} lose; these most.`, from: ["zone_benefits"], shown: view.moneyPair },
    [{ type: "bar", orientation: "h", x: shown.map((row) => row.gain), marker: { color: shown.map((row) => (row.gain > 0 ? "#4a91c4" : "#d9822b")) }, hovertemplate: "%{x:+,.0f}<extra></extra>" }],
    { margin: { l: 10, r: 14, t: 10, b: 10 }, xaxis: axis(`Travellers’ gain (${currency(view.scenario)} a day)`), yaxis: namedAxis(shown.map((row) => row.name), { autorange: "reversed" }) });
}

function accounts() {
  const before = keyed(rows("accounts", view.reference), "operator");
  const change = view.moneyPair.length > 1 ? [{ title: `Revenue against ${view.reference}`, of: (row) => row.revenue - (before.get(row.operator)?.revenue ?? 0), show: (amount) => signed(Math.round(amount)) }] : [];
  return tableCard({ title: "Operators’ accounts", note: `${currency(view.scenario)} a day in ${marked(view.scenario)}. Costs follow from the unit values under appraisal.`, from: ["accounts"], shown: view.moneyPair, wide: true },
    [column("Operator", "operator"), column("Revenue", "revenue"), ...change, column("Operating cost", "operating_cost"), column("Subsidy", "subsidy"), column("Cost recovery", "cost_recovery", percent)], rows("accounts", view.scenario));
}

function anomalies() {
  const stops = keyed(rows("stops", view.scenario), "stop_id"), named = (id) => stops.get(id).name;
  return tableCard({ title: "Where the tariff can be undercut", note: `${number(value(view.scenario, "fare_anomalies"))} pairs of stops; these are the busiest. Fares are in ${currency(view.scenario)}.`, from: ["anomalies"], shown: [view.scenario], wide: true },
    [column("From", "from_stop", named), column("To", "to_stop", named), column("By", "kind"), column("At", "at_stop", named), column("Fare", "fare"), column("Undercut", "cheaper_fare"), column("Trips", "trips")], rows("anomalies", view.scenario));
}

section(58, "Fares and benefits", () => {
  if (!view.pair.some((scenario) => value(scenario, "revenue"))) return [surplusParts(), winnersAndLosers(), accounts()];
  const designed = tableCard({ title: "Designed tariff", from: ["tariff"], wide: true }, [scenarioColumn, column("Aim", "objective", asWords), column("Prices", "prices"), column("Status", "status")], pairRows("tariff"));
  return [designed, revenueByOperator(), revenueAgainstRiders(), fareChanges(), surplusParts(), winnersAndLosers(), accounts(), anomalies()];
}, withRows("revenue", "accounts"));
