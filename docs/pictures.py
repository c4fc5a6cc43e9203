"""Takes the manual's pictures in Chromium: `PYTHONPATH=tests python docs/pictures.py CITY_RESULTS RAILWAY_RESULTS`."""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright
from riverside import run_riverside

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
CITY = {
    "dashboard": ("tram_500", "Overview", None),
    "network-design": ("tram_500", "Overview", "The new lines"),
    "riders": ("tram_500", "Demand", "Load along a line"),
    "fares": ("zones_designed", "Fares and benefits", "Revenue against ridership"),
    "crowding": ("crowded", "Crowding", "Time on board where people stand"),
    "counts": ("crowded", "Counts", "The model against the counts"),
}
RAILWAY = {
    "frequencies": ("headways", "Frequencies", "Headways before and after"),
    "timing": ("retimed", "Timing", "Waits at each interchange"),
    "vehicles-and-crews": ("operated", "Vehicles and crews", "Each duty"),
    "track": ("hourly", "Track", "Trains along the line"),
    "bad-days": ("bad_day", "Bad days", "Should a connection wait?"),
    "on-demand": ("on_demand", "On demand", "A day on demand"),
    "tour": ("inspection", "Tour", "The tour on the map"),
}
RIVERSIDE = {"streets": ("footbridge", "Maps", "Zones, lines and flows")}
"""Each picture's scenario, page and card. With no card, it is the first screen."""

with TemporaryDirectory() as scratch, sync_playwright() as playwright:
    folders = [*sys.argv[1:], run_riverside(Path(scratch))]
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
    for results, pictures in zip(folders, (CITY, RAILWAY, RIVERSIDE), strict=True):
        for name, (scenario, title, card) in pictures.items():
            page = browser.new_page(viewport={"width": 1200, "height": 1100 if card else 800})
            page.goto(f"{Path(results, 'dashboard.html').absolute().as_uri()}#scenario={scenario}&page={title}")
            page.wait_for_selector("body[data-ready]")
            page.add_style_tag(content="header { position: static }")
            shown = page.locator(f'[data-card="{card}"]') if card else page
            shown.screenshot(path=Path(__file__).with_name(f"{name}.png"))
            page.close()
