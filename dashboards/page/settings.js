// A scenario's settings as text, and how those of two scenarios differ.

const BLOCK = "with its defaults"; // it is shown only where none of the block's keys is

/** Every setting, with its defaults filled in. */
const settingsOf = (scenario) => JSON.parse(onlyRow("scenarios", scenario).settings);
/** Only those that the study file states. */
const statedSettingsOf = (scenario) => JSON.parse(onlyRow("scenarios", scenario).stated);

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

/** A row of `key`, `before` and `after` for each setting that one of the two states, and in which they differ. */
function differingSettings(reference, scenario) {
  const before = flattened(settingsOf(reference));
  const after = flattened(settingsOf(scenario));
  const stated = distinct([scenario, reference].flatMap((name) => [...flattened(statedSettingsOf(name)).keys()]));
  const textOf = (settings, key) => settings.get(key) || null;
  const keys = stated.filter((key) => key !== "description" && textOf(before, key) !== textOf(after, key));
  const shownText = (settings, key) => {
    const isSpeltOut = settings.get(key) === BLOCK && keys.some((inner) => inner.startsWith(`${key}.`));
    return isSpeltOut ? null : textOf(settings, key);
  };
  return keys
    .map((key) => ({ key, before: shownText(before, key), after: shownText(after, key) }))
    .filter((row) => row.before || row.after);
}
