// Which scenario, and why: the headline figures, the conditions, what differs, and all scenarios in one table.

const MOST_TILES = 10, MOST_COLUMNS = 12, WIDEST_FIGURE = 10;
const BLOCK = "with its defaults"; // it is shown only where none of the block's keys is
const UNNOTICEABLE = 5e-4; // a relative change that rounds to 0.0 %

function changeInTile(name) {
  if (view.pair.length < 2 || value(view.reference, name) === null) return null;
  const now = value(view.scenario, name), before = referenceValue(name);
  if (unit(view.reference, name) !== unit(view.scenario, name)) return element("span", {}, `${view.reference} is in ${unit(view.reference, name)}`);
  if (!before) return null;
  const step = now - before, part = step / Math.abs(before), { better } = declarations().get(name);
  if (Math.abs(part) < UNNOTICEABLE) return element("span", {}, Math.abs(part) < 1e-9 ? "no change" : "about the same");
  let relative = ` (${step > 0 ? "+" : ""}${percent(part)})`;
  if (unit(view.scenario, name) === "%") relative = " points";
  else if (now < 0 || before < 0) relative = ""; // a share of a loss misleads
  const isGood = (better === "more") === (step > 0), tone = isGood ? "good" : "bad";
  return element("span", { className: better ? tone : "" }, signed(step, now) + relative);
}

function tile(name) {
  const own = indicator(view.scenario, name), whole = number(own.value);
  return element("div", { className: "figure", title: own.meaning, "data-indicator": name },
    element("span", {}, titled(name, own.unit)), element("b", {}, whole.length > WIDEST_FIGURE ? brief(own.value).replace("-", "−") : whole), changeInTile(name));
}

/** The first headline figures, and before all those that differ. A zero is shown only in first place, or as a fall from the reference. */
function tiles() {
  const amounts = headlines().filter((name) => value(view.scenario, name) !== null && unit(view.scenario, name) !== "flag");
  const telling = amounts.filter((name, place) => place === 0 || value(view.scenario, name) || referenceValue(name));
  const isSame = (name) => value(view.scenario, name) === referenceValue(name);
  return element("div", { className: "figures wide" }, telling.toSorted((one, other) => isSame(one) - isSame(other)).slice(0, MOST_TILES).map(tile));
}

/** Such as "3.0 % fewer transit trips"; null where the two figures cannot be compared. */
function clause(name, noun, less) {
  const now = value(view.scenario, name), before = referenceValue(name);
  if (now === null || !before) return null;
  const change = now / before - 1, isSame = Math.abs(change) < UNNOTICEABLE;
  return { isSame, text: isSame ? `the same ${noun}` : `${percent(Math.abs(change))} ${change > 0 ? "more" : less} ${noun}` };
}

/** The pages on which the scenario has something that the reference has not. */
function ownPages() {
  const isOwn = (has) => has(view.scenario) && !has(view.reference);
  return pages().filter(({ ranIn }) => isOwn(ranIn) || ranIn.datasets?.some((name) => isOwn((scenario) => hasRows(name, scenario))));
}

function worthInWords() {
  const net = value(view.scenario, "net_benefit"), against = appraisedAgainst();
  if (Math.abs(net ?? 0) < 1) return null;
  const opening = against === view.reference ? "Its" : `Against ${against}, its`;
  return `${opening} benefits ${net > 0 ? "exceed" : "fall short of"} its costs by ${brief(Math.abs(net))} ${unit(view.scenario, "net_benefit")}. `;
}

function conflictsInWords() {
  const now = value(view.scenario, "railway_conflicts"), before = referenceValue("railway_conflicts");
  return before !== null && now > before && [verdict(false, "", `It has ${plural(now, "conflict")} on the track, against ${number(before)}.`), " "];
}

function inWords() {
  const { scenario, reference } = view, { description } = rows("scenarios", scenario)[0];
  const clauses = [
    clause("transit_trips", "transit trips", "fewer"), clause("revenue", "revenue", "less"),
    clause("covered_trips", "trips won", "fewer"), clause("covered_weight", "weight covered", "less"),
  ].filter(Boolean);
  const links = ownPages().map(linkTo), warnings = rows("warnings", scenario).length;
  const answerIsElsewhere = links.length > 0 && clauses.every((each) => each.isSame); // as for delays, which leave the planned day alone
  if (warnings) links.push(element("a", { href: view.with({ page: WARNINGS_PAGE }) }, plural(warnings, "warning")));
  const conditions = rows("acceptance", scenario), failed = conditions.filter((row) => !row.passed).map((row) => conditionInWords(row.condition));
  return element("p", { className: "lead wide" },
    element("b", {}, marked(scenario)), description ? `: ${description.replace(/\.$/, "")}. ` : ". ",
    clauses.length > 0 && !answerIsElsewhere && `Against ${marked(reference)}, it has ${listed(clauses.map((each) => each.text))}. `,
    worthInWords(), conflictsInWords(),
    conditions.length > 0 && (failed.length > 0 || !answerIsElsewhere) && verdict(!failed.length, "It meets the conditions on riders and cost recovery.", `It fails on ${listed(failed)}.`),
    links.length > 0 && [" See ", ...inARow(links)]);
}

const conditionInWords = (condition) => condition.replace("mixed ridership", "ridership by bus and rail together");

/** Why the chosen scenario is not, or not wholly, set against the reference. */
function caution() {
  const { scenario, reference } = view;
  const text = sentences(
    ...view.both.filter(outdated).map((name) => `${name} is outdated: ${outdated(name)}.`),
    view.pair.length < view.both.length && `So ${scenario} is shown alone, and not compared with ${reference}.`,
    view.pair.length > 1 && view.pair.some(outdated) && "The two come from one run, so they can still be compared with each other.",
    view.moneyPair.length < view.pair.length && `Money is in ${currency(scenario)} in ${scenario} and in ${currency(reference)} in ${reference}, so it is not compared.`);
  return text && element("p", { className: "caution wide", role: "note" }, text);
}

/** A setting in a table's cell: a file by its path, a list with commas. */
function settingAsText(item) {
  if (Array.isArray(item)) return item.map(settingAsText).join(", ");
  if (item === null || typeof item !== "object") return String(item);
  return item.path ?? JSON.stringify(item).replaceAll('"', "").replaceAll(",", ", ");
}

/** Nested settings as text, by keys such as `fares.base`. A block has an entry of its own, before those of its keys. */
function flattened(settings, prefix = "", into = new Map()) {
  for (const [key, item] of Object.entries(settings)) {
    const isBlock = item && typeof item === "object" && !Array.isArray(item) && !("path" in item);
    into.set(prefix + key, isBlock ? BLOCK : settingAsText(item));
    if (isBlock) flattened(item, `${prefix}${key}.`, into);
  }
  return into;
}

function differences() {
  if (view.both.length < 2) return null;
  const read = (kind) => view.both.map((name) => flattened(JSON.parse(rows("scenarios", name)[0][kind])));
  const [before, after] = read("settings");
  const differing = distinct(read("stated").reverse().flatMap((stated) => [...stated.keys()]))
    .map((key) => ({ key, before: before.get(key) || null, after: after.get(key) || null }))
    .filter((row) => row.key !== "description" && row.before !== row.after);
  const own = (key, text) => (text === BLOCK && differing.some((inner) => inner.key.startsWith(`${key}.`)) ? null : text);
  const list = differing.map(({ key, before, after }) => ({ key, before: own(key, before), after: own(key, after) })).filter((row) => row.before || row.after);
  return tableCard({ title: "What differs in the settings", from: ["scenarios"], shown: view.both },
    [column("Setting", "key"), column(marked(view.reference), "before"), column(marked(view.scenario), "after")], list);
}

/** The reference of the chosen scenario's appraisal, which was computed in the same run as it. */
function appraisedAgainst() {
  const reference = appraisalReference(view.scenario);
  return reference && outdated(view.scenario) ? `${reference} as it was then` : reference;
}

function acceptance() {
  const list = rows("acceptance", view.scenario);
  const against = appraisedAgainst();
  const note = sentences(against && `Ridership is a share of that in ${against}.`, "Cost recovery is revenue over operating cost.");
  return tableCard({ title: "Acceptance conditions", note, from: ["acceptance"], shown: [view.scenario] }, [
    column("Condition", "condition", (condition) => asWords(conditionInWords(condition))), column("Reached", "value", percent), column("Required", "required", percent),
    column("Margin (points)", "margin", (margin) => signed(100 * margin, 20.5)), column("Result", "passed", (passed) => verdict(passed, "pass", "fail")),
  ], list);
}

function allScenarios() {
  const varies = (name) => unitsOf(name, names()).length > 1 || distinct(names().map((scenario) => value(scenario, name))).length > 1;
  const isUsual = (name) => value(view.scenario, name) !== null || 2 * names().filter((scenario) => value(scenario, name) !== null).length >= names().length;
  const everything = toggle("indicators", "every indicator", false), differing = headlines().filter((name) => varies(name) && isUsual(name));
  const usual = differing.length ? differing.slice(0, MOST_COLUMNS) : headlines();
  const list = names().map((scenario) => ({ scenario }));
  const choose = (name) => [
    element("button", { type: "button", id: `choose-${names().indexOf(name)}`, onclick: () => view.set("scenario", name) }, swatch(name), name),
    outdated(name) && element("span", { className: "outdated" }, `outdated: ${outdated(name)}`),
  ];
  const indicatorColumn = (name) => {
    const amounts = amountColumn(name, list, (row) => value(row.scenario, name));
    return unitsOf(name, names()).includes("flag") ? { ...amounts, show: (met) => (met === null ? "–" : verdict(met, "yes", "no")) } : amounts;
  };
  const apart = names().filter((name) => (appraisalReference(name) ?? "base") !== "base").map((name) => `${name} against ${appraisalReference(name)}`);
  const note = sentences("A modelled day. Click a heading to sort, or a name to choose it.", apart.length > 0 && `Gains and benefits are against base, but those of ${listed(apart.slice(0, 6))}${apart.length > 6 ? ", and so on" : ""}.`, names().some(outdated) && "An outdated row can be compared only with those of its own run.");
  return tableCard({ title: "All scenarios", note, from: ["indicators"], shown: names(), wide: true, controls: [everything] },
    [column("Scenario", "scenario", choose), ...(everything.chosen ? everyIndicator() : usual).map(indicatorColumn)],
    list, (row) => row.scenario === view.scenario);
}

function firstScreen() {
  const map = mapAtAGlance(view.scenario);
  return map ? element("div", { className: "first-screen wide" }, tiles(), map) : tiles();
}

section(10, "Overview", () => [inWords(), caution(), firstScreen(), allScenarios(), acceptance(), differences()]);
