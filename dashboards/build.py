"""`dashboard.html`: the page, its charting library and its data in one file."""

import base64
import gzip
import html
import json
import re
from importlib.resources import files
from importlib.resources.abc import Traversable
from importlib.util import find_spec
from pathlib import Path

from trunkline.core.spreadsheets import FORMULA
from trunkline.store.database import opened
from trunkline.store.publish import taking_turns
from trunkline.store.questions import COMPARING
from trunkline.store.views import temporary_views

from . import DASHBOARD
from .datasets import gather, section_files

# The files become one script. Other constants are made from the colours, and the app starts it all.
_FIRST_SCRIPT, _LAST_SCRIPT = "colours.js", "app.js"


def build_dashboard(folder: Path) -> Path:
    """Write the dashboard of the results in `folder` beside them, whole or not at all, and return its path."""
    with taking_turns(folder), opened(folder) as session, temporary_views(session, COMPARING):
        [(study,)] = session.execute("SELECT coalesce(arg_max(study, started), 'Study') FROM history.runs").fetchall()
        page = _page(study, {"study": study, "formula": FORMULA, "datasets": gather(session)})
        draft = folder / f".{DASHBOARD}.new"
        draft.write_text(page, "utf-8")
        return draft.replace(folder / DASHBOARD)


def _page(title: str, data: object) -> str:
    page = files(__package__) / "page"
    plotly = find_spec("plotly")
    assert plotly is not None and plotly.origin is not None
    fields = {
        "title": html.escape(title),
        "style": (page / "page.css").read_text("utf-8"),
        "plotly": (Path(plotly.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8"),
        "data": _packed(data),
        "script": "\n".join(file.read_text("utf-8") for file in _scripts(page)),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda found: fields[found[1]], (page / "page.html").read_text("utf-8"))


def _scripts(page: Traversable) -> list[Traversable]:
    names = {file.name for file in page.iterdir() if file.name.endswith(".js")} - {_FIRST_SCRIPT, _LAST_SCRIPT}
    return [page / _FIRST_SCRIPT, *(page / name for name in sorted(names)), *section_files(".js"), page / _LAST_SCRIPT]


def _packed(data: object) -> str:
    """As compressed JSON in Base64, which is small and holds nothing that a browser could read as markup."""
    text = json.dumps(data, separators=(",", ":"))
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()
