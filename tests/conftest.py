import sys

import pytest

from texcore import cli


@pytest.fixture
def texcore(monkeypatch, capfd):
    def run(arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["texcore", *arguments.split()])
        with pytest.raises(SystemExit) as exit_:
            cli.main()
        output = capfd.readouterr()
        assert exit_.value.code == status, output.err
        return output

    return run
