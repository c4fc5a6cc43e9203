"""Compiled kernels: when they are compiled again, and what is said and counted meanwhile."""

import os
import subprocess
import sys

from support.files import write_file, write_files

TIMED = """
import time
from trunkline.core.progress import watched
from trunkline.models.solving import compiled, deadline

compiled.code_digest = lambda _: "unchanged"

@compiled.kernel
def double(number):
    return 2 * number

with watched(print):
    double(1)
print(deadline.working_s() < time.monotonic() - 0.01)
"""


def test_a_kernel_says_when_it_compiles_and_that_time_counts_against_no_limit(tmp_path):
    program = write_file(tmp_path, "program.py", TIMED)
    first, second = (subprocess.check_output([sys.executable, program], text=True).split() for _ in range(2))
    assert first == ["compiling", "True"]
    assert "compiling" not in second


STEP = """
from typing import NamedTuple
from trunkline.models.solving.compiled import step
class {kind}(NamedTuple):
    value: int
Given = {kind}
@step
def times(number):
    return {factor} * number
"""


KERNEL = """
from trunkline.models.solving.compiled import kernel
from .steps import Given, times
@kernel
def answer(given):
    return times(given.value)
print(answer(Given(7)), len(answer.stats.cache_hits))
"""


def test_a_kernel_is_compiled_again_after_an_edit_to_another_file_and_only_then(tmp_path):
    package = write_files(tmp_path / "trunkline" / "made_up", {"__init__.py": "", "kernels.py": KERNEL})
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}

    def printed(**step):
        write_files(package, {"steps.py": STEP.format(**step)})
        command = [sys.executable, "-B", "-c", "import trunkline.made_up.kernels"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert printed(kind="Old", factor=2) == ["14", "0"]
    assert printed(kind="Old", factor=2) == ["14", "1"]
    assert printed(kind="Renamed", factor=3) == ["21", "0"]
    assert len(list(package.glob("__pycache__/*.nbi"))) == 1
