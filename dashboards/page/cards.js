// A card, and its buttons that give the figures, the picture and the SQL behind it.

function save(name, address) {
  element("a", { href: address, download: name.replace(/[^\w.-]+/g, "_") }).click();
}

/** Text that a spreadsheet would take for a formula gets an apostrophe, as in the export. */
function csvCell(item, formula) {
  if (typeof item !== "string") return item ?? "";
  return `"${item.replace(formula, "'$&").replaceAll('"', '""')}"`;
}

function saveCsv(name, shown) {
  const keys = ["scenario", ...DATA.datasets[name].columns.filter((key) => key !== "geometry")];
  const formula = new RegExp(`^(?:${DATA.formula})`);
  const body = pairRows(name, shown).map((row) => keys.map((key) => csvCell(row[key], formula)));
  const text = [keys, ...body].map((cells) => cells.join(",")).join("\n");
  save(`${name}.csv`, URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" })));
}

async function savePicture(title, plot, format) {
  const scale = format === "png" ? 2 : 1;
  save(`${title}.${format}`, await Plotly.toImage(plot, { format, width: null, height: null, scale }));
}

function asSql(name, shown) {
  const list = shown.map((scenario) => `'${scenario.replaceAll("'", "''")}'`).join(", ");
  const filter = shown.length < names().length ? ` WHERE scenario IN (${list})` : "";
  return `-- ${name}\nSELECT * FROM (\n${DATA.datasets[name].sql}\n)${filter};`;
}

function showSql(datasets, shown) {
  document.querySelector("#sql pre").textContent = datasets.map((name) => asSql(name, shown)).join("\n\n");
  document.getElementById("sql").showModal();
}

function cardButtons(title, datasets, shown, plot) {
  const button = (text, onclick) =>
    element("button", { type: "button", onclick, "aria-label": `${title}: ${text}` }, text);
  const picture = (format) => button(format.toUpperCase(), () => savePicture(title, plot, format));
  return element(
    "div",
    { className: "tools" },
    button("CSV", () => datasets.forEach((name) => saveCsv(name, shown))),
    plot && [picture("svg"), picture("png")],
    button("SQL", () => showSql(datasets, shown)),
  );
}

/** A titled box. `from` names its datasets and `shown` its scenarios. A `plot` can be saved as a picture. */
function card({ title, note, from, shown = view.pair, controls = [], wide = false, plot }, ...body) {
  const datasets = from.filter((name) => shown.some((scenario) => hasRows(name, scenario)));
  const buttons = datasets.length > 0 && cardButtons(title, datasets, shown, plot);
  return element(
    "article",
    { className: wide ? "card wide" : "card", "data-card": title },
    element("div", { className: "card-head" }, element("h3", {}, title), buttons),
    Boolean(note) && element("p", { className: "note" }, note),
    controls.length > 0 && element("div", { className: "controls" }, controls),
    ...body,
  );
}
