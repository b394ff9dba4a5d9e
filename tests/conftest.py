import os
import subprocess
import sys
from importlib.util import find_spec

import pytest

from texcore import cli

os.environ["TEXCORE_COMPILE_AHEAD"] = "0"


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        if sys.platform == "win32" and not find_spec(mark.args[0]):
            pytest.skip(f"needs {mark.args[0]}")


@pytest.fixture(scope="session")
def samples(tmp_path_factory):
    """The folder in which the manual's examples run."""
    folder = tmp_path_factory.mktemp("samples")
    subprocess.run([sys.executable, "-m", "texcore", "sample", "all", "-o", folder], check=True)
    return folder


@pytest.fixture
def texcore(monkeypatch, capfd):
    def run(arguments, status=0):
        words = arguments.split() if isinstance(arguments, str) else arguments
        monkeypatch.setattr(sys, "argv", ["texcore", *words])
        with pytest.raises(SystemExit) as exit_:
            cli.main()
        output = capfd.readouterr()
        assert exit_.value.code == status, output.err
        return output

    return run
