// Which figures may be set against each other, and how indicators are named and ordered. The database decides both.

const GAINS = ["net_benefit", "benefit_cost_ratio", "consumer_surplus", "punctuality_gain"];
let everyDeclaration;

/** Why a scenario's result no longer matches the study; null if it does. */
const outdated = (scenario) => onlyRow("scenarios", scenario).outdated;
const marked = (scenario, name = scenario) => (outdated(scenario) ? `${name} (outdated)` : name);
/** "current" first, if it is; then its run. */
const groupsOf = (scenario) => valuesOf(rows("groups", scenario), "comparison_group");
const comparable = (one, other) => groupsOf(one).some((group) => groupsOf(other).includes(group));

const unit = (scenario, name) => indicator(scenario, name)?.unit;
const unitsOf = (name, shown) => distinct(shown.map((scenario) => unit(scenario, name)).filter(Boolean));
const currency = (scenario) => unit(scenario, "revenue");
const shownCurrency = () => currency(view.scenario) ?? currency(view.reference);
const hasTwoCurrencies = () => view.moneyPair.length < view.pair.length;

const appraisalReference = (scenario) => onlyRow("appraisal", scenario)?.reference;
const areAppraisedAlike = () => appraisalReference(view.reference) === appraisalReference(view.scenario);

/** The reference of the chosen scenario's appraisal, which was computed in the same run as it. */
function appraisedAgainst() {
  const reference = appraisalReference(view.scenario);
  return reference && outdated(view.scenario) ? `${reference} as it was then` : reference;
}

/** The reference's value, if the chosen scenario's may be set against it; else null. */
function referenceValue(name) {
  if (view.pair.length < 2 || unit(view.reference, name) !== unit(view.scenario, name)) return null;
  if (GAINS.includes(name) && !areAppraisedAlike()) return null;
  return value(view.reference, name);
}

/** A test for being in the group that a chart stresses: the chosen scenario's, or else the current one. */
function inMainGroup(shown) {
  const firstCurrent = shown.find((scenario) => !outdated(scenario));
  const leader = shown.includes(view.scenario) ? view.scenario : (firstCurrent ?? shown[0]);
  return (scenario) => groupsOf(scenario).includes(groupsOf(leader)[0]);
}

/** An axis has one unit. Gives the `chosen` of the `units`, with `controls` and a `note` if there are several. */
function oneUnit(key, units, usual) {
  const choice = choiceOf(key, "In", units, { usual: units.includes(usual) ? usual : units[0] });
  const others = units.filter((each) => each !== choice.chosen);
  const note = others.length ? `Figures in ${listed(others)} do not share this scale; choose them below.` : "";
  return { ...choice, note };
}

/** Each indicator's label and better side, and its least rank in any scenario; by rank, then by name. */
function declarations() {
  if (everyDeclaration) return everyDeclaration;
  const currentFirst = names().toSorted((a, b) => Boolean(outdated(a)) - Boolean(outdated(b)));
  const found = new Map();
  for (const row of currentFirst.flatMap((scenario) => rows("indicators", scenario))) {
    const first = found.get(row.indicator) ?? {
      name: row.indicator,
      label: row.label,
      better: row.better,
      rank: Infinity,
    };
    found.set(row.indicator, { ...first, rank: Math.min(first.rank, row.rank ?? Infinity) });
  }
  const inOrder = [...found.values()].sort((a, b) => a.rank - b.rank || (a.name < b.name ? -1 : 1));
  everyDeclaration = keyed(inOrder, "name");
  return everyDeclaration;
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
