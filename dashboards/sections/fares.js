// Who pays, who gets the money, and who wins.

const SURPLUS_PARTS = [
  { part: "time", name: "Time", always: true },
  { part: "waiting", name: "Waiting", always: true },
  { part: "changes", name: "Changes", always: true },
  { part: "fare", name: "Fare", always: true },
  { part: "car", name: "Car time and cost" },
  { part: "journeys", name: "Journeys and modes" },
];

const gainColour = (gain) => (gain > 0 ? GAIN_COLOUR : LOSS_COLOUR);

function designedTariff() {
  const columns = [
    scenarioColumn,
    column("Aim", "objective", asWords),
    column("Prices", "prices"),
    column("Status", "status"),
  ];
  return tableCard({ title: "Designed tariff", from: ["tariff"], wide: true }, columns, pairRows("tariff"));
}

function revenueOf(scenario, operator, component) {
  const own = rows("revenue", scenario).filter((row) => row.operator === operator && row.component === component);
  return sum(own, "revenue");
}

function revenueByOperator() {
  const shown = view.moneyPair;
  const operators = distinctOf(pairRows("revenue", shown), "operator");
  const width = 0.76 / shown.length; // Plotly cannot both stack and group, so each scenario gets a part of the row
  const bars = (scenario, side, component) =>
    scenarioBars(scenario, {
      orientation: "h",
      name: `${legendName(scenario, 22)}, ${component}`,
      x: operators.map((operator) => revenueOf(scenario, operator, component)),
      y: positions(operators).map((place) => place - 0.38 + width * (side + 0.5)),
      width: width * 0.92,
      opacity: component === "fixed" ? 1 : 0.5,
      hovertemplate: "%{x:,.0f}",
    });
  const traces = shown
    .flatMap((scenario, side) => [bars(scenario, side, "fixed"), bars(scenario, side, "variable")])
    .filter((trace) => trace.x.some(Boolean));
  const note = sentences(
    "Fixed: base fares, caps and a feed’s own fares. Variable: by distance, time or zones.",
    hasTwoCurrencies() && `${view.reference} is in ${currency(view.reference)}, so it is left out.`,
  );
  const spare = operators.length === 1 ? 0.5 : 0; // a lone bar would fill the chart
  return chartCard({ title: "Revenue by operator", note, from: ["revenue"], shown }, traces, {
    height: Math.max(340, 46 * operators.length + 100),
    barmode: "stack",
    showlegend: true,
    xaxis: axis(`${shownCurrency()} a day`),
    yaxis: namedAxis(operators, { range: [operators.length - 0.5 + spare, -0.5 - spare] }),
  });
}

/** The tariffs that no other beats on both riders and revenue, and those that meet the conditions. */
function frontierTraces(tariffs) {
  if (!tariffs.length) return [];
  const hover = (row) => `${row.base} + ${row.increment}: ${number(row.transit_trips)} trips, ${number(row.revenue)}`;
  const points = (list) => ({
    x: valuesOf(list, "transit_trips"),
    y: valuesOf(list, "revenue"),
    ...hovering(list.map(hover)),
  });
  const isBeaten = (row) =>
    tariffs.some((other) => other.transit_trips > row.transit_trips && other.revenue > row.revenue);
  const efficient = tariffs.filter((row) => !isBeaten(row));
  const acceptable = tariffs.filter((row) => row.acceptable);
  return [
    { ...points(efficient), name: "frontier", mode: "lines", line: { color: MID_GREY, width: 1.5 } },
    { ...points(acceptable), name: "acceptable tariffs", mode: "markers", marker: { color: MID_GREY, size: 4 } },
  ];
}

function revenueAgainstRiders() {
  const revenue = (scenario) => value(scenario, "revenue");
  const trips = (scenario) => value(scenario, "transit_trips");
  const earning = names().filter((scenario) => revenue(scenario) !== null);
  const money = oneUnit("revenue_in", unitsOf("revenue", earning), currency(view.scenario));
  const shown = earning.filter((scenario) => currency(scenario) === money.chosen);
  const designers = shown.filter(inMainGroup(shown)).filter(withRows("frontier"));
  const designer = [view.scenario, view.reference].find((scenario) => designers.includes(scenario)) ?? designers[0];
  if (earning.length < 2 && !designer) return null;

  const riders = shown.map(trips);
  const isFixed = !designer && Math.max(...riders) - Math.min(...riders) < 1e-6 * riders[0];
  const note = sentences(
    designer && `The frontier is the best that tariffs like that of ${marked(designer)} can do on its network.`,
    isFixed && shown.length > 1 && "Demand is fixed, so only the revenue moves.",
    hollowNote(shown),
    money.note,
  );
  const from = ["indicators", "frontier"];
  const traces = [...frontierTraces(rows("frontier", designer)), ...scenarioPoints(shown, trips, revenue)];
  return chartCard({ title: "Revenue against ridership", note, from, shown, controls: money.controls }, traces, {
    showlegend: true,
    xaxis: axis("Transit trips a day", isFixed ? { range: [0, 2 * riders[0]] } : {}),
    yaxis: axisFromZero(`Revenue (${money.chosen} a day)`),
  });
}

function fareChanges(scenario) {
  const list = rows("fare_changes", scenario);
  const all = sum(list, "trips");
  const tripsWhere = (test) => sum(list.filter(test), "trips");
  const cheaper = tripsWhere((row) => row.change < 0);
  const dearer = tripsWhere((row) => row.change > 0);
  if (cheaper + dearer <= all / 200) return null;
  const shares = `${percent(cheaper / all)} cost less in ${scenario} and ${percent(dearer / all)} cost more`;
  const note = sentences(
    `Of the transit trips in ${appraisedAgainst()}, ${shares}.`,
    cheaper + dearer < 0.995 * all && "That leaves out the grey bar, whose changes are small or none.",
  );
  const bars = {
    type: "bar",
    x: valuesOf(list, "change"),
    y: valuesOf(list, "trips"),
    marker: { color: list.map((row) => (row.change ? gainColour(-row.change) : LIGHT_GREY)) },
    hovertemplate: "%{x:+.2f}: %{y:,.0f} trips<extra></extra>",
  };
  return chartCard({ title: "The spread of fare changes", note, from: ["fare_changes"], shown: [scenario] }, [bars], {
    bargap: 0.08,
    margin: MARGIN_WITHOUT_LEGEND,
    xaxis: axis(`Change of fare (${currency(scenario)})`),
    yaxis: axis("Trips a day"),
  });
}

/** Each figure stands at the end of its bar, and needs room there to stay clear of the names. */
function rangeWithRoom(amounts) {
  const low = Math.min(0, ...amounts);
  const high = Math.max(0, ...amounts);
  const room = 0.35 * (high - low);
  return [low < 0 ? low - room : 0, high + room];
}

function surplusParts(scenario) {
  const every = SURPLUS_PARTS.map((row) => ({ ...row, gain: value(scenario, `surplus_${row.part}`) ?? 0 }));
  const matters = (row) => Math.abs(row.gain) >= 0.5;
  if (!every.some(matters)) return null;
  const parts = every.filter((row) => row.always || matters(row));
  const total = value(scenario, "consumer_surplus");
  const gains = [...valuesOf(parts, "gain"), total];
  const outcome = `${total < 0 ? "lose" : "gain"} ${number(Math.abs(total))} ${currency(scenario)} a day`;
  const note = `Against ${appraisedAgainst()}, with the same demand and tastes, travellers ${outcome}.`;
  const bars = {
    ...BARS_ACROSS,
    x: gains,
    marker: { color: [...parts.map((row) => gainColour(row.gain)), INK] },
    text: gains.map((gain) => signed(Math.round(gain))),
    textposition: "outside",
    cliponaxis: false,
    hoverinfo: "skip",
  };
  return chartCard({ title: "What the gain is made of", note, from: ["indicators"], shown: [scenario] }, [bars], {
    margin: MARGIN_WITHOUT_LEGEND,
    xaxis: axis(`Travellers’ gain (${currency(scenario)} a day)`, { range: rangeWithRoom(gains) }),
    yaxis: listAxis([...valuesOf(parts, "name"), "In all"]),
  });
}

function winnersAndLosers(scenario) {
  const isAgainstReference =
    areAppraisedAlike() && view.moneyPair.length > 1 && hasRows("zone_benefits", view.reference);
  const before = keyed(isAgainstReference ? rows("zone_benefits", view.reference) : [], "zone_id");
  const zones = keyed(rows("zones", scenario), "zone_id");
  const list = rows("zone_benefits", scenario)
    .map((row) => ({ name: zones.get(row.zone_id).name, gain: row.benefit - (before.get(row.zone_id)?.benefit ?? 0) }))
    .sort((a, b) => b.gain - a.gain);
  const winners = list.filter((row) => row.gain >= 0.5);
  const losers = list.filter((row) => row.gain <= -0.5);
  const roomBeside = (others) => Math.max(7, 14 - others.length);
  const shown = [...winners.slice(0, roomBeside(losers)), ...losers.slice(-roomBeside(winners))];

  const against = isAgainstReference ? marked(view.reference) : appraisedAgainst();
  const note = sentences(
    `Against ${against}, travellers gain in ${plural(winners.length, "zone")} and lose in ${losers.length}.`,
    shown.length < winners.length + losers.length && "Shown: those who gain and lose most.",
  );
  const x = valuesOf(shown, "gain");
  const bars = { ...BARS_ACROSS, x, marker: { color: x.map(gainColour) }, hovertemplate: "%{x:+,.0f}<extra></extra>" };
  return chartCard({ title: "Winners and losers", note, from: ["zone_benefits"], shown: view.moneyPair }, [bars], {
    margin: MARGIN_WITHOUT_LEGEND,
    xaxis: axis(`Travellers’ gain (${currency(scenario)} a day)`),
    yaxis: listAxis(valuesOf(shown, "name")),
  });
}

function accounts(scenario) {
  const before = keyed(rows("accounts", view.reference), "operator");
  const change = {
    title: `Revenue against ${view.reference}`,
    of: (row) => row.revenue - (before.get(row.operator)?.revenue ?? 0),
    show: (amount) => signed(Math.round(amount)),
  };
  const columns = [
    column("Operator", "operator"),
    column("Revenue", "revenue"),
    ...(view.moneyPair.length > 1 ? [change] : []),
    column("Operating cost", "operating_cost"),
    column("Subsidy", "subsidy"),
    column("Cost recovery", "cost_recovery", percent),
  ];
  const note = `${currency(scenario)} a day in ${marked(scenario)}. Costs follow from the unit values under appraisal.`;
  const settings = { title: "Operators’ accounts", note, from: ["accounts"], shown: view.moneyPair, wide: true };
  return tableCard(settings, columns, rows("accounts", scenario));
}

function anomalies(scenario) {
  const stops = keyed(rows("stops", scenario), "stop_id");
  const named = (id) => stops.get(id).name;
  const columns = [
    column("From", "from_stop", named),
    column("To", "to_stop", named),
    column("By", "kind"),
    column("At", "at_stop", named),
    column("Fare", "fare"),
    column("Cheaper fare", "cheaper_fare"),
    column("Trips", "trips"),
  ];
  const pairs = value(scenario, "fare_anomalies");
  const shown = distinct(rows("anomalies", scenario).map((row) => `${row.from_stop}\n${row.to_stop}`)).length;
  const note = sentences(
    `${plural(pairs, "pair")} of stops${shown < pairs ? "; these are the busiest" : ""}.`,
    `Fares are in ${currency(scenario)}.`,
  );
  const settings = {
    title: "Where the tariff can be undercut",
    note,
    from: ["anomalies"],
    shown: [scenario],
    wide: true,
  };
  return tableCard(settings, columns, rows("anomalies", scenario));
}

function fareCards() {
  const { scenario } = view;
  const benefits = [surplusParts(scenario), winnersAndLosers(scenario), accounts(scenario)];
  if (!view.pair.some((each) => value(each, "revenue"))) return benefits;
  const revenue = [designedTariff(), revenueByOperator(), revenueAgainstRiders(), fareChanges(scenario)];
  return [...revenue, ...benefits, anomalies(scenario)];
}

section(58, "Fares and benefits", fareCards, withRows("revenue", "accounts"));
