import os
import subprocess
import sys
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from hypothesis import settings

from bodysim.tissue import fem

settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


def pytest_runtest_setup(item):
    if item.get_closest_marker("fem") and not fem.available():
        pytest.skip("needs DOLFINx and gmsh")


@pytest.fixture(scope="session")
def data():
    """The folder of third-party recordings, which are not part of the project."""
    if not os.environ.get("BODYSIM_DATA"):
        pytest.skip("set BODYSIM_DATA to the folder of real recordings")
    return Path(os.environ["BODYSIM_DATA"])


@pytest.fixture
def cli(tmp_path):
    """Runs the installed command in a temporary folder, and checks its exit status and that it shows no traceback."""

    def run(*arguments, status=0):
        command = [Path(sys.executable).with_name("bodysim"), *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run
