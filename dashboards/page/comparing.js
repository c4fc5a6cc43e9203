// Which figures may be set against each other, and how indicators are named and ordered. The database decides both.

/** Why a scenario's result no longer matches the study; null if it does. */
const outdated = (scenario) => rows("scenarios", scenario)[0].outdated;
const marked = (scenario, name = scenario) => (outdated(scenario) ? `${name} (outdated)` : name);
/** "current" first, if it is; then its run. */
const groupsOf = (scenario) => rows("groups", scenario).map((row) => row.comparison_group);
const comparable = (one, other) => groupsOf(one).some((group) => groupsOf(other).includes(group));

const unit = (scenario, name) => indicator(scenario, name)?.unit;
const currency = (scenario) => unit(scenario, "revenue");
const unitsOf = (name, shown) => distinct(shown.map((scenario) => unit(scenario, name)).filter(Boolean));

const GAINS = ["net_benefit", "benefit_cost_ratio", "consumer_surplus", "punctuality_gain"];

/** The reference's value, if the chosen scenario's may be set against it; else null. */
function referenceValue(name) {
  const alike = view.pair.length > 1 && unit(view.reference, name) === unit(view.scenario, name);
  const fromOneStart = !GAINS.includes(name) || appraisalReference(view.reference) === appraisalReference(view.scenario);
  return alike && fromOneStart ? value(view.reference, name) : null;
}

/** A chart of several scenarios stresses one group: the chosen scenario's, else the current one. Gives a test for being in it. */
function inMainGroup(shown) {
  const leader = shown.includes(view.scenario) ? view.scenario : (shown.find((scenario) => !outdated(scenario)) ?? shown[0]);
  return (scenario) => groupsOf(scenario).includes(groupsOf(leader)[0]);
}

/** An axis has one unit. Gives the `chosen` of the `units`, with a `controls` list and a `note` if there are several. */
function oneUnit(key, units, usual) {
  if (units.length < 2) return { chosen: units[0], controls: [], note: "" };
  const control = picker(key, "In", units, { usual: units.includes(usual) ? usual : units[0] });
  return { chosen: control.chosen, controls: [control], note: `Figures in ${listed(units.filter((each) => each !== control.chosen))} do not share this scale; choose them below.` };
}

let everyDeclaration;
/** Each indicator's label and better side, and its least rank in any scenario; by rank, then by name. */
function declarations() {
  if (everyDeclaration) return everyDeclaration;
  const found = new Map(), currentFirst = names().toSorted((a, b) => Boolean(outdated(a)) - Boolean(outdated(b)));
  for (const row of currentFirst.flatMap((scenario) => rows("indicators", scenario))) {
    const first = found.get(row.indicator) ?? { label: row.label, better: row.better, rank: Infinity };
    found.set(row.indicator, { ...first, rank: Math.min(first.rank, row.rank ?? Infinity) });
  }
  const inOrder = [...found].sort(([name, one], [otherName, other]) => one.rank - other.rank || (name < otherName ? -1 : 1));
  return (everyDeclaration = new Map(inOrder));
}
const everyIndicator = () => [...declarations().keys()];
/** The indicators that have a rank; or all, if none has. */
function headlines() {
  const ranked = everyIndicator().filter((name) => declarations().get(name).rank < Infinity);
  return ranked.length ? ranked : everyIndicator();
}

const label = (name) => declarations().get(name)?.label ?? asWords(name);
/** The label with a unit, unless the unit says nothing new. */
function titled(name, itsUnit, text = label(name)) {
  const isPlain = !itsUnit || ["flag", "ratio", ...text.toLowerCase().split(" ")].includes(itsUnit);
  return isPlain ? text : `${text} (${itsUnit})`;
}
/** The label with the unit that the `shown` scenarios share, if they do. */
function titledFor(name, shown, text = label(name)) {
  const units = unitsOf(name, shown);
  return units.length === 1 ? titled(name, units[0], text) : text;
}

/** A table's column of amounts in an indicator's unit. Where the rows' scenarios differ in that, each cell has its own. */
function amountColumn(name, list, of, text = label(name)) {
  const shown = list.map((row) => row.scenario), mixed = unitsOf(name, shown).length > 1;
  return { title: titledFor(name, shown, text), of, unit: mixed ? (row) => unit(row.scenario, name) : undefined };
}
const scenarioColumn = { title: "Scenario", of: (row) => row.scenario, show: (scenario) => marked(scenario) };
