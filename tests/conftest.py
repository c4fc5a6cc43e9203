import os
import shutil
import signal
import tempfile
from contextlib import ExitStack

import pytest
from filelock import FileLock

from support.commands import Trunkline, run_directly
from trunkline.core.problems import collected_warnings
from trunkline.dashboards.build import build_dashboard
from trunkline.examples.write import write_example
from trunkline.flows.engine.server import own_server, quieten_prefect

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


def pytest_configure(config):
    """No test reads or changes the developer's Prefect profile or shell history."""
    for key in [key for key in os.environ if key.startswith("PREFECT_API")]:
        del os.environ[key]
    config.resources = ExitStack()
    config.add_cleanup(config.resources.close)
    for key in ("PREFECT_HOME", "XDG_STATE_HOME"):
        os.environ[key] = config.resources.enter_context(tempfile.TemporaryDirectory(prefix="trunkline-tests-"))
    quieten_prefect()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it, and so would ours


def server_address(config):
    """The server is started once, by the process that pytest-xdist's workers are started from."""
    if hasattr(config, "workerinput"):
        return config.workerinput["server"]
    if not hasattr(config, "server_address"):
        config.server_address = config.resources.enter_context(own_server())()
    return config.server_address


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    node.workerinput["server"] = server_address(node.config)


@pytest.fixture(autouse=True)
def warned():
    with collected_warnings() as messages:
        yield messages


@pytest.fixture(scope="session")
def server(pytestconfig):
    return server_address(pytestconfig)


@pytest.fixture(scope="session")
def trunkline(server):
    """The real command, talking to one server that all tests share."""
    return Trunkline({"PREFECT_API_URL": server})


@pytest.fixture(scope="module")
def browser():
    """By module, because Prefect cannot run in a thread while Playwright's event loop does."""
    on_path = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    chromium = os.environ.get("CHROMIUM") or next(on_path, None)
    if not chromium:
        reason = "no Chromium on the PATH or in $CHROMIUM, so the dashboard was not tested in a browser"
        if os.environ.get("REQUIRE_BROWSER"):
            pytest.fail(reason)
        pytest.skip(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def page(browser):
    """Fails the test on any console error, dialog or request beyond the file itself."""
    page, trouble = browser.new_page(viewport={"width": 1366, "height": 800}), []

    def on_console(message):
        if message.type in ("error", "warning"):
            trouble.append(message.text)

    def on_request(request):
        if not request.url.startswith(("file:", "blob:", "data:")):
            trouble.append(request.url)

    page.on("console", on_console)
    page.on("request", on_request)
    page.on("pageerror", lambda error: trouble.append(error.stack))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    yield page
    page.close()
    assert trouble == []


@pytest.fixture(scope="session")
def railway_example(pytestconfig, tmp_path_factory):
    """The results of the railway example, with its dashboard. One of pytest-xdist's workers makes them for all."""
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if hasattr(pytestconfig, "workerinput") else own) / "railway"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "results" / "dashboard.html").exists():
            shutil.rmtree(folder, ignore_errors=True)
            build_dashboard(run_directly(write_example(folder, "railway")))
    return folder / "results"
