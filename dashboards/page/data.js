// The embedded query results, and small helpers for lists of rows.

let DATA;
let everyScenario;

async function unpack() {
  const packed = atob(document.getElementById("data").textContent);
  const bytes = Uint8Array.from(packed, (letter) => letter.charCodeAt(0));
  const json = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  DATA = await new Response(json).json();
  for (const dataset of Object.values(DATA.datasets)) {
    dataset.blockOf = new Map(dataset.blockOf);
    dataset.objects = [];
  }
}

/** One scenario's rows of a dataset; none if its stage did not run. */
function rows(name, scenario) {
  const dataset = DATA.datasets[name];
  const block = dataset?.blockOf.get(scenario);
  if (block === undefined) return [];
  const asObject = (cells) => Object.fromEntries(dataset.columns.map((key, place) => [key, cells[place]]));
  dataset.objects[block] ??= dataset.blocks[block].map(asObject);
  return dataset.objects[block];
}

/** The row of a dataset that has one for each scenario; undefined if its stage did not run. */
const onlyRow = (name, scenario) => rows(name, scenario)[0];
const hasRows = (name, scenario) => Boolean(DATA.datasets[name]?.blockOf.has(scenario));

/** In the study's order, and those that it no longer has at the end. */
function scenarios() {
  everyScenario ??= [...DATA.datasets.scenarios.blockOf.keys()]
    .map((name) => ({ name, ...onlyRow("scenarios", name) }))
    .sort((a, b) => a.removed - b.removed || a.position - b.position || a.name.localeCompare(b.name));
  return everyScenario;
}

const names = () => scenarios().map((scenario) => scenario.name);
const indicator = (scenario, name) => rows("indicators", scenario).find((row) => row.indicator === name);
const value = (scenario, name) => indicator(scenario, name)?.value ?? null;

const valuesOf = (list, key) => list.map((row) => row[key]);
const sum = (list, key) => list.reduce((total, row) => total + (row[key] ?? 0), 0);
const keyed = (list, key) => new Map(list.map((row) => [row[key], row]));
const distinct = (list) => [...new Set(list)];
const distinctOf = (list, key) => distinct(valuesOf(list, key));
const ascending = (amounts) => amounts.toSorted((a, b) => a - b);
/** 0, 1, … below `count`. */
const upTo = (count) => Array.from({ length: count }, (_, place) => place);
const positions = (list) => upTo(list.length);
/** Each item with the one after it. */
const neighbouringPairs = (list) => list.slice(1).map((item, place) => [list[place], item]);
/** The first item that has the greatest `size`. */
const greatest = (list, size) => list.reduce((best, item) => (size(item) > size(best) ? item : best));
