"""The buckling stretch of linear frames, against the classical columns and against springs."""

import math

import numpy as np
import pytest

import netfrac
from netfrac.errors import NetfracWarning
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import pull
from tests.helpers import lattice, own

THICKNESS = 0.02
FREE = math.nan


def buckling_of(net):
    with mounted(net, "native", cracking=False) as rig:
        list(pull(rig, 1.9))
        return rig.first_buckling()


def column(pieces, top_x, clamped, dimensions=2, **more):
    """Of length 1, with a stub at its foot that gives it a width."""
    nodes = np.zeros((pieces + 2, dimensions))
    nodes[:-1, 1] = np.linspace(0, 1, pieces + 1)
    nodes[-1, ::2] = 0.5
    bonds = {"i": [*range(pieces), 0], "j": range(1, pieces + 2)}
    supports = {"node": [0, pieces], "ux": [0, top_x], "uy": [0, -1], "clamped": clamped}
    if dimensions == 3:
        supports["uz"] = supports["ux"]
    parameters = {"element": "beam", "thickness": THICKNESS} | more
    coordinates = dict(zip("xyz", nodes.T, strict=False))
    return own(nodes=coordinates, bonds=bonds, supports=supports, **parameters)


@pytest.mark.parametrize("pieces", [1, 3])
@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize(
    ("top_x", "clamped", "eulers"),
    [(0, [0, 0], 1), (0, [1, 1], 4), (0, [1, 0], 2.0457), (FREE, [1, 0], 1 / 4), (FREE, [1, 1], 1)],
    ids=["pinned", "clamped", "propped", "cantilever", "swaying"],
)
def test_eulers_columns(top_x, clamped, eulers, dimensions, pieces):
    inertia = THICKNESS**3 / 12 if dimensions == 2 else math.pi * THICKNESS**4 / 64
    _, force = buckling_of(column(pieces, top_x, clamped, dimensions))
    assert force == pytest.approx(eulers * math.pi**2 * inertia, rel=2e-3)


@pytest.mark.parametrize("pieces", [1, 4])
def test_a_stout_column_that_shears_has_engessers_load(pieces):
    euler = math.pi**2 * 0.2**3 / 12
    _, force = buckling_of(column(pieces, 0, [0, 0], element="timoshenko", thickness=0.2))
    assert force == pytest.approx(euler / (1 + euler / (5 / 6 * 0.2 / 2.6)), rel=2e-3)


def test_a_bar_buckles_between_its_pins_and_two_in_a_line_at_once():
    stretch, _ = buckling_of(column(1, 0, [0, 0], element="bar"))
    assert stretch - 1 == pytest.approx(math.pi**2 * THICKNESS**2 / 12, rel=2e-3)
    assert buckling_of(column(2, 0, [0, 0], element="bar")) == (1, 0)


def test_a_slender_truss_buckles_as_a_whole_where_springs_do():
    slender = {"nx": 4, "ny": 60, "load": "compression"}
    stretch, force = buckling_of(lattice("triangular", element="bar", **slender))
    with mounted(lattice("triangular", **slender), "native", cracking=False) as rig:
        *_, last = pull(rig, 1 + 2 * (stretch - 1))
    assert last.force == pytest.approx(force, rel=0.03)


def test_a_square_frame_sways_before_its_struts_buckle_and_says_so():
    frame = {"lattice": "square", "size": 12, "element": "beam", "thickness": 0.1}
    with pytest.warns(NetfracWarning, match=r"passes its buckling load at a stretch of 1\.004"):
        results = netfrac.run("pull", eps_max=0.015, load="compression", max_stretch=1.006, **frame)
    (found,) = results.analyze("strength")["results"]
    pinned_strut = math.pi**2 * 0.1**2 / 12
    assert found["buckling_stretch"] - 1 == pytest.approx(0.58 * pinned_strut, rel=0.02)
    strain = found["buckling_stretch"] - 1
    assert found["buckling_stress"] == pytest.approx(12 / 11 * 0.1 * strain)
