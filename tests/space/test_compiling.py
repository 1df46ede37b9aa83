"""Compiling happens once for an installation, says so, and needs no folder that can be written."""

import os
import subprocess
import sys

import pytest

MODULE = """
from naadsm_des.space.compiling import compiled

@compiled("i8(i8)")
def double(number):
    return 2 * number
"""


@pytest.fixture
def start(tmp_path):
    """Runs a new interpreter on a package of one compiled function, and returns what it said."""
    (tmp_path / "doubling.py").write_text(MODULE, encoding="utf-8")

    def start(cache):
        environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
        environment |= {"XDG_CACHE_HOME": str(tmp_path / cache)}
        command = [sys.executable, "-B", "-c", "import doubling; print(doubling.double(21))"]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.stdout.strip() == "42", done.stderr
        return done.stderr

    return start


on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it moves the user's cache with XDG_CACHE_HOME")


@pytest.mark.slow
@pytest.mark.parametrize("read_only", [False, pytest.param(True, marks=on_linux)])
def test_it_compiles_once_and_says_so(start, tmp_path, read_only):
    if read_only:
        (tmp_path / "__pycache__").touch()  # a file in the folder's place stops even an administrator
    assert start("cache").count("Compiling") == 1
    assert start("cache") == ""
    assert (tmp_path / "cache").exists() == read_only


@pytest.mark.slow
@on_linux
def test_with_nowhere_to_keep_it_it_compiles_each_time_and_gives_the_remedy(start, tmp_path):
    (tmp_path / "__pycache__").touch()
    (tmp_path / "blocked").touch()
    assert "NUMBA_CACHE_DIR" in start("blocked")


def test_loading_and_checking_a_scenario_does_without_the_compiler():
    program = "import sys, naadsm_des; naadsm_des.load('foot-and-mouth'); print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"
