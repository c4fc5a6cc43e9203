// Which scenario, and why: the headline figures, the conditions, what differs, and all scenarios in one table.

const FIGURES = ["transit_trips", "transit_share", "new_line_boardings", "mean_transit_minutes", "revenue", "cost_recovery", "consumer_surplus", "benefit_cost_ratio", "fare_deviation", "network_cost", "covered_trips", "covered_weight", "network_length", "runs", "trips", "zones"];
const MORE_IS_BETTER = { transit_trips: 1, transit_share: 1, mean_transit_minutes: -1, cost_recovery: 1, consumer_surplus: 1, covered_trips: 1, covered_weight: 1 };

function unitOf(name) {
  const found = [view.scenario, ...names()].map((scenario) => indicator(scenario, name)).filter(Boolean);
  const unit = (found.find((row) => row.value) ?? found[0])?.unit ?? "";
  return ["flag", "ratio"].includes(unit) || name.includes(unit) ? "" : unit;
}
const titled = (name) => label(name) + (unitOf(name) ? ` (${unitOf(name)})` : "");

function figure(name) {
  const { value: now, meaning } = indicator(view.scenario, name), before = view.pair.length > 1 ? value(view.reference, name) : null;
  let change = null;
  if (before) {
    const step = now - before, same = Math.abs(step) < 1e-9 * Math.abs(before);
    const relative = unitOf(name) === "%" ? " points" : name === "consumer_surplus" ? "" : ` (${step > 0 ? "+" : ""}${percent(step / Math.abs(before))})`;
    const tone = Math.abs(step / before) < 5e-4 || !MORE_IS_BETTER[name] ? "" : step * MORE_IS_BETTER[name] > 0 ? "good" : "bad";
    change = element("span", { className: tone }, same ? "no change" : signed(step, now) + relative);
  }
  return element("div", { className: "figure", title: meaning, "data-indicator": name }, element("span", {}, titled(name)), element("b", {}, number(now)), change);
}

function inWords() {
  const { scenario, reference } = view, clauses = [];
  const moved = (name, noun) => {
    const now = value(scenario, name), before = value(reference, name), change = now / before - 1;
    if (now !== null && before) clauses.push(Math.abs(change) < 5e-4 ? `the same ${noun}` : `${percent(Math.abs(change))} ${change > 0 ? "more" : noun.endsWith("s") || noun.includes("s ") ? "fewer" : "less"} ${noun}`);
  };
  if (scenario !== reference) moved("transit_trips", "transit trips"), moved("revenue", "revenue"), moved("covered_trips", "trips won"), moved("covered_weight", "weight covered");
  const conditions = rows("acceptance", scenario), failed = conditions.filter((row) => !row.passed).map((row) => row.condition);
  const description = scenarios().find((each) => each.name === scenario).description;
  return element("p", { className: "lead wide" },
    element("b", {}, scenario), description ? `: ${description.replace(/\.$/, "")}. ` : ". ",
    clauses.length > 0 && `Against ${reference}, it has ${new Intl.ListFormat("en").format(clauses)}. `,
    conditions.length > 0 && verdict(!failed.length, "It meets the conditions.", `It fails on ${new Intl.ListFormat("en").format(failed)}.`));
}

function flattened(settings, prefix = "", into = new Map()) {
  for (const [key, item] of Object.entries(settings)) {
    if (item && typeof item === "object" && "path" in item) into.set(prefix + key, item.path);
    else if (item && typeof item === "object" && !Array.isArray(item)) flattened(item, `${prefix}${key}.`, into);
    else into.set(prefix + key, Array.isArray(item) ? item.map((each) => each.path ?? (typeof each === "object" ? JSON.stringify(each).replaceAll('"', "").replaceAll(",", ", ") : each)).join(", ") : String(item));
  }
  return into;
}

function differences() {
  if (view.pair.length < 2) return null;
  const read = (kind) => view.pair.map((name) => flattened(JSON.parse(scenarios().find((each) => each.name === name)[kind])));
  const [before, after] = read("settings");
  const list = distinct(read("stated").reverse().flatMap((stated) => [...stated.keys()]))
    .map((key) => ({ key, before: before.get(key) || null, after: after.get(key) || null }))
    .filter((row) => row.key !== "description" && row.before !== row.after);
  return tableCard({ title: "What differs in the settings", from: ["scenarios"] }, [column("Setting", "key"), column(view.reference, "before"), column(view.scenario, "after")], list);
}

function acceptance() {
  const list = rows("acceptance", view.scenario);
  const note = `Ridership is a share of that in ${list[0]?.reference ?? view.scenario}; cost recovery is revenue over operating cost.`;
  return tableCard({ title: "Acceptance conditions", note, from: ["acceptance"], shown: [view.scenario] }, [
    column("Condition", "condition", label), column("Reached", "value", percent), column("Required", "required", percent),
    column("Margin (points)", "margin", (margin) => signed(100 * margin, 20.5)), column("Result", "passed", (passed) => verdict(passed, "pass", "fail")),
  ], list);
}

function allScenarios() {
  const present = (name) => names().some((scenario) => value(scenario, name) !== null);
  const varies = (name) => distinct(names().map((scenario) => value(scenario, name))).length > 1;
  const everything = toggle("indicators", "every indicator", false);
  const headlines = DATA.headlines.filter(present), others = distinct(names().flatMap((scenario) => rows("indicators", scenario).map((row) => row.indicator)));
  const differing = headlines.filter(varies).filter((name) => !["boardings", "covered_trips_bound", "runs"].includes(name) || headlines.length < 8);
  const shown = everything.chosen || !headlines.length ? distinct([...headlines, ...others]) : differing.length ? differing.slice(0, 12) : headlines;
  const choose = (name) => element("button", { type: "button", id: `choose-${names().indexOf(name)}`, onclick: () => view.set("scenario", name) }, swatch(name), name);
  return tableCard({ title: "All scenarios", note: "A modelled day. Click a heading to sort, or a name to choose it.", from: ["indicators"], shown: names(), wide: true, controls: [everything] }, [
    column("Scenario", "name", choose),
    ...shown.map((name) => ({
      title: titled(name), of: (row) => value(row.name, name),
      show: name === "conditions_met" ? (met) => (met === null ? "–" : verdict(met, "yes", "no")) : undefined,
    })),
  ], scenarios(), (row) => row.name === view.scenario);
}

section(10, "Overview", () => {
  const shown = FIGURES.filter((name) => value(view.scenario, name) || (name === "transit_trips" && value(view.scenario, name) === 0)).slice(0, 8);
  return [inWords(), element("div", { className: "figures wide" }, shown.map(figure)), allScenarios(), acceptance(), differences()];
});
