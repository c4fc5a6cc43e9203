// The embedded query results, the chosen view, and how numbers and names are written.

let DATA;
const SECTIONS = [];
/** Declares a page. `cards` is called when it is opened; `ranIn` says whether a scenario has anything for it. */
const section = (order, title, cards, ranIn = () => true) => SECTIONS.push({ order, title, cards, ranIn });
/** A `ranIn` for a page that needs rows in any of those datasets. */
function withRows(...datasets) {
  return Object.assign((scenario) => datasets.some((name) => hasRows(name, scenario)), { datasets });
}
const hasRows = (name, scenario) => Boolean(DATA.datasets[name]?.blockOf.has(scenario));

async function unpack() {
  const bytes = Uint8Array.from(atob(document.getElementById("data").textContent), (letter) => letter.charCodeAt(0));
  DATA = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  for (const dataset of Object.values(DATA.datasets)) Object.assign(dataset, { blockOf: new Map(dataset.blockOf), objects: [] });
}

/** One scenario's rows of a dataset; none if its stage did not run. */
function rows(name, scenario) {
  const dataset = DATA.datasets[name], block = dataset?.blockOf.get(scenario);
  if (block === undefined) return [];
  return (dataset.objects[block] ??= dataset.blocks[block].map((cells) => Object.fromEntries(dataset.columns.map((column, place) => [column, cells[place]]))));
}

let everyScenario;
function scenarios() {
  return (everyScenario ??= [...DATA.datasets.scenarios.blockOf.keys()]
    .map((name) => ({ name, ...rows("scenarios", name)[0] }))
    .sort((a, b) => a.removed - b.removed || a.position - b.position || a.name.localeCompare(b.name)));
}
const names = () => scenarios().map((scenario) => scenario.name);
const indicator = (scenario, name) => rows("indicators", scenario).find((row) => row.indicator === name);
const value = (scenario, name) => indicator(scenario, name)?.value ?? null;
const appraisalReference = (scenario) => rows("appraisal", scenario)[0]?.reference;
const sum = (list, key) => list.reduce((total, row) => total + (row[key] ?? 0), 0);
const distinct = (list) => [...new Set(list)];

// The view lives in the address, so it survives a reload and can be sent to someone.
const view = {
  get(key, options, usual = options[0]) {
    const chosen = new URLSearchParams(location.hash.slice(1)).get(key);
    return options.includes(chosen) ? chosen : usual;
  },
  /** The address of this view with some of its keys changed. */
  with(changes) {
    return `#${new URLSearchParams({ ...Object.fromEntries(new URLSearchParams(location.hash.slice(1))), ...changes })}`;
  },
  set(key, chosen) {
    history.replaceState(null, "", this.with({ [key]: chosen }));
    return render();
  },
  /** By default the one that the scenario is appraised against. */
  get reference() {
    const appraised = appraisalReference(this.scenario);
    return this.get("reference", names(), names().includes(appraised) ? appraised : names()[0]);
  },
  get scenario() {
    const [first, ...others] = names();
    return this.get("scenario", names(), others.find((name) => !outdated(name)) ?? others[0] ?? first);
  },
  /** The reference, then the scenario, if they differ. */
  get both() { return distinct([this.reference, this.scenario]); },
  /** Both, if their figures may be set against each other; else the scenario alone. */
  get pair() { return this.both.filter((name) => comparable(name, this.scenario)); },
  /** The pair, if their money is in one currency; else the scenario alone. */
  get moneyPair() { return this.pair.filter((name) => !currency(name) || !currency(this.scenario) || currency(name) === currency(this.scenario)); },
};

// Okabe and Ito's colours, then some of Tol's. The first scenario is grey.
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#332288", "#882255", "#56b4e9", "#999933"];
function colour(scenario) {
  const place = names().indexOf(scenario);
  return place ? PALETTE[(place - 1) % PALETTE.length] : "#6b7480";
}

const asWords = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
const listed = (items) => new Intl.ListFormat("en").format(items);
/** The sentences that are there, as one text. */
const sentences = (...parts) => parts.filter(Boolean).join(" ");

const FORMATS = [0, 1, 2].map((digits) => new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }));
/** `like` is the size of its neighbours, so that a column has the same decimals throughout. */
function number(amount, like = amount) {
  if (amount === null || amount === undefined || Number.isNaN(amount)) return "–";
  const size = Math.abs(like), digits = size >= 1000 || (Number.isInteger(amount) && Number.isInteger(like)) ? 0 : size >= 20 ? 1 : 2;
  return FORMATS[digits].format(amount).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
}
const signed = (amount, like) => (amount > 0 ? "+" : "") + number(amount, like);
const brief = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;
const percent = (fraction) => (fraction === null ? "–" : `${(100 * fraction).toFixed(1).replace("-", "−")}\u00a0%`);
const timeOfDay = (seconds) => `${seconds < 0 ? "−" : ""}${Math.floor(Math.abs(seconds) / 3600)}:${String(Math.floor(Math.abs(seconds) / 60) % 60).padStart(2, "0")}`;
/** How a search for a minimum ended, as a sentence. */
const proofInWords = (status, found, bound) => (status === "optimal" ? "That is proven to be the best." : `That is the best found${status === "time limit" ? " in the time" : ""}, and ${percent(1 - bound / found)} from a proven bound.`);
/** Of the two chosen scenarios, the first that has rows in that dataset. */
const scenarioWith = (name) => [view.scenario, view.reference].find((each) => rows(name, each).length);
/** Declares a page from each dataset's name and a function that gives its cards for a scenario. */
function sectionByDataset(order, title, cards) {
  const cardsOf = ([name, own]) => (scenarioWith(name) ? own(scenarioWith(name)) : []);
  section(order, title, () => Object.entries(cards).flatMap(cardsOf), withRows(...Object.keys(cards)));
}
const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

const directionName = (code) => ["outbound", "inbound"][code];
