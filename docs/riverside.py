"""A made-up quarter on a river, for the manual's picture of streets. It lies around stop B of the tests' town."""

from itertools import product
from pathlib import Path

from shapely import box

from support.commands import run_directly
from support.files import write_file
from support.streets import write_lines
from support.town import matrix, write_study
from trunkline.dashboards.build import build_dashboard

BLOCK_M = 200
EAST_M = range(1000, 3001, BLOCK_M)
SOUTH_BANK_M = range(-1200, 1, BLOCK_M)
NORTH_BANK_M = range(200, 1401, BLOCK_M)


def streets(bridges_m: list[int]) -> list[list[tuple[int, int]]]:
    """A grid on either bank, and bridges that far east."""
    lines = [[(east, 0), (east, 200)] for east in bridges_m]
    for bank in (SOUTH_BANK_M, NORTH_BANK_M):
        lines += [[(east, north) for east in EAST_M] for north in bank]
        lines += [[(east, north) for north in bank] for east in EAST_M]
    return lines


def run_riverside(folder: Path) -> Path:
    """Runs today's quarter and one with a footbridge at the stop. Each block's people travel to work at stop C."""
    corners = product(EAST_M[:-1], [*SOUTH_BANK_M[:-1], *NORTH_BANK_M[:-1]])
    blocks = {f"{east} {north}": box(east, north, east + BLOCK_M, north + BLOCK_M) for east, north in corners}
    study = write_study(
        folder,
        zones={"file": "zones.geojson"},
        streets={"file": "today.geojson"},
        choice={},
        scenarios={"footbridge": {"streets": {"file": "footbridge.geojson"}}},
    )
    zones = blocks | {"work": box(3800, -200, 4000, 0)}
    write_lines(folder / "zones.geojson", [(shape, {"zone_id": name}) for name, shape in zones.items()])
    write_lines(folder / "today.geojson", streets([1400]))
    write_lines(folder / "footbridge.geojson", streets([1400, 2000]))
    write_file(folder, "od.csv", matrix({(name, "work"): 100 for name in blocks}).to_csv(index=False))
    results = run_directly(study)
    build_dashboard(results)
    return results
