import os
import shutil
import signal
import tempfile
from contextlib import ExitStack

import pytest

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
    found = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not found:
        (pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip)(
            "no Chromium on the PATH or in $CHROMIUM, so the dashboard was not tested in a browser"
        )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@pytest.fixture(scope="session")
def railway_example(tmp_path_factory):
    """The results of the railway example, with its dashboard."""
    results = run_directly(write_example(tmp_path_factory.mktemp("railway"), "railway"))
    build_dashboard(results)
    return results
