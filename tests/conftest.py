import itertools
import os
import sys
from collections import defaultdict
from types import SimpleNamespace

import pytest
from hypothesis import settings

from netfrac import cli as entry
from netfrac.ensemble.workers.local import LocalWorkers
from tests.helpers import ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# The tests already use every core.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

# Commands that the tests start must run this checkout.
os.environ["PYTHONPATH"] = str(ROOT)


@pytest.fixture(scope="session", autouse=True)
def _warm_workers():
    """Stages in this process hand their idle workers on, since starting one takes a second."""
    spare = defaultdict(list)
    start = LocalWorkers.__init__
    close = LocalWorkers.close

    def with_spares(workers, jobs):
        start(workers, jobs)
        workers.setting = frozenset(i for i in os.environ.items() if "PYTEST" not in i[0])
        workers._idle = [w for w in spare.pop(workers.setting, []) if w.process.poll() is None]

    def keep_idle(workers):
        spare[workers.setting] += workers._idle
        workers._idle = []
        close(workers)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(LocalWorkers, "__init__", with_spares)
        patch.setattr(LocalWorkers, "close", keep_idle)
        yield
    for worker in itertools.chain(*spare.values()):
        worker.stop()


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    """Every test starts in a folder of its own, so none can write into the checkout."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run the command line in this process, and check its exit code."""

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["netfrac", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            entry.main()
        out, err = capsys.readouterr()
        assert code in (None, stop.value.code), err
        return SimpleNamespace(out=out, err=err, code=stop.value.code)

    return run
