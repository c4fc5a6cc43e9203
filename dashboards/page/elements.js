// Cards, tables and controls. Text always goes in as text, never as markup.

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

/** A list to choose from; its `chosen` is kept in the view under `key`. */
function picker(key, title, options, { text = (option) => option, usual } = {}) {
  const chosen = view.get(key, options, usual);
  const select = element("select", { id: `pick-${key}`, onchange: () => view.set(key, select.value) },
    options.map((option) => element("option", { value: option, selected: option === chosen }, text(option))));
  return Object.assign(element("label", {}, title, select), { chosen });
}

function toggle(key, title, usual) {
  const chosen = view.get(key, ["on", "off"], usual ? "on" : "off") === "on";
  const box = element("input", { id: `pick-${key}`, type: "checkbox", checked: chosen, onchange: () => view.set(key, box.checked ? "on" : "off") });
  return Object.assign(element("label", {}, box, title), { chosen });
}

function save(name, address) {
  element("a", { href: address, download: name.replace(/[^\w.-]+/g, "_") }).click();
}

function asCsv(name, shown) {
  const columns = DATA.datasets[name].columns.filter((column) => column !== "geometry");
  const formula = new RegExp(`^(?:${DATA.formula})`);
  const cell = (item) => (typeof item === "string" ? `"${item.replace(formula, "'$&").replaceAll('"', '""')}"` : (item ?? ""));
  const body = shown.flatMap((scenario) => rows(name, scenario).map((row) => [scenario, ...columns.map((column) => row[column])].map(cell)));
  return [["scenario", ...columns], ...body].map((row) => row.join(",")).join("\n");
}

function asSql(name, shown) {
  const list = shown.map((scenario) => `'${scenario.replaceAll("'", "''")}'`).join(", ");
  return `-- ${name}\nSELECT * FROM (\n${DATA.datasets[name].sql}\n)${shown.length < names().length ? ` WHERE scenario IN (${list})` : ""};`;
}

/** A titled box. `from` names its datasets and `shown` its scenarios; `plot` is there if it can be saved as a picture. */
function card({ title, note, from, shown = view.pair, controls = [], wide = false, plot }, ...body) {
  const sets = from.filter((name) => shown.some((scenario) => rows(name, scenario).length));
  const button = (text, onclick) => element("button", { type: "button", onclick, "aria-label": `${title}: ${text}` }, text);
  const picture = (format) => button(format.toUpperCase(), async () =>
    save(`${title}.${format}`, await Plotly.toImage(plot, { format, width: null, height: null, scale: format === "png" ? 2 : 1 })));
  const csv = () => sets.forEach((name) => save(`${name}.csv`, URL.createObjectURL(new Blob(["\ufeff", asCsv(name, shown)], { type: "text/csv" }))));
  const sql = () => {
    document.querySelector("#sql pre").textContent = sets.map((name) => asSql(name, shown)).join("\n\n");
    document.getElementById("sql").showModal();
  };
  const tools = element("div", { className: "tools" }, button("CSV", csv), plot && [picture("svg"), picture("png")], button("SQL", sql));
  return element("article", { className: `card${wide ? " wide" : ""}`, "data-card": title },
    element("div", { className: "card-head" }, element("h3", {}, title), sets.length > 0 && tools),
    Boolean(note) && element("p", { className: "note" }, note),
    controls.length > 0 && element("div", { className: "controls" }, controls),
    ...body);
}

/** A sortable table. Each column has a `title`, `of(row)` for its value, and perhaps `show(value, row)` or `unit(row)`. */
function tableCard(settings, columns, list, isChosen = () => false) {
  if (!list.length) return null;
  const key = `sort-${settings.title.toLowerCase().replace(/\W+/g, "-")}`;
  const order = view.get(key, columns.flatMap((_, place) => [`${place}a`, `${place}d`]), "");
  const by = columns[parseInt(order)], sign = order.endsWith("a") ? 1 : -1;
  if (by) list = list.toSorted((a, b) => {
    const one = by.of(a) ?? null, other = by.of(b) ?? null;
    const byUnit = (by.unit?.(a) ?? "").localeCompare(by.unit?.(b) ?? ""); // amounts in different units have no order
    return (one === null) - (other === null) || byUnit || sign * (one < other ? -1 : one > other ? 1 : 0);
  });
  const sizes = columns.map((column) => {
    const amounts = list.map(column.of).filter((item) => typeof item === "number");
    return amounts.length ? Math.max(...amounts.map(Math.abs)) + (amounts.every(Number.isInteger) ? 0 : 1e-9) : null;
  });
  const head = columns.map((column, place) =>
    element("th", { scope: "col", className: sizes[place] === null ? "" : "number", "aria-sort": column === by ? (sign > 0 ? "ascending" : "descending") : "none" },
      element("button", { id: `${key}-${place}`, type: "button", onclick: () => view.set(key, order === `${place}d` ? `${place}a` : `${place}d`) }, column.title)));
  const body = list.map((row) => element("tr", { className: isChosen(row) ? "chosen" : "" }, columns.map((column, place) => {
    const item = column.of(row) ?? null, numeric = sizes[place] !== null;
    const usual = numeric ? number(item, sizes[place]) : (item ?? "–"), suffix = item !== null && column.unit ? ` ${column.unit(row)}` : null;
    return element("td", { className: numeric ? "number" : "" }, column.show ? column.show(item, row) : usual, suffix);
  })));
  return card(settings, element("div", { className: "scroll", tabIndex: 0, role: "region", "aria-label": settings.title },
    element("table", {}, element("thead", {}, element("tr", {}, head)), element("tbody", {}, body))));
}

const keyed = (list, key) => new Map(list.map((row) => [row[key], row]));
const column = (title, key, show) => ({ title, of: (row) => row[key], show });
const verdict = (passed, yes, no) => element("span", { className: passed ? "good" : "bad" }, passed ? `✓ ${yes}` : `✗ ${no}`);
/** A dataset's rows for the reference and the scenario, each with its scenario's name. */
const pairRows = (name, pair = view.pair) => pair.flatMap((scenario) => rows(name, scenario).map((row) => ({ scenario, ...row })));
const sampleNote = (shown, all, noun) => shown < all && `Shown: ${shown} of ${number(all)} ${noun}, taken at even steps.`;
/** A list to choose from, which is shown only where there is a choice. */
function choiceOf(key, title, options) {
  const control = picker(key, title, distinct(options));
  return { chosen: control.chosen, controls: distinct(options).length > 1 ? [control] : [] };
}
