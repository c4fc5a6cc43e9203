// What was assumed, and where the figures come from.

const WARNINGS_PAGE = "Warnings and inputs";

section(90, WARNINGS_PAGE, () => {
  const warnings = new Map(), run = rows("run", view.scenario)[0];
  for (const row of pairRows("warnings", view.both)) {
    const earlier = warnings.get(row.message), isShared = earlier && earlier.scenario !== row.scenario;
    warnings.set(row.message, isShared ? { ...row, scenario: "both" } : row);
  }
  const versions = Object.entries(JSON.parse(run.versions)).map((pair) => pair.join(" ")).join(", ");
  return [
    tableCard({ title: "Scenarios whose last run failed", note: "Where one has figures here, they are from an earlier run.", from: ["failures"], shown: names(), wide: true },
      [column("Scenario", "failed"), column("When (UTC)", "finished"), column("Cause", "cause")], names().flatMap((scenario) => rows("failures", scenario))),
    tableCard({ title: "Warnings", from: ["warnings"], shown: view.both, wide: true }, [column("Scenario", "scenario"), column("Stage", "stage"), column("Warning", "message")], [...warnings.values()]),
    tableCard({ title: "Stages", note: `${view.scenario} was run on ${run.started} UTC by ${run.launched_by}.`, from: ["stages", "run"], shown: [view.scenario] },
      [column("Stage", "stage"), column("Result", "summary"), column("Seconds", "seconds", (seconds) => seconds.toFixed(1))], rows("stages", view.scenario)),
    tableCard({ title: "Input files", note: `Computed with ${versions}.`, from: ["inputs", "run"], shown: [view.scenario] },
      [column("File", "path"), column("SHA-256", "sha256", (hash) => `${hash.slice(0, 16)}…`)], rows("inputs", view.scenario)),
  ];
});
