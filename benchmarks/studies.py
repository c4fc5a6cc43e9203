"""Whole studies through the real command, and their dashboards."""

import shutil
import time
from pathlib import Path

import yaml
from measure import command, main, measured, query, row

from trunkline.dashboards.build import build_dashboard
from trunkline.flows.engine.server import own_server


def dashboard(name: str, folder: Path) -> None:
    from playwright.sync_api import sync_playwright

    with measured() as usage:
        page_file = build_dashboard(folder)
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet).new_page()
        page.wait_for_timeout(2000)  # the browser's own start is not the page's
        started = time.perf_counter()
        page.goto(page_file.as_uri())
        page.wait_for_function("document.body.dataset.ready", polling=20)
        drawn = time.perf_counter() - started
    row(
        f"dashboard of {name}",
        f"builds in {usage.seconds:.1f} s, {page_file.stat().st_size / 1e6:.1f} MB, draws in {drawn:.1f} s",
    )


def example(_: Path, scratch: Path) -> None:
    for name in ("railway", "city"):
        command("init", folder := scratch / name, "--example", name)
        study, results = folder / "study.yaml", folder / "results"
        kernels = {"NUMBA_CACHE_DIR": str(folder / "compiled")}
        first = command("run", study, **kernels, XDG_CACHE_HOME=str(folder / "cache"))
        shutil.rmtree(results)
        row(f"{name} example, first run after installation / later", first, command("run", study, **kernels))
        row("unchanged, starting its own server", command("run", study))
        dashboard(f"the {name} example", results)
    with own_server() as started:
        url = started()
        runs = sorted((command("run", study, PREFECT_API_URL=url) for _ in range(3)), key=lambda usage: usage.seconds)
        row("unchanged, against a running server (median of three)", runs[1])
    row("`--help`", command("--help"))
    row("`sql`", command("sql", results, "FROM indicators"))


def sweep(_: Path, scratch: Path) -> None:
    command("init", scratch)
    study = scratch / "study.yaml"
    text = study.read_text("utf-8")
    for side in (3, 10):
        grid = {
            "fares.base": [round(0.1 * n, 1) for n in range(1, side + 1)],
            "fares.per_zone": [round(0.05 * n, 2) for n in range(side)],
        }
        study.write_text(text + yaml.safe_dump({"sweeps": {"prices": {"extends": "zones_low", "grid": grid}}}), "utf-8")
        usage = command("run", study, "--scenario", "prices", "--out", out := scratch / str(side))
        [(stored, shown)] = query(
            out, "SELECT (SELECT count(*) FROM stored.stop_events), (SELECT count(*) FROM stop_events)"
        )
        row(
            f"fare sweep of {side * side} scenarios",
            f"{usage}; {stored:,} stop events stored, {shown:,} shown; "
            f"{(out / 'study.duckdb').stat().st_size / 1e6:.0f} MB",
        )
    dashboard("the sweep", out)


def sao_paulo(reference: Path, scratch: Path) -> None:
    row("São Paulo, three scenarios", command("run", reference / "cases/sao-paulo/study.yaml", "--out", scratch))
    dashboard("São Paulo", scratch)
    shown = "SELECT indicator, list(round(value, 1) ORDER BY scenario) FROM indicators GROUP BY 1 ORDER BY 1"
    for indicator, values in query(scratch, shown):
        row(indicator, *values)


def weekday(reference: Path, scratch: Path) -> None:
    row("São Paulo's whole weekday", command("run", reference / "cases/sao-paulo-weekday/study.yaml", "--out", scratch))
    row(
        "its assigned trips, and those left over",
        query(scratch, "SELECT round(assigned), round(unassigned) FROM trip_balance")[0],
    )
    row("left over, by reason", query(scratch, "SELECT reason, round(sum(trips)) FROM unassigned_demand GROUP BY ALL"))


def crowding(reference: Path, scratch: Path) -> None:
    """Each study without crowding and with it, from an empty cache."""
    studies = {"BART's peak": ("bart-crowding", 0.002), "São Paulo's weekday": ("sao-paulo-weekday", 0.02)}
    for name, (case, gap) in studies.items():
        for label, section in (("uncrowded", "null"), ("crowded", f"{{relative_gap: {gap}}}")):
            study, out = reference / "cases" / case / "study.yaml", scratch / case / label
            usage = command("run", study, "--scenario", "base", "--set", f"crowding={section}", "--out", out)
            row(f"{name}, {label}", usage)
        row("its gaps", query(out, "SELECT list(round(gap, 4) ORDER BY iteration) FROM crowding_iterations")[0][0])


def counts(reference: Path, scratch: Path) -> None:
    fit = "SELECT scenario, indicator, round(value, 2) FROM indicators WHERE indicator LIKE 'count%' ORDER BY ALL"
    for section in ("null", "{relative_gap: 0.02}"):
        command(
            "run", reference / "cases/sao-paulo-counts/study.yaml", "--set", f"crowding={section}", "--out", scratch
        )
        for scenario, indicator, value in query(scratch, fit):
            row(f"São Paulo, {scenario}, crowding: {section}", indicator, value)


if __name__ == "__main__":
    main(example, sweep, sao_paulo, weekday, crowding, counts)
