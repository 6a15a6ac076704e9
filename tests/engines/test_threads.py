"""Threads change the time that a solve takes, and nothing else."""

import threading

import pytest

from netfrac.config.parameters import Specimen
from netfrac.engines.native import threads
from netfrac.engines.native.bonds import bond_list, shares
from netfrac.engines.native.rows import rectangle
from netfrac.ensemble.planning import resources
from netfrac.model.build import build_network
from tests.helpers import breaks_of


@pytest.fixture(autouse=True)
def _one_thread_afterwards():
    yield
    threads.use_threads(1)


@pytest.mark.parametrize("lattice", [{}, {"lattice": "delaunay"}], ids=["rows", "bond list"])
def test_any_number_of_threads_gives_the_same_bits(lattice, monkeypatch):
    monkeypatch.setattr(rectangle, "HALVED_FROM", 2000)
    monkeypatch.setattr(shares, "BONDS_PER_SHARE", 1500)
    monkeypatch.setattr(bond_list, "BONDS_PER_SHARE", 1500)
    network = build_network(Specimen(nx=160, ny=40, crack_length=40, nu=0.05, **lattice))
    runs = []
    for count in (1, 2, 3):
        threads.use_threads(count)
        runs.append(breaks_of(network, 10))
    assert runs[0] == runs[1] == runs[2]
    assert threads._helpers[0].seconds > 0


def test_parts_come_back_in_order_from_several_threads():
    threads.use_threads(3)
    found = threads.each(lambda part: (part, threading.get_ident()), range(8))
    assert [part for part, _ in found] == list(range(8))
    assert len({thread for _, thread in found}) == 3


@pytest.mark.parametrize("parts", [[0, 1], [1, 0]])
def test_an_error_in_any_part_is_raised_and_leaves_no_result_behind(parts):
    threads.use_threads(2)
    with pytest.raises(ZeroDivisionError):
        threads.each(lambda part: 1 / part, parts)
    assert threads.each(str, [5, 6]) == ["5", "6"]


@pytest.mark.parametrize(
    ("asked", "workers", "seeds", "expected"),
    [
        (None, 8, 1, 8),
        (None, 8, 3, 2),
        (None, 8, 50, 1),
        (None, 2, 50, 4),
        (1, 1, 1, 1),
        (64, 64, 2, 4),
    ],
)
def test_spare_cores_become_threads(asked, workers, seeds, expected, monkeypatch):
    monkeypatch.setattr(resources, "usable_cores", lambda: 8)
    assert resources.threads_per_worker(asked, workers, seeds) == expected
