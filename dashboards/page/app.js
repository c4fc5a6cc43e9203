// Draws the open page for the chosen scenario and reference.

const EVERY_PAGE = { order: "all", title: "All", ranIn: () => true };
const PRINTED_WIDTH = 670; // pixels

let lastDrawing = Promise.resolve();
let lastOpened = null;

/** One drawing at a time; `data-ready` on the body says that the last is complete. */
function render() {
  delete document.body.dataset.ready;
  const mine = lastDrawing.then(draw).then(() => {
    if (mine === lastDrawing) document.body.dataset.ready = "yes";
  });
  lastDrawing = mine;
  return mine;
}

async function draw() {
  const main = document.querySelector("main");
  if (!names().length) return main.replaceChildren(element("p", {}, "No scenario has finished yet."));
  const focused = document.activeElement.id;
  const scrolled = scrollY;
  const offered = [...pages(), EVERY_PAGE];
  const opened = view.get("page", valuesOf(offered, "title"));
  const isShown = (page) => (opened === EVERY_PAGE.title ? view.both.some(page.ranIn) : page.title === opened);

  const pickers = [scenarioPicker("scenario", "Scenario"), scenarioPicker("reference", "against")];
  document.getElementById("pickers").replaceChildren(...(names().length > 1 ? pickers : []));
  main.querySelectorAll(".plot").forEach((plot) => Plotly.purge(plot));
  main.replaceChildren(...pages().filter(isShown).map(drawnPage));
  document.querySelector("nav").replaceChildren(...offered.map((page) => menuLink(page, opened)));

  scrollTo(0, opened === lastOpened ? scrolled : 0);
  lastOpened = opened;
  document.getElementById(focused)?.focus({ preventScroll: true });
  for (const plot of waitingPlots.splice(0)) await plot();
}

function scenarioPicker(key, title) {
  const control = picker(key, title, names(), { usual: view[key], text: (name) => marked(name) });
  control.prepend(swatch(view[key]));
  return control;
}

function menuLink(page, opened) {
  return Object.assign(linkTo(page), { id: `page-${page.order}`, ariaCurrent: page.title === opened ? "page" : null });
}

/** Links to the other scenarios that have something for a page, unless all have. */
function alsoIn(ranIn) {
  const others = names().filter((name) => name !== view.scenario && ranIn(name));
  if (!others.length || names().every(ranIn)) return null;
  const links = others
    .slice(0, 12)
    .map((scenario) => element("a", { href: view.with({ scenario }) }, marked(scenario)));
  const opening = ranIn(view.scenario) ? "Also in " : `${view.scenario} has none of this. It is in `;
  return element("p", { className: "note" }, opening, inARow(links));
}

function drawnPage({ title, cards, ranIn }) {
  const heading = title !== "Overview" && element("h2", {}, title);
  const head = element("div", { className: "page-head" }, heading, alsoIn(ranIn));
  const body = view.both.some(ranIn) && element("div", { className: "cards" }, evened(cards().filter(Boolean)));
  return element("section", { "data-section": title }, head, body);
}

/** A half-width card with no neighbour takes the whole row. */
function evened(cards) {
  let alone = null;
  for (const each of cards) {
    if (each.classList.contains("wide")) {
      alone?.classList.add("wide");
      alone = null;
    } else {
      alone = alone ? null : each;
    }
  }
  alone?.classList.add("wide");
  return cards;
}

function resizePlots(size) {
  for (const plot of document.querySelectorAll(".plot")) Plotly.relayout(plot, { ...size });
}

function redrawForWidth() {
  if (!matchMedia("screen").matches) return; // printing changes the width too
  keptZoom = null;
  render();
}

unpack().then(() => {
  addEventListener("hashchange", render);
  matchMedia("screen and (max-width: 819px)").addEventListener("change", redrawForWidth);
  addEventListener("beforeprint", () => resizePlots({ width: PRINTED_WIDTH, autosize: false }));
  addEventListener("afterprint", () => resizePlots({ width: null, autosize: true }));
  return render();
});
