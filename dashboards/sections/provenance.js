// What was assumed, and where the figures come from.

const WARNINGS_PAGE = "Warnings and inputs";

/** A message has the study's keys between backticks. */
function withCode(message) {
  return (message ?? "–").split(/`([^`]+)`/).map((part, place) => (place % 2 ? element("code", {}, part) : part));
}

function failedScenarios() {
  const note = "Where one has figures here, they are from an earlier run.";
  const settings = { title: "Scenarios whose last run failed", note, from: ["failures"], shown: names(), wide: true };
  const columns = [column("Scenario", "failed"), column("When (UTC)", "finished"), column("Cause", "cause", withCode)];
  return tableCard(settings, columns, pairRows("failures", names()));
}

/** A warning that the two scenarios share stands once. */
function warningsOfBoth() {
  const byMessage = new Map();
  for (const row of pairRows("warnings", view.both)) {
    const earlier = byMessage.get(row.message);
    byMessage.set(row.message, earlier && earlier.scenario !== row.scenario ? { ...row, scenario: "both" } : row);
  }
  const settings = { title: "Warnings", from: ["warnings"], shown: view.both, wide: true };
  const columns = [column("Scenario", "scenario"), column("Stage", "stage"), column("Warning", "message", withCode)];
  return tableCard(settings, columns, [...byMessage.values()]);
}

function stagesOf(scenario) {
  const { started, launched_by } = onlyRow("run", scenario);
  const note = `${scenario} was run on ${started} UTC by ${launched_by}.`;
  const settings = { title: "Stages", note, from: ["stages", "run"], shown: [scenario] };
  const columns = [
    column("Stage", "stage"),
    column("Result", "summary"),
    column("Seconds", "seconds", (seconds) => seconds.toFixed(1)),
  ];
  return tableCard(settings, columns, rows("stages", scenario));
}

function inputsOf(scenario) {
  const versions = Object.entries(JSON.parse(onlyRow("run", scenario).versions));
  const note = `Computed with ${versions.map(([name, version]) => `${name} ${version}`).join(", ")}.`;
  const settings = { title: "Input files", note, from: ["inputs", "run"], shown: [scenario] };
  const columns = [column("File", "path"), column("SHA-256", "sha256", (hash) => `${hash.slice(0, 16)}…`)];
  return tableCard(settings, columns, rows("inputs", scenario));
}

section(90, WARNINGS_PAGE, () => [
  failedScenarios(),
  warningsOfBoth(),
  stagesOf(view.scenario),
  inputsOf(view.scenario),
]);
