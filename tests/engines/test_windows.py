"""Relaxing only a window must give what relaxing the whole strip gives."""

from dataclasses import replace

import pytest

from netfrac.engines.native.rows.row_layout import Rows
from netfrac.protocols.fracture import propagate
from netfrac.protocols.mounting import mounted
from netfrac.protocols.series import Series
from tests.engines.test_engines import reference_network
from tests.engines.test_kernels import field_of, gradient
from tests.helpers import all_bonds, assert_same_breaks, bonds_at, breaks_of, network

LONG = {"nx": 480, "ny": 40, "crack_length": 200}


@pytest.fixture
def spans(monkeypatch):
    opened = []
    usual = Rows.open
    monkeypatch.setattr(
        Rows, "open", lambda rows, span, real: opened.append(span) or usual(rows, span, real)
    )
    return opened


def without_shortcuts(net, advance):
    """The same run with every solve tight, and on the whole strip."""
    with mounted(net, "native") as rig:
        engine = rig.engine
        relax = rig.engine.relax
        engine.relax = lambda accuracy: (
            engine.move_to(engine.displacement(), rig.stretch) or relax()
        )
        return list(propagate(rig, advance))


@pytest.mark.parametrize("material", [{}, {"weibull": 8.0}, {"eps_max": 0.4}], ids=str)
def test_windows_change_no_break(spans, material):
    net = network(1, nu=0.1, **LONG, **material)
    breaks = breaks_of(net, 50)
    assert sum(span.size <= 160 for span in spans) > len(breaks) / 2
    assert_same_breaks(breaks, without_shortcuts(net, 50), 1e-4)


@pytest.mark.parametrize("x", [60.75, 400.75], ids=["behind", "ahead"])
def test_an_overloaded_bond_outside_the_window_is_found(spans, x):
    net = network(2, nu=0.1, **LONG)
    bond = int(bonds_at(net, x, 0))
    net.stiffness[bond] = 0.05
    net = replace(net, failure_strain=net.failure_strain.copy())
    net.failure_strain[bond] = 1e3
    with mounted(net, "native") as rig:
        next(propagate(rig, 0))
        stretch = rig.stretch * 1.02
        rig.stretch_to(stretch)
        rig.read()
        strain = net.element.strains(rig.state(), all_bonds(net))[bond]
    # Overloaded, but less than the tip's bonds: so it waits for its turn, far from the window.
    net.failure_strain[bond] = strain / 1.01
    orders = []
    for tight in (False, True):
        with mounted(net, "native") as rig:
            rig.stretch_to(stretch)
            rig.read()
            order = []
            while bond not in order and len(order) < 200:
                order.append(rig.read().bond if tight else rig.overloaded_bond())
                rig.remove(order[-1])
                if not tight:
                    spans.clear()
                    rig.read(0.05)
                    outside = all(not s.start <= x < s.stop for s in spans)
                    orders += [True] * (outside and bond not in order)
        orders.append(order)
    *seen_outside, quick, exact = orders
    assert quick == exact
    assert quick[-1] == bond
    assert seen_outside


def test_the_forces_that_the_engine_remembers_are_the_true_ones():
    net = network(3, nu=0.15, **LONG)
    with mounted(net, "native") as rig:
        for _ in propagate(rig, 30):
            rig.read(0.05)
            now = replace(net, stiffness=rig.stiffness)
            true = abs(gradient(now, field_of(rig))).max(axis=(0, 1))
            assert (true <= 1.2 * rig.engine._forces + 2e-3).all()
        rig.read()
        assert abs(gradient(now, field_of(rig))).max() <= 1.001e-6


def test_a_slow_solve_does_not_widen_its_window(spans):
    """Short rounds stall, as floppy spots make them do."""
    net = network(3, nu=0.2, nx=2000, ny=24, crack_length=1000)
    with mounted(net, "native") as rig:
        rig.stretch_to(1.2)
        bond = rig.read().bond
        rig.engine._layout.steps_per_round = 1
        spans.clear()
        rig.remove(bond)
        rig.read()
    assert len(spans) > 3
    assert max(span.size for span in spans) < 320


def test_a_brittle_strip_falls_apart_without_a_stalled_descent():
    """Its fragments are floppy, and a preconditioner that is not symmetric stagnates on them."""
    net = network(2, nu=0.1, nx=240, ny=60, crack_length=60, eps_max=0.02)
    with mounted(net, "native") as rig:
        assert len(list(propagate(rig, 4))) > 300
        assert rig.engine.work < 20_000 * net.stiffness.size


def test_springs_in_series_break_in_turn_without_a_tight_solve(monkeypatch):
    net, case, _ = reference_network("series-tie")
    chains = []
    usual = Series.chain_of
    monkeypatch.setattr(
        Series, "chain_of", lambda *asked: chains.append(usual(*asked)) or chains[-1]
    )
    breaks = breaks_of(net, case["advance"])
    assert max(map(len, chains)) > 1
    assert_same_breaks(breaks, without_shortcuts(net, case["advance"]), 1e-4)
