"""Doing what a page of the manual says."""

import re
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]
FOLDERS = ["cli", "core", "dashboards", "examples", "flows", "geodata", "models", "store"]


def blocks(page):
    """Each block of code, as the text before it, its language and itself."""
    return re.findall(r"(.*?)^```(\w+)\n(.*?)^```", (ROOT / "docs" / page).read_text("utf-8"), re.M | re.S)


def save(folder, lead, code):
    """Writes a block to the file that the text before it names."""
    verb, name = re.findall(r"(?i)(save|add|make) this (?:as|to|change to)\s`(.*?)`", lead)[-1]
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    if verb.lower() == "make":
        code = patched(path.read_text("utf-8"), code)
    with path.open("a" if verb.lower() == "add" else "w", encoding="utf-8") as file:
        file.write(code)


def patched(text, diff):
    for hunk in diff.split("@@\n"):
        before, after = ("".join(line[1:] for line in hunk.splitlines(True) if line[0] != sign) for sign in "+-")
        assert text.count(before) == 1, before
        text = text.replace(before, after)
    return text


def copy_product(target, ignore=None):
    for name in FOLDERS:
        shutil.copytree(ROOT / name, target / name, ignore=ignore)
