// The plans for vehicles and crews, and the costs that they give the appraisal.

const DUTY_KINDS = [
  { name: "drive", color: BLUE, activities: ["drive"] },
  { name: "ride", color: AMBER, activities: ["ride"] },
  { name: "break", color: "#bfe3d6", activities: ["break"] },
  { name: "sign on, off", color: GREY, activities: ["sign on", "sign off"] },
];

/** The rows that have the value of `key` that the reader chose, as a `list`; with `chosen` and `controls`. */
function chosenRows(viewKey, title, every, key) {
  const choice = choiceOf(viewKey, title, distinctOf(every, key));
  return { ...choice, list: every.filter((row) => row[key] === choice.chosen) };
}

function stepInWords({ start_s, from_name, end_s, to_name }) {
  return `${timeOfDay(start_s)} ${plain(from_name)} → ${timeOfDay(end_s)} ${plain(to_name)}`;
}

/** A row of bars along the day for each value of `key` in the list. A kind has a `name`, a `color` and its `steps`. */
function dayBars(settings, list, key, kinds, hover) {
  const days = distinctOf(list, key);
  const traces = kinds.map(({ name, color, steps }) => ({
    ...BARS_ACROSS,
    name: clipped(name, 40),
    base: steps.map((step) => inHours(step.start_s)),
    x: steps.map((step) => inHours(step.end_s - step.start_s)),
    y: steps.map((step) => days.indexOf(step[key])),
    width: 0.75,
    marker: { color, line: { width: 0 } },
    ...hovering(steps.map((step) => `${hover(step)}<br>${stepInWords(step)}`)),
  }));
  return chartCard({ wide: true, ...settings }, withPoints(traces), {
    height: 130 + 12 * days.length,
    barmode: "overlay",
    xaxis: hourAxis(),
    yaxis: namedAxis(days.map(String), { range: rangeOfRows(days.length), ticks: "", tickfont: { size: 9 } }),
  });
}

function seatsAgainstLoad(scenario) {
  const plan = onlyRow("composition_plan", scenario);
  const { chosen, controls, list } = chosenRows("period", "Period", rows("set_compositions", scenario), "period");
  const { sets, all_standing } = list[0];
  const { units } = keyed(rows("unit_use", scenario), "period").get(chosen);
  const hover = (row) =>
    `${plain(row.train_set)}: ${row.units} × ${plain(row.unit_type)}<br>` +
    `${number(row.seats)} seats for ${brief(row.peak_load)} riders`;
  const bySet = (name, key) => ({
    name,
    x: valuesOf(list, "place"),
    y: valuesOf(list, key),
    ...hovering(list.map(hover)),
  });
  const traces = [
    { ...bySet("seats", "seats"), type: "bar", marker: { color: PALE_BLUE } },
    { ...bySet("heaviest load", "peak_load"), mode: "markers", marker: { color: ORANGE, size: 5 } },
  ];
  const note = sentences(
    `In ${scenario} (${chosen}), ${number(sets)} sets take ${number(units)} units,`,
    `and ${brief(all_standing)} riders stand at their busiest hops.`,
    proofInWords(plan.status, plan.cost, plan.bound),
    list.length < sets && `Shown: the ${list.length} fullest.`,
  );
  const from = ["set_compositions", "unit_use", "composition_plan"];
  return chartCard({ title: "Seats against load", note, controls, from, shown: [scenario] }, traces, {
    bargap: 0.1,
    xaxis: axis("Sets, fullest first"),
    yaxis: axisFromZero("Riders"),
  });
}

/** A colour for each route, if there are enough, and one for empty runs. */
function vehicleStepKinds(list) {
  const worked = list.filter((row) => row.route !== null);
  const empty = { name: "empty", color: INK, steps: list.filter((row) => row.route === null) };
  const routes = distinctOf(worked, "route").sort();
  if (routes.length > PALETTE.length) return [{ name: "in service", color: BLUE, steps: worked }, empty];
  const ofRoute = (name, place) => ({ name, color: PALETTE[place], steps: worked.filter((row) => row.route === name) });
  return [...routes.map(ofRoute), empty];
}

function fleetFinding(scenario) {
  const groups = rows("rotation_groups", scenario);
  const empty_km = sum(groups, "empty_km");
  return `a fleet of ${number(sum(groups, "fleet"))} works the runs, with ${brief(empty_km)} empty km a day.`;
}

function vehicleDays(scenario) {
  const plan = onlyRow("rotation_plan", scenario);
  const groups = rows("rotation_groups", scenario);
  const { chosen, controls } = choiceOf("group", "Type", distinctOf(groups, "group_type"));
  const list = rows("vehicle_days", scenario).filter((row) => row.group_type === chosen);
  const ofFeed = plan.feed_blocks ? `, and the feed has ${number(plan.feed_blocks)} blocks` : "";
  const note = sentences(
    `In ${scenario}, ${fleetFinding(scenario)}`,
    proofInWords(plan.status, plan.cost, plan.bound),
    `The estimate without empty runs is ${number(plan.estimated_fleet)}${ofFeed}.`,
    sampleNote(distinctOf(list, "block").length, list[0].blocks, "days"),
  );
  const from = ["vehicle_days", "rotation_groups", "rotation_plan"];
  const settings = { title: "Each vehicle’s day", note, controls, from, shown: [scenario] };
  const hover = (row) => `Block ${row.block}: ${plain(row.route ?? "empty")}`;
  return dayBars(settings, list, "block", vehicleStepKinds(list), hover);
}

function driversAgainstNeed(scenario) {
  const plan = onlyRow("duty_plan", scenario);
  const { controls, list } = chosenRows("duty-pool", "Drivers of", rows("duty_coverage", scenario), "pool");
  const untilMidnight = [...list, { ...list.at(-1), start_s: 24 * 3600 }];
  const x = untilMidnight.map((row) => inHours(row.start_s));
  const steps = (name, key) => ({ mode: "lines", name, x, y: valuesOf(untilMidnight, key) });
  const traces = [
    { ...steps("needed", "needed"), fill: "tozeroy", fillcolor: PALE_BLUE, line: { shape: "hv", width: 0 } },
    { ...steps("free to drive", "supplied"), line: { shape: "hv", color: ORANGE, width: 2 } },
  ];
  const note = sentences(
    `In ${scenario}, about ${number(plan.duties)} duties of ${brief(plan.hours)} hours in all`,
    `cover a need of ${brief(plan.needed_hours)} hours.`,
    proofInWords(plan.status, plan.cost, plan.bound),
  );
  const from = ["duty_coverage", "duty_plan"];
  return chartCard({ title: "Drivers against need", note, controls, from, shown: [scenario] }, traces, {
    xaxis: hourAxis({ dtick: 4 }),
    yaxis: axisFromZero("Drivers"),
  });
}

function crewFinding(scenario) {
  const plan = onlyRow("crew_plan", scenario);
  const uncovered = value(scenario, "crew_uncovered_legs");
  const cost = `${number(value(scenario, "crew_duties"))} duties cost ${brief(plan.pay)} ${plan.currency} a day`;
  return uncovered ? `${cost}, and ${number(uncovered)} of ${number(plan.legs)} legs have no driver.` : `${cost}.`;
}

function eachDuty(scenario, list, controls) {
  const plan = onlyRow("crew_plan", scenario);
  const penalties = plan.cost - plan.pay; // for legs without a driver, which would hide the gap in the pay
  const note = sentences(
    `In ${scenario}, ${crewFinding(scenario)}`,
    proofInWords(plan.status, plan.pay, plan.bound - penalties),
    sampleNote(distinctOf(list, "duty").length, list[0].duties, "duties"),
  );
  const kinds = DUTY_KINDS.map((kind) => ({
    ...kind,
    steps: list.filter((row) => kind.activities.includes(row.activity)),
  }));
  const settings = { title: "Each duty", note, controls, from: ["duty_sheets", "crew_plan"], shown: [scenario] };
  return dayBars(settings, list, "duty", kinds, (row) => `Duty ${row.duty}: ${row.activity} ${plain(row.route ?? "")}`);
}

function dutySheet(scenario, list) {
  const duty = picker("duty", "Duty", distinctOf(list, "duty").map(String));
  const steps = list.filter((row) => String(row.duty) === duty.chosen);
  const columns = [
    column("From", "start_s", timeOfDay),
    column("To", "end_s", timeOfDay),
    column("What", "activity"),
    column("Route", "route"),
    column("Start", "from_name"),
    column("End", "to_name"),
  ];
  const note = "The export has the sheet of every duty.";
  const settings = { title: "Duty sheet", note, controls: [duty], from: ["duty_sheets"], shown: [scenario] };
  return tableCard(settings, columns, steps);
}

function crewCards(scenario) {
  const { controls, list } = chosenRows("crew-pool", "Drivers of", rows("duty_sheets", scenario), "pool");
  return [eachDuty(scenario, list, controls), dutySheet(scenario, list)];
}

function costSources(scenario) {
  const columns = [
    column("Operator", "operator"),
    column("Item", "item"),
    column("From", "source"),
    column(`${currency(scenario)} a day`, "cost"),
  ];
  const note = "Where there is a plan, it replaces the appraisal’s estimate.";
  const settings = { title: "What the operating cost rests on", note, from: ["operator_costs"], shown: [scenario] };
  return tableCard(settings, columns, rows("operator_costs", scenario));
}

const OPERATION_CARDS = {
  set_compositions: seatsAgainstLoad,
  duty_coverage: driversAgainstNeed,
  vehicle_days: vehicleDays,
  duty_sheets: crewCards,
  operator_costs: costSources,
};

sectionByDataset(38, "Vehicles and crews", OPERATION_CARDS, { vehicle_days: fleetFinding, duty_sheets: crewFinding });
shortfall("crew_uncovered_legs", crewFinding);
