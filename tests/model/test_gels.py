"""Generated gels, double networks, Mikado mats and correlated defects."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import KDTree

import netfrac
from netfrac.errors import InputError
from netfrac.model.gels.gel import gel_of, schulz_zimm
from netfrac.model.gels.linking import end_linked
from netfrac.model.graph import digest
from netfrac.model.random_field import gaussian_field
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import NO_BOND, pull
from tests.helpers import SMALL, broken, modulus_of, own, pulled

pytestmark = pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")

SMALL_GEL = {"lattice": "gel", "size": 6, "chain_length": 5}


def chain_extension(force, backbone_stiffness):
    return (1 / np.tanh(force) - 1 / force) * (1 + force / backbone_stiffness)


@pytest.mark.parametrize("segments", [2.0, 12.0], ids=["by summing", "by rejection"])
def test_a_chain_ends_at_a_site_with_the_gaussian_weight(segments):
    """The first chain meets all sites free, so its law is known for every pair of junctions."""
    box = np.array([7.0, 9.0, 30.0])
    junctions = box * np.random.default_rng(1).random((150, 3))
    offsets = junctions[:, None] - junctions
    squares = ((offsets - box * np.rint(offsets / box)) ** 2).sum(axis=2)
    weights = np.exp(-1.5 * squares / segments) * (squares < segments**2) * (3 - np.eye(150))
    chances = weights / weights.sum(axis=1, keepdims=True) / 150
    ends = np.vstack([end_linked(junctions, box, 3, np.array([segments]), n) for n in range(3000)])
    edges = np.array([0, 1e-9, 0.5, 1, 1.5, np.inf]) * segments
    expected, _ = np.histogram(squares, edges, weights=chances)
    counts, _ = np.histogram(squares[ends[:, 0], ends[:, 1]], edges)
    assert stats.chisquare(counts, 3000 * expected).pvalue > 0.001


@pytest.mark.parametrize(
    ("functionality", "conversion", "expected"),
    [(3, 1, 1 / 3), (4, 1, 1 / 2), (6, 1, 2 / 3), (4, 0.9, 0.4)],
)
def test_a_gaussian_gel_has_the_modulus_of_a_phantom_network(functionality, conversion, expected):
    """That is its cycle rank for each unit of volume."""
    gel = {"functionality": functionality, "conversion": conversion, "chain_density": 2}
    net = own(lattice="gel", size=22, force_law="gaussian", load="shear", **gel)
    start, end = pulled(net, max_stretch=1.0001)
    modulus = (end.force - start.force) / net.cross_section / 0.0001
    assert modulus == pytest.approx(2 * expected, rel=0.05)


def test_every_chain_is_accounted_for_and_no_junction_is_overfull():
    net = own(lattice="gel", size=10, chain_length=4, dispersity=2, conversion=0.95, crack_length=3)
    census = gel_of(net.specimen, 0).census
    ends = net.graph.ends
    assert census.chains == 1900 == len(ends) + census.loops + census.unattached + census.cut
    assert census.parallel == len(ends) - len(np.unique(ends, axis=0)) > 0
    assert census.loops > 0 < census.cut
    assert np.bincount(ends.ravel()).max() == 4
    assert (net.graph.lengths < net.graph.contour_length).all()
    assert net.graph.box == pytest.approx([0, 0, 2000 ** (1 / 3)])


@pytest.mark.parametrize("dispersity", [1.05, 1.5, 2, 4])
def test_chain_lengths_have_their_mean_and_dispersity(dispersity):
    lengths = schulz_zimm((np.arange(20_000) + 0.5) / 20_000, 100, dispersity)
    assert lengths.mean() == pytest.approx(100, rel=0.005)
    assert (lengths**2).mean() / lengths.mean() ** 2 == pytest.approx(dispersity, rel=0.01)


def test_a_seed_keeps_its_network():
    def name(**flags):
        graph = own(seed=3, **flags).graph
        return digest({"ends": graph.ends, "positions": graph.positions.round(6)})

    assert name(**SMALL_GEL, dispersity=1.5, second_chain_length=9) == "52e6e0ba8eeb"
    assert name(lattice="mikado", size=12) == "5edaf51bfd75"
    missing = own(lattice="square", size=12, nu=0.2, correlation_length=2).stiffness == 0
    assert digest({"missing": np.flatnonzero(missing)}) == "de61d23678ac"


@pytest.mark.parametrize("law", ["fjc", "gaussian"])
def test_each_chain_follows_its_own_law_and_breaks_at_the_force(law):
    network = netfrac.make_network(**SMALL_GEL, dispersity=1.5, force_law=law, breaking_force=40)
    state = netfrac.state(network)
    net = network._model
    lengths = (1 + state.strain.values) * net.material.rest_length
    forces = state.force.values
    segments = state.contour_length.values
    if law == "fjc":
        is_taut = forces > 0.01
        expected = segments[is_taut] * chain_extension(forces[is_taut], 1e4)
        np.testing.assert_allclose(lengths[is_taut], expected, rtol=1e-6)
    else:
        np.testing.assert_allclose(forces, 3 * lengths / segments, atol=1e-9)
        np.testing.assert_allclose(state.energy, 1.5 * lengths**2 / segments, atol=1e-9)
    assert forces.max() == pytest.approx(40, rel=2e-3)


def test_disorder_acts_on_the_breaking_force():
    net = own(**SMALL_GEL, breaking_force=50, spread=0.5)
    strengths = net.stiffness * net.material.rest_length
    forces = strengths * net.material.law.force(1 + net.failure_strain)
    assert stats.kstest(forces, stats.uniform(25, 50).cdf).pvalue > 0.01


def test_a_gel_that_is_unloaded_and_loaded_again_rejoins_its_first_curve():
    net = own(**SMALL_GEL, dispersity=1.5, breaking_force=20, load="constant-volume")
    plain = broken(pulled(net, max_stretch=5))
    stretches = np.unique([point.stretch for point in plain])
    turn = stretches[5:7].mean()
    with mounted(net, "native", cracking=False) as rig:
        points = list(pull(rig, max_stretch=5, schedule=f"{turn}:1", curve_step=(turn - 1) / 4))
    assert [point.bond for point in broken(points)] == [point.bond for point in plain]
    assert [p.force for p in broken(points)] == pytest.approx([p.force for p in plain], rel=2e-3)

    def force_at(stretch, leg):
        curve = [p for p in points if p.bond == NO_BOND and p.leg == leg]
        return min(curve, key=lambda point: abs(point.stretch - stretch)).force

    assert force_at(turn, 2) == pytest.approx(force_at(turn, 0), rel=1e-3)
    on_the_way = 1 + 0.75 * (turn - 1)
    assert force_at(on_the_way, 2) == pytest.approx(force_at(on_the_way, 1), rel=1e-3)
    assert force_at(on_the_way, 2) < 0.995 * force_at(on_the_way, 0)


def test_lammps_breaks_the_same_chains():
    net = own(lattice="gel", size=7, chain_length=3, dispersity=1.1, breaking_force=10)
    ours, theirs = (broken(pulled(net, engine, stop_below=0.99)) for engine in ("native", "lammps"))
    assert [point.bond for point in ours] == [point.bond for point in theirs]
    assert [p.force for p in ours] == pytest.approx([p.force for p in theirs], rel=2e-3)


def test_a_double_network_is_a_swollen_gel_with_a_second_through_it():
    single = own(**SMALL_GEL).graph
    second = {"second_chain_length": 30, "second_chains": 2, "shared_junctions": 0.25}
    net = own(**SMALL_GEL, **second, swelling=1.3)
    graph = net.graph
    is_first = graph.type == 1
    np.testing.assert_array_equal(graph.ends[is_first], single.ends)
    np.testing.assert_allclose(graph.vectors[is_first], 1.3 * single.vectors)
    assert set(graph.contour_length[~is_first]) == {30}
    assert np.intersect1d(graph.ends[is_first], graph.ends[~is_first]).size == 54
    assert np.count_nonzero(~is_first) == pytest.approx(2 * 432, rel=0.02)
    first_breaks = [point.bond for point in broken(pulled(net, stop_below=0.999))[:3]]
    assert is_first[first_breaks].all()


@pytest.mark.parametrize("periodic", ["xy", "none"])
def test_a_mat_has_straight_fibres_that_cross_in_pairs_with_no_loose_end(periodic):
    graph = own(lattice="mikado", size=60, fibre_length=30, periodic=periodic).graph
    directions = graph.vectors / graph.lengths[:, None]
    _, first, fibre = np.unique(graph.fibre, return_index=True, return_inverse=True)
    assert np.abs((directions * directions[first][fibre]).sum(axis=1)).min() > 1 - 1e-9
    assert np.bincount(fibre, graph.lengths).max() < 30
    degrees = np.bincount(graph.ends.ravel())
    assert (degrees.min(), degrees.max()) == (2, 4)
    pairs = np.unique(np.c_[graph.ends.ravel(), np.repeat(fibre, 2)], axis=0)
    assert np.bincount(pairs[:, 0]).max() == 2
    assert len(graph.positions) == pytest.approx(60**2, rel=0.05)
    assert graph.lengths.mean() == pytest.approx(1, rel=0.1)


def test_a_stiff_dense_mat_nears_the_affine_modulus_and_a_soft_one_follows_its_bending():
    def modulus(**flags):
        net = own(lattice="mikado", load="shear", eps_max=0.01, **flags)
        return modulus_of(net), net.graph.lengths.sum() / net.graph.box.prod() / 8

    stiff, affine = modulus(size=36, fibre_length=40, bending_stiffness=1)
    assert 0.6 * affine < stiff < affine
    soft, softer = (modulus(size=16, fibre_length=8, bending_stiffness=k)[0] for k in (1e-6, 1e-7))
    assert soft / softer == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize("lattice", [SMALL_GEL | {"size": 10}, {"lattice": "mikado", "size": 24}])
def test_a_notch_opens_the_box_and_the_grips_hold_what_crosses_the_middle(lattice):
    across_middle = leaving_grips = 0
    for seed in range(10):
        net = own(**lattice, crack_length=4, seed=seed)
        graph = net.graph
        assert not graph.box[:2].any()
        heights = graph.positions[graph.ends, 1] - graph.mid_plane
        across_middle += np.count_nonzero(heights[:, 0] * heights[:, 1] < 0)
        leaving_grips += np.count_nonzero(np.diff(net.loading.grips[graph.ends])) / 2
    assert leaving_grips > 0.85 * across_middle


@pytest.mark.parametrize("box", [(0, 0), (120, 0), (36, 36, 36)])
def test_the_random_field_is_gaussian_with_its_correlation_length(box):
    shape = (120, 120) if len(box) == 2 else box
    places = np.indices(shape).reshape(len(shape), -1).T + 0.3
    field = gaussian_field(places, np.array(box, dtype=float), 2.0, 5).reshape(shape)
    for lag in range(5):
        expected = math.exp(-((lag / 2) ** 2))
        assert (field[lag:] * field[: shape[0] - lag]).mean() == pytest.approx(expected, abs=0.08)
    assert stats.kurtosis(field.ravel()) == pytest.approx(0, abs=0.25)
    assert ((field[0] * field[-1]).mean() > 0.4) == bool(box[0])


@pytest.mark.parametrize(
    "kind", [SMALL, {"lattice": "kagome", "size": 30}], ids=["strip", "kagome"]
)
def test_correlated_defects_cluster_and_keep_their_number(kind):
    def distance_to_the_next(**flags):
        net = own(**kind, nu=0.1, defect_stiffness=0.5, **flags)
        defects = net.graph.midpoints[np.isclose(net.stiffness, 0.5)]
        cut = np.count_nonzero(net.stiffness == 0)
        assert 0 <= round(0.1 * net.stiffness.size) - len(defects) <= cut
        return KDTree(defects).query(defects, 4)[0][:, -1].mean()

    independent = distance_to_the_next()
    assert distance_to_the_next(correlation_length=3) < 0.6 * independent
    assert distance_to_the_next(correlation_length=0.01) == pytest.approx(independent, rel=0.15)


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        ({"lattice": "square", "chain_length": 5}, "use --lattice gel"),
        ({"lattice": "gel", "locking_stretch": 5}, "their own --chain-length"),
        ({"lattice": "gel", "element": "bar"}, "chains are springs"),
        ({"lattice": "gel", "second_chains": 2}, "Give --second-chain-length"),
        ({"lattice": "gel", "breaking_force": 50, "eps_max": 2}, "Leave out --eps-max"),
        ({**SMALL_GEL, "breaking_force": 0.5}, "Use a force above"),
        ({"lattice": "mikado", "size": 8}, "--size 11 or more"),
        ({**SMALL_GEL, "nu": 0.1, "correlation_length": 100}, "longer than the periodic box"),
    ],
)
def test_what_makes_no_network_is_refused(flags, says):
    with pytest.raises(InputError, match=says):
        own(**flags)
