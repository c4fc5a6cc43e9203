// The plans for vehicles and crews, and the costs that they give the appraisal.

function seatsAgainstLoad(scenario) {
  const [plan] = rows("composition_plan", scenario), every = rows("set_compositions", scenario);
  const { chosen, controls } = choiceOf("period", "Period", every.map((row) => row.period));
  const list = every.filter((row) => row.period === chosen), x = list.map((row) => row.place);
  const hovertext = list.map((row) => `${plain(row.train_set)}: ${row.units} × ${plain(row.unit_type)}<br>${number(row.seats)} seats for ${brief(row.peak_load)} riders`);
  const note = sentences(
    `In ${scenario} (${chosen}), ${number(list[0].sets)} sets take ${number(keyed(rows("unit_use", scenario), "period").get(chosen).units)} units, and ${brief(list[0].all_standing)} riders stand at their busiest hops.`,
    proofInWords(plan.status, plan.cost, plan.bound), list.length < list[0].sets && `Shown: the ${list.length} fullest.`);
  return chartCard({ title: "Seats against load", note, controls, from: ["set_compositions", "unit_use", "composition_plan"], shown: [scenario] }, [
    { type: "bar", name: "seats", x, y: list.map((row) => row.seats), marker: { color: "#b9d6e8" }, hoverinfo: "text", hovertext },
    { mode: "markers", name: "heaviest load", x, y: list.map((row) => row.peak_load), marker: { color: PALETTE[1], size: 5 }, hoverinfo: "text", hovertext },
  ], { bargap: 0.1, xaxis: axis("Sets, fullest first"), yaxis: axis("Riders", { rangemode: "tozero" }) });
}

function vehicleDays(scenario) {
  const [plan] = rows("rotation_plan", scenario), groups = rows("rotation_groups", scenario);
  const { chosen, controls } = choiceOf("group", "Type", groups.map((row) => row.group_type));
  const list = rows("vehicle_days", scenario).filter((row) => row.group_type === chosen), blocks = distinct(list.map((row) => row.block));
  const worked = list.filter((row) => row.route !== null), routes = distinct(worked.map((row) => row.route)).sort();
  const byRoute = routes.length > PALETTE.length ? [["in service", PALETTE[0], worked]] : routes.map((route, place) => [route, PALETTE[place], worked.filter((row) => row.route === route)]);
  const note = sentences(
    `In ${scenario}, a fleet of ${number(sum(groups, "fleet"))} works the runs, with ${brief(sum(groups, "empty_km"))} empty km a day.`, proofInWords(plan.status, plan.cost, plan.bound),
    `The estimate without empty runs is ${number(plan.estimated_fleet)}${plan.feed_blocks ? `, and the feed has ${number(plan.feed_blocks)} blocks` : ""}.`, sampleNote(blocks.length, list[0].blocks, "days"));
  return dayBars({ title: "Each vehicle’s day", note, controls, from: ["vehicle_days", "rotation_groups", "rotation_plan"], shown: [scenario] },
    blocks, (row) => row.block, [...byRoute, ["empty", "#1c2530", list.filter((row) => row.route === null)]], (row) => `Block ${row.block}: ${plain(row.route ?? "empty")}`);
}

function driversAgainstNeed(scenario) {
  const [plan] = rows("duty_plan", scenario), every = rows("duty_coverage", scenario);
  const { chosen, controls } = choiceOf("duty-pool", "Drivers of", every.map((row) => row.pool));
  const list = every.filter((row) => row.pool === chosen), x = [...list.map((row) => row.start_s / 3600), 24];
  const steps = (key) => ({ mode: "lines", x, y: [...list, list.at(-1)].map((row) => row[key]) });
  const note = sentences(`In ${scenario}, about ${number(plan.duties)} duties of ${brief(plan.hours)} hours in all cover a need of ${brief(plan.needed_hours)} hours.`, proofInWords(plan.status, plan.cost, plan.bound));
  return chartCard({ title: "Drivers against need", note, controls, from: ["duty_coverage", "duty_plan"], shown: [scenario] }, [
    { ...steps("needed"), name: "needed", fill: "tozeroy", fillcolor: "#b9d6e8", line: { shape: "hv", width: 0 } },
    { ...steps("supplied"), name: "free to drive", line: { shape: "hv", color: PALETTE[1], width: 2 } },
  ], { xaxis: { ...hourAxis(), dtick: 4 }, yaxis: axis("Drivers", { rangemode: "tozero" }) });
}

function crewCards(scenario) {
  const [plan] = rows("crew_plan", scenario), every = rows("duty_sheets", scenario), uncovered = value(scenario, "crew_uncovered_legs");
  const { chosen, controls } = choiceOf("crew-pool", "Drivers of", every.map((row) => row.pool));
  const list = every.filter((row) => row.pool === chosen), duties = distinct(list.map((row) => row.duty));
  const doing = (...activities) => list.filter((row) => activities.includes(row.activity));
  const note = sentences(
    `In ${scenario}, ${number(value(scenario, "crew_duties"))} duties cost ${brief(plan.pay)} ${plan.currency} a day.`, proofInWords(plan.status, plan.pay, plan.pay - plan.cost + plan.bound),
    uncovered > 0 && `${number(uncovered)} of ${number(plan.legs)} legs have no driver.`, sampleNote(duties.length, list[0].duties, "duties"));
  const kinds = [["drive", PALETTE[0], doing("drive")], ["ride", PALETTE[4], doing("ride")], ["break", "#bfe3d6", doing("break")], ["sign on, off", "#6b7480", doing("sign on", "sign off")]];
  const duty = picker("duty", "Duty", duties.map(String));
  const columns = [column("From", "start_s", timeOfDay), column("To", "end_s", timeOfDay), column("What", "activity"), column("Route", "route"), column("Start", "from_name"), column("End", "to_name")];
  return [
    dayBars({ title: "Each duty", note, controls, from: ["duty_sheets", "crew_plan"], shown: [scenario] }, duties, (row) => row.duty, kinds, (row) => `Duty ${row.duty}: ${row.activity} ${plain(row.route ?? "")}`),
    tableCard({ title: "Duty sheet", note: "The export has the sheet of every duty.", controls: [duty], from: ["duty_sheets"], shown: [scenario] }, columns, list.filter((row) => String(row.duty) === duty.chosen)),
  ];
}

function costSources(scenario) {
  const list = rows("operator_costs", scenario);
  const columns = [column("Operator", "operator"), column("Item", "item"), column("From", "source"), column(`${currency(scenario)} a day`, "cost")];
  return tableCard({ title: "What the operating cost rests on", note: "Where there is a plan, it replaces the appraisal’s estimate.", from: ["operator_costs"], shown: [scenario] }, columns, list);
}

sectionByDataset(38, "Vehicles and crews", { set_compositions: seatsAgainstLoad, duty_coverage: driversAgainstNeed, vehicle_days: vehicleDays, duty_sheets: crewCards, operator_costs: costSources });
