// Draws the open page for the chosen scenario and reference.

const EVERY_PAGE = "All";
let drawing = Promise.resolve(), lastOpened = null;

/** One drawing at a time; `data-ready` on the body says that the last is complete. */
function render() {
  delete document.body.dataset.ready;
  const mine = drawing.then(draw).then(() => {
    if (mine === drawing) document.body.dataset.ready = "yes";
  });
  drawing = mine;
  return mine;
}

async function draw() {
  const main = document.querySelector("main"), focused = document.activeElement.id, scrolled = scrollY;
  if (!names().length) return main.replaceChildren(element("p", {}, "No scenario has finished yet."));
  const pick = (key, title) => {
    const control = picker(key, title, names(), { usual: view[key], text: (name) => marked(name) });
    control.prepend(swatch(view[key]));
    return control;
  };
  document.getElementById("pickers").replaceChildren(...(names().length > 1 ? [pick("scenario", "Scenario"), pick("reference", "against")] : []));
  const opened = view.get("page", [...pages().map((page) => page.title), EVERY_PAGE]);
  const shown = pages().filter((page) => (opened === EVERY_PAGE ? view.both.some(page.ranIn) : page.title === opened));
  const links = [...pages(), { title: EVERY_PAGE, ranIn: () => true }].map((page) => Object.assign(linkTo(page), { id: `page-${page.order}`, ariaCurrent: page.title === opened ? "page" : null }));
  main.querySelectorAll(".plot").forEach((plot) => Plotly.purge(plot));
  main.replaceChildren(...shown.map(drawnPage));
  document.querySelector("nav").replaceChildren(...links);
  scrollTo(0, opened === lastOpened ? scrolled : 0);
  lastOpened = opened;
  document.getElementById(focused)?.focus({ preventScroll: true });
  for (const plot of waitingPlots.splice(0)) await plot();
}

/** Those that any scenario has something for. */
const pages = () => SECTIONS.filter((page) => names().some(page.ranIn)).sort((a, b) => a.order - b.order);
const inARow = (items) => items.flatMap((item, place) => (place ? [" · ", item] : [item]));

/** If the chosen scenario has nothing for the page, the link also chooses one that has. */
function linkTo({ title, ranIn }) {
  const scenario = ranIn(view.scenario) ? {} : { scenario: names().find(ranIn) };
  return element("a", { href: view.with({ page: title, ...scenario }), className: scenario.scenario ? "elsewhere" : "" }, title);
}

function drawnPage({ title, cards, ranIn }) {
  const having = names().filter(ranIn), others = having.filter((name) => name !== view.scenario), isHere = ranIn(view.scenario);
  const links = inARow(others.slice(0, 12).map((scenario) => element("a", { href: view.with({ scenario }) }, marked(scenario))));
  const pointer = having.length < names().length && others.length > 0 && element("p", { className: "note" }, isHere ? "Also in " : `${view.scenario} has none of this. It is in `, links);
  const body = view.both.some(ranIn) && element("div", { className: "cards" }, evened(cards().filter(Boolean)));
  return element("section", { "data-section": title }, element("div", { className: "page-head" }, title !== "Overview" && element("h2", {}, title), pointer), body);
}

/** A half-width card with no neighbour takes the whole row. */
function evened(cards) {
  let alone = null;
  for (const each of [...cards, null]) {
    const isHalf = each && !each.classList.contains("wide");
    if (!isHalf) alone?.classList.add("wide");
    alone = isHalf && !alone ? each : null;
  }
  return cards;
}

function fitPlots(width) {
  for (const plot of document.querySelectorAll(".plot")) Plotly.relayout(plot, width ? { width, autosize: false } : { width: null, autosize: true });
}

unpack().then(() => {
  addEventListener("hashchange", render);
  matchMedia("screen and (max-width: 819px)").addEventListener("change", () => {
    if (!matchMedia("screen").matches) return; // printing changes the width too
    keptZoom = null;
    render();
  });
  addEventListener("beforeprint", () => fitPlots(670));
  addEventListener("afterprint", () => fitPlots(null));
  return render();
});
