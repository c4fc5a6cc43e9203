// Lines shifted for shorter changes, and supplements moved against delay.

const AS_IT_CAME = "#9aa3ad";

function waitsAtInterchanges(scenario) {
  const [plan] = rows("periodic_plan", scenario), list = rows("interchange_waits", scenario);
  if (!list.length) return null;
  const bars = (name, key, color) => ({ type: "bar", orientation: "h", name, x: list.map((row) => row[key]), y: list.map((_, place) => place), marker: { color }, hoverinfo: "text", hovertext: list.map((row) => `${plain(row.station)}: ${number(row[key])} min for ${brief(row.riders)} riders`) });
  const note = sentences(
    `In ${scenario}, shifting ${rows("periodic_shifts", scenario).length} lines takes the modelled wait at a change from ${number(plan.slack_before_min / plan.changes)} to ${number(plan.slack_min / plan.changes)} minutes, with ${plan.vehicles} vehicles against ${plan.vehicles_before}.`,
    proofInWords(plan.status, plan.slack_min, plan.bound_min), "The busiest interchanges come first.");
  return chartCard({ title: "Waits at each interchange", note, from: ["interchange_waits", "periodic_plan"], shown: [scenario] },
    [bars("before", "wait_before_min", AS_IT_CAME), bars("after", "wait_min", PALETTE[0])],
    { height: 110 + 30 * list.length, xaxis: axis("Minutes beyond the least changing time"), yaxis: namedAxis(list.map((row) => row.station), { autorange: "reversed", ticks: "" }) });
}

function shiftTable(scenario) {
  const columns = [column("Route", "route"), column("Direction", "direction", directionName), column("Minutes later", "shift_min", (minutes) => signed(minutes))];
  return tableCard({ title: "Shifts", note: "All runs of a line move together.", from: ["periodic_shifts"], shown: [scenario] }, columns, rows("periodic_shifts", scenario));
}

function slackOfActivities(scenario) {
  const [plan] = rows("periodic_plan", scenario), list = rows("periodic_slacks", scenario);
  const note = sentences(`In ${scenario}, the given network’s weighted slack is ${number(plan.slack_min)} minutes.`, proofInWords(plan.status, plan.slack_min, plan.bound_min));
  return chartCard({ title: "Slack of the activities", note, from: ["periodic_slacks", "periodic_plan"], shown: [scenario] },
    [{ type: "bar", x: list.map((row) => row.slack_min), y: list.map((row) => row.weight), marker: { color: PALETTE[0] } }],
    { xaxis: axis("Minutes beyond the least duration"), yaxis: axis("Weight of the activities") });
}

function supplementsAlongTheLine(scenario) {
  const [plan] = rows("supplement_plan", scenario), every = rows("supplement_profiles", scenario), ends = keyed(every, "timing");
  const text = (timing) => `${ends.get(Number(timing)).route} to ${ends.get(Number(timing)).stop}`;
  const line = picker("timing", "Line", [...ends.keys()].map(String), { text });
  const list = every.filter((row) => String(row.timing) === line.chosen), x = list.map((_, place) => place);
  const bars = (name, key, color) => ({ type: "bar", name, x, y: list.map((row) => row[key]), marker: { color } });
  const curve = (name, key, look) => ({ mode: "lines", name, x, y: list.map((row) => row[key]), line: { width: 2.5, ...look } });
  const note = sentences(
    `In ${scenario}, moving the supplements takes the mean delay of ${plan.weights === "riders" ? "a rider" : "an arrival"} from ${number(plan.delay_before_min)} to ${number(plan.delay_min)} minutes.`,
    value(scenario, "punctuality_gain") !== null && `That is worth ${brief(value(scenario, "punctuality_gain"))} ${currency(scenario)} a day, beside the change in timetabled times.`,
    `Shown: this line’s most used timing, which ${list[0].runs} of its runs ${list[0].runs === 1 ? "has" : "have"}.`);
  return chartCard({ title: "Supplement and delay along the line", note, controls: [line], from: ["supplement_profiles", "supplement_plan"], shown: [scenario], wide: true }, [
    bars("supplement before", "before_min", AS_IT_CAME), bars("supplement after", "after_min", PALETTE[0]),
    curve("delay before", "delay_before_min", { color: "#4b5561", dash: "dash" }), curve("delay after", "delay_min", { color: PALETTE[1] }),
  ], { height: 420, xaxis: namedAxis(list.map((row) => row.stop), { tickangle: -40, tickfont: { size: 10 } }), yaxis: axis("Minutes, on the way to each stop", { rangemode: "tozero" }) });
}

sectionByDataset(36, "Timing", {
  periodic_plan: (scenario) => [waitsAtInterchanges(scenario), shiftTable(scenario), slackOfActivities(scenario)],
  supplement_profiles: supplementsAlongTheLine,
});
