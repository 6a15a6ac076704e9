import os
import sys
from types import SimpleNamespace

import pytest
from hypothesis import settings

from netfrac import cli as entry
from tests.helpers import ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# Commands that the tests start must run this checkout.
os.environ["PYTHONPATH"] = str(ROOT)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run the command line in this process, from an empty folder, and check its exit code."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["netfrac", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            entry.main()
        out, err = capsys.readouterr()
        assert code in (None, stop.value.code), err
        return SimpleNamespace(out=out, err=err, code=stop.value.code)

    return run
