// The pages, and what the reader has chosen. That lives in the address, so it survives a reload and can be sent on.

const PAGES = [];
const SHORTFALLS = [];

/**
 * Declares a page. `cards` is called when it is opened; `ranIn` says whether a scenario has anything for it.
 * `findings` are for the overview: by dataset, a function that gives a scenario's result as a sentence in lower case.
 */
function section(order, title, cards, ranIn = () => true, findings = {}) {
  PAGES.push({ order, title, cards, ranIn, findings });
}

/** Declares an indicator that counts what a plan cannot do. Above zero, the overview flags its `finding`. */
function shortfall(indicator, finding) {
  SHORTFALLS.push({ indicator, finding });
}

/** A `ranIn` for a page that needs rows in any of those datasets. */
function withRows(...datasets) {
  const ranIn = (scenario) => datasets.some((name) => hasRows(name, scenario));
  return Object.assign(ranIn, { datasets });
}

/** Declares a page from each dataset's name and a function that gives its cards for a scenario. */
function sectionByDataset(order, title, cardsByDataset, findings) {
  const cards = () =>
    Object.entries(cardsByDataset).flatMap(([name, cardsOf]) => {
      const scenario = scenarioWith(name);
      return scenario ? cardsOf(scenario) : [];
    });
  section(order, title, cards, withRows(...Object.keys(cardsByDataset)), findings);
}

/** The pages that any scenario has something for. */
const pages = () => PAGES.filter((page) => names().some(page.ranIn)).sort((a, b) => a.order - b.order);

const view = {
  get(key, options, usual = options[0]) {
    const chosen = new URLSearchParams(location.hash.slice(1)).get(key);
    return options.includes(chosen) ? chosen : usual;
  },

  /** The address of this view with some of its keys changed. */
  with(changes) {
    const present = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
    return `#${new URLSearchParams({ ...present, ...changes })}`;
  },

  set(key, chosen) {
    history.replaceState(null, "", this.with({ [key]: chosen }));
    return render();
  },

  /** By default the first after the base that is not outdated. */
  get scenario() {
    const [first, ...others] = names();
    return this.get("scenario", names(), others.find((name) => !outdated(name)) ?? others[0] ?? first);
  },

  /** By default the one that the scenario is appraised against. */
  get reference() {
    const appraised = appraisalReference(this.scenario);
    return this.get("reference", names(), names().includes(appraised) ? appraised : names()[0]);
  },

  /** The reference, then the scenario, if they differ. */
  get both() {
    return distinct([this.reference, this.scenario]);
  },

  /** Both, if their figures may be set against each other; else the scenario alone. */
  get pair() {
    return this.both.filter((name) => comparable(name, this.scenario));
  },

  /** The pair, if their money is in one currency; else the scenario alone. */
  get moneyPair() {
    const own = currency(this.scenario);
    return this.pair.filter((name) => !own || !currency(name) || currency(name) === own);
  },
};

/** Of the two chosen scenarios, the first that has rows in that dataset. */
const scenarioWith = (name) => [view.scenario, view.reference].find((scenario) => hasRows(name, scenario));

/** A dataset's rows for the reference and the scenario, each with its scenario's name. */
function pairRows(name, pair = view.pair) {
  return pair.flatMap((scenario) => rows(name, scenario).map((row) => ({ scenario, ...row })));
}
