"""The parts of a design search, each against the slow and obvious way."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg

from netfrac.config.parameters import Specimen
from netfrac.model.build import build_network
from netfrac.model.cells import Cell
from netfrac.model.variants import resized
from netfrac.protocols.mounting import mounted
from netfrac.protocols.onset import load_until_critical
from netfrac.search import objectives
from netfrac.search.cell_stiffness import CellStiffness
from netfrac.search.design import effort_of, search
from netfrac.search.judge import Judge
from netfrac.search.layout import distances_from_tip
from netfrac.search.patch import patch_around
from netfrac.search.sizing import FirstBreak
from netfrac.search.symmetry import random_symmetry
from tests.helpers import lattice, network
from tests.search.problems import BEAMS, SIZING, STRIP, problem_of, searched


@pytest.mark.parametrize("element", [{}, BEAMS], ids=["springs", "beams"])
def test_the_search_finds_what_trying_everything_finds(element):
    flags = {"objective": "initiation", "reach": 1, "trials": 60, **STRIP, **element}
    problem = problem_of(remove=3, **flags)
    judge = Judge(problem, problem.bench)
    count = problem.original.size
    assert count >= 10
    best = 1.0
    for most in (1, 2, 3):
        for gaps in itertools.combinations(range(count), most):
            best = max(best, judge.score(1.0 - np.isin(np.arange(count), gaps)))
        found = searched(problem_of(remove=most, **flags))
        assert np.count_nonzero(found.best == 0) <= most
        assert found.score == pytest.approx(best, rel=2e-4)
    assert best > 1.2


def at_onset(net):
    with mounted(net, "native") as rig:
        load_until_critical(rig)
        return rig.state()


def largest_load(patch, present, stretch):
    """Among the bonds of a patch, from a fresh solve of the whole network."""
    stiffness = patch.network.stiffness.copy()
    stiffness[patch.bonds[~present]] = 0.0
    with mounted(replace(patch.network, stiffness=stiffness), "native") as rig:
        rig.stretch_to(stretch)
        rig.read()
        return rig.network.loads(rig.state(), patch.bonds[present]).max()


@pytest.mark.parametrize("element", ["bar", "beam", "fuse"])
def test_an_updated_patch_agrees_with_a_fresh_solve_at_small_strain(element):
    net = lattice("triangular", **STRIP, **BEAMS | {"element": element}, weibull=8)
    distances = distances_from_tip(net)
    patch = patch_around(net, np.flatnonzero((distances < 3) & (net.stiffness > 0)))
    state = at_onset(net)
    shape = patch.focus(state)
    for bond in np.argsort(distances[patch.bonds])[[3, 0, 7]]:
        predicted = patch.loads_without_each(shape)[bond]
        shape = patch.relaxed(shape.present & (np.arange(patch.bonds.size) != bond), shape)
        fresh = largest_load(patch, shape.present, state.stretch)
        assert (predicted, shape.load) == pytest.approx((fresh, fresh), rel=1e-6)


def test_a_patch_of_springs_comes_close_to_a_fresh_solve():
    net = network(ny=24)
    distances = distances_from_tip(net)
    patch = patch_around(net, np.flatnonzero((distances < 5) & (net.stiffness > 0)))
    state = at_onset(net)
    rest = patch.focus(state)
    fresh = []
    for bond in np.argsort(distances[patch.bonds])[:8]:
        shape = patch.relaxed(np.arange(patch.bonds.size) != bond, rest)
        fresh.append(largest_load(patch, shape.present, state.stretch))
        assert shape.load == pytest.approx(fresh[-1], rel=5e-3)
    assert np.ptp(fresh) > 0.2


@pytest.mark.parametrize("of_force", [True, False])
@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("delaunay", {"element": "beam", "load": "shear", "compressive_strain": 0.002}),
        ("triangular", {"element": "bar", "periodic": "xy", "nu": 0.1}),
        ("delaunay", {"element": "fuse"}),
        ("fcc", {"element": "timoshenko"}),
    ],
)
def test_gradients_agree_with_finite_differences(name, flags, of_force):
    net = lattice(name, **BEAMS | flags)
    chance = np.random.default_rng(1)
    thickness = 0.1 * np.exp(chance.normal(0, 0.3, net.stiffness.size))
    goal = FirstBreak(net, of_force)
    _, gradient = goal.with_gradient(thickness, 12)
    for direction in chance.normal(size=(2, thickness.size)):
        up, down = (
            goal.with_gradient(thickness * np.exp(h * direction), 12)[0] for h in (1e-5, -1e-5)
        )
        assert gradient @ direction == pytest.approx((up - down) / 2e-5, rel=2e-3, abs=1e-5)


def test_the_norm_of_the_loads_tends_to_the_first_break():
    net = lattice("delaunay", **BEAMS)
    thickness = np.random.default_rng(2).uniform(0.05, 0.2, net.stiffness.size)
    with mounted(resized(net, thickness), "native", cracking=False) as rig:
        opening = rig.next_stretch() - 1
    value, _ = FirstBreak(net, of_force=False).with_gradient(thickness, 1e5)
    assert np.exp(value) == pytest.approx(opening, rel=1e-4)


def test_sizing_keeps_the_mass_and_the_limits():
    problem = problem_of(objective="strength", size=8, crack_length=2, trials=60, **BEAMS, **SIZING)
    found = searched(problem)
    assert found.score > 1.5
    assert 0.05 <= found.best.min() < found.best.max() <= 0.2
    assert 0.999 < problem.mass(found.best) <= 1 + 1e-12


def moduli(cell, present, material):
    """Of an orthotropic pattern, from four ordinary pulls of its periodic lattice."""
    slopes = []
    for load, axis in [("tension", "x"), ("tension", "y"), ("biaxial", "y"), ("shear", "y")]:
        plain = lattice("triangular", nx=8, ny=8, periodic="xy", load=load, axis=axis, **material)
        gaps = np.flatnonzero(present[cell.sites_at(plain.graph.midpoints)] == 0)
        pattern = build_network(plain.specimen, 0, gaps)
        slopes.append(objectives.stiffness(pattern, "native") / pattern.cross_section)
    along_x, along_y, biaxial, shear = slopes
    coupling = (biaxial - along_x - along_y) / 2
    return np.array([[along_x, coupling, 0], [coupling, along_y, 0], [0, 0, shear]])


@pytest.mark.parametrize("element", ["bar", "beam"])
def test_a_cell_keeps_the_stiffness_of_its_periodic_lattice(element):
    """No uniform strain may leave less than the share, and a slit leaves none."""
    material = BEAMS | {"element": element}
    cell = Cell.checked("triangular", (4, 4))
    stiffness = CellStiffness(cell, Specimen(lattice="triangular", nx=8, ny=8, **material))
    present = np.ones(cell.sites.size)
    assert stiffness.share(present, None) == pytest.approx(1)
    if element == "bar":
        assert stiffness.share(present, np.full(present.size, 0.05)) == pytest.approx(0.5)

    # A column of level bonds is mirror-symmetric, so that shear and tension do not couple.
    x, y = cell.midpoints.T
    present[np.isclose(x, 0.5) & np.isclose(y / np.sqrt(3), np.round(y / np.sqrt(3)))] = 0.0
    assert np.count_nonzero(present == 0) == 2
    shares = linalg.eigvalsh(moduli(cell, present, material), moduli(cell, 1 + 0 * x, material))
    assert stiffness.share(present, None) == pytest.approx(shares[0], rel=1e-6)
    assert shares[0] < 0.9

    crosses_a_plane = np.isclose(cell.midpoints[:, 1], np.sqrt(3) / 4)
    assert stiffness.share(1.0 - crosses_a_plane, None) < 1e-6


@pytest.mark.parametrize(
    ("name", "counts", "sites", "planes"),
    [
        ("triangular", (6, 6), 108, 6),
        ("square", (3, 4), 24, 4),
        ("honeycomb", (4, 4), 24, 4),
        ("kagome", (2, 4), 12, 2),
        ("cubic", (2, 2), 12, 2),
    ],
)
def test_a_cell_has_its_sites_and_planes(name, counts, sites, planes):
    cell = Cell.checked(name, counts)
    assert (cell.sites.size, len(cell.shifts("y"))) == (sites, planes)
    for shift in cell.shifts("y"):
        assert sorted(cell.sites_at(cell.midpoints + shift)) == list(range(sites))


def test_a_symmetric_pattern_repeats_its_planes():
    cell = Cell.checked("triangular", (6, 6))
    chance = np.random.default_rng(0)
    for _ in range(5):
        symmetry = random_symmetry(cell, "y", chance)
        pattern = chance.random(symmetry.members.size)[symmetry.orbits]
        height = symmetry.planes * np.sqrt(3) / 2
        moves = [move for move in cell.translations if np.isclose(move[1], height)]
        assert any((pattern[cell.sites_at(cell.midpoints + m)] == pattern).all() for m in moves)


def test_a_cell_scores_its_weakest_plane():
    problem = problem_of(objective="initiation", cell="2x4", **STRIP, trials=1)
    bench = problem.bench
    design = np.ones(24)
    design[[0, 5]] = 0.0
    energies = [
        objectives.initiation(bench.network(one, plane, 0), bench.test, "native")
        for one, plane in [(problem.original, 0), *((design, plane) for plane in range(4))]
    ]
    assert max(energies[1:]) > 1.05 * min(energies[1:])
    assert Judge(problem, bench).score(design) == pytest.approx(min(energies[1:]) / energies[0])


def test_a_cell_that_splits_into_fibres_has_no_score():
    """A row of slits along the load turns the crack towards the grips."""
    flags = {"cell": "4x4", "keep_stiffness": 0, "nx": 48, "ny": 48, "crack_length": 12}
    problem = problem_of(objective="toughness", **flags)
    x, y = problem.cell.midpoints.T
    design = 1.0 - ((np.abs(x - 2.25) < 0.3) & (y > 0))
    bench = problem.bench
    plain, slit = (
        objectives.toughness(bench.network(one, 0, 0), bench.test, "native")
        for one in (problem.original, design)
    )
    assert slit > 8 * plain
    assert Judge(problem, bench).score(design, needed=1) == 0


@pytest.mark.parametrize(
    "flags",
    [
        {"objective": "initiation", "remove": 4, "trials": 130, "reach": 2, **STRIP},
        {"objective": "initiation", "cell": "2x2", "trials": 30, **STRIP},
        {"objective": "work", "size": 6, "trials": 30, **BEAMS, **SIZING},
    ],
    ids=["tip", "cell", "sizing"],
)
def test_a_search_goes_on_exactly_from_any_standing(flags):
    problem = problem_of(**flags)
    *earlier, last = search(problem, effort_of(problem, 0), None)
    assert len(earlier) >= 3
    for standing in (earlier[0], earlier[-2]):
        resumed = searched(problem_of(**flags), standing)
        np.testing.assert_array_equal(resumed.records, last.records)
        np.testing.assert_array_equal(resumed.current, last.current)
