// Sortable tables. A column has a `title`, `of(row)` for its value, and perhaps `show(value, row)` or `unit(row)`.

const column = (title, key, show) => ({ title, of: (row) => row[key], show });
const scenarioColumn = column("Scenario", "scenario", (scenario) => marked(scenario));

/** A column of amounts in an indicator's unit. Where the rows' scenarios differ in that, each cell has its own. */
function amountColumn(name, list, of, text = label(name)) {
  const shown = valuesOf(list, "scenario");
  const isMixed = unitsOf(name, shown).length > 1;
  return { title: titledFor(name, shown, text), of, unit: isMixed ? (row) => unit(row.scenario, name) : undefined };
}

/** Empty cells come last. Amounts in different units have no order, so each unit's stay together. */
function sortedBy(list, by, sign) {
  return list.toSorted((a, b) => {
    const one = by.of(a) ?? null;
    const other = by.of(b) ?? null;
    const emptyLast = (one === null) - (other === null);
    const byUnit = (by.unit?.(a) ?? "").localeCompare(by.unit?.(b) ?? "");
    return emptyLast || byUnit || sign * ((one > other) - (one < other));
  });
}

/** What `number` needs to give a column's amounts the same decimals; null for a column of text. */
function sizeOf(tableColumn, list) {
  const amounts = list.map(tableColumn.of).filter((item) => typeof item === "number");
  if (!amounts.length) return null;
  const largest = Math.max(...amounts.map(Math.abs));
  return amounts.every(Number.isInteger) ? largest : largest + 1e-9; // a whole size would drop the decimals
}

function tableCell(tableColumn, size, row) {
  const item = tableColumn.of(row) ?? null;
  const usual = size === null ? (item ?? "–") : number(item, size);
  const suffix = item !== null && tableColumn.unit ? ` ${tableColumn.unit(row)}` : null;
  const content = tableColumn.show ? tableColumn.show(item, row) : usual;
  return element("td", { className: size === null ? "" : "number" }, content, suffix);
}

/** The view keeps the order under `key`, as a column's place and a direction: `2d` is the third, descending. */
function tableHeading({ title }, size, place, key, order) {
  const direction = { [`${place}a`]: "ascending", [`${place}d`]: "descending" }[order] ?? "none";
  const onclick = () => view.set(key, direction === "descending" ? `${place}a` : `${place}d`);
  const button = element("button", { id: `${key}-${place}`, type: "button", onclick }, title);
  return element("th", { scope: "col", className: size === null ? "" : "number", "aria-sort": direction }, button);
}

/** A card with those columns of a list of rows; null if the list is empty. */
function tableCard(settings, columns, list, isChosen = () => false) {
  if (!list.length) return null;
  const key = `sort-${settings.title.toLowerCase().replace(/\W+/g, "-")}`;
  const orders = positions(columns).flatMap((place) => [`${place}a`, `${place}d`]);
  const order = view.get(key, orders, "");
  const sorted = order ? sortedBy(list, columns[parseInt(order)], order.endsWith("a") ? 1 : -1) : list;
  const sizes = columns.map((each) => sizeOf(each, list));

  const headings = columns.map((each, place) => tableHeading(each, sizes[place], place, key, order));
  const body = sorted.map((row) => {
    const cells = columns.map((each, place) => tableCell(each, sizes[place], row));
    return element("tr", { className: isChosen(row) ? "chosen" : "" }, cells);
  });
  const table = element("table", {}, element("thead", {}, element("tr", {}, headings)), element("tbody", {}, body));
  const frame = { className: "scroll", tabIndex: 0, role: "region", "aria-label": settings.title };
  return card(settings, element("div", frame, table));
}
