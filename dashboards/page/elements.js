// Small elements and controls. Text always goes in as text, never as markup.

/** Children that are null, undefined or false are left out. */
function element(tag, properties = {}, ...children) {
  const node = document.createElement(tag);
  for (const [key, setting] of Object.entries(properties)) {
    if (key in node) node[key] = setting;
    else node.setAttribute(key, setting);
  }
  node.append(...children.flat().filter((child) => child !== null && child !== undefined && child !== false));
  return node;
}

const swatch = (scenario) => element("span", { className: "swatch", style: `background:${colour(scenario)}` });
const inARow = (items) => items.flatMap((item, place) => (place ? [" · ", item] : [item]));

function verdict(passed, yes, no) {
  return element("span", { className: passed ? "good" : "bad" }, passed ? `✓ ${yes}` : `✗ ${no}`);
}

/** If the chosen scenario has nothing for the page, the link also chooses one that has. */
function linkTo({ title, ranIn }) {
  if (ranIn(view.scenario)) return element("a", { href: view.with({ page: title }) }, title);
  const href = view.with({ page: title, scenario: names().find(ranIn) });
  return element("a", { href, className: "elsewhere" }, title);
}

/** A list to choose from; its `chosen` is kept in the view under `key`. */
function picker(key, title, options, { text = (option) => option, usual } = {}) {
  const chosen = view.get(key, options, usual);
  const items = options.map((option) =>
    element("option", { value: option, selected: option === chosen }, text(option)),
  );
  const select = element("select", { id: `pick-${key}`, onchange: () => view.set(key, select.value) }, items);
  return Object.assign(element("label", {}, title, select), { chosen });
}

/** Gives what is `chosen` and its `controls`, which have a picker only where there is a choice. */
function choiceOf(key, title, options, more) {
  const control = picker(key, title, options, more);
  return { chosen: control.chosen, controls: options.length > 1 ? [control] : [] };
}

/** A box to tick; its `chosen` is true or false. */
function toggle(key, title, usual) {
  const chosen = view.get(key, ["on", "off"], usual ? "on" : "off") === "on";
  const onchange = () => view.set(key, box.checked ? "on" : "off");
  const box = element("input", { id: `pick-${key}`, type: "checkbox", checked: chosen, onchange });
  return Object.assign(element("label", {}, box, title), { chosen });
}
