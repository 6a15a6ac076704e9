"""LAMMPS's data files and dumps, checked against LAMMPS itself where it has a say."""

import contextlib
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import Delaunay

import netfrac
from netfrac import InputError
from netfrac.config.parameters import Specimen
from netfrac.engines.lammps import start_lammps
from netfrac.model.laws import law_of
from tests.formats.samples import (
    COUNT,
    HARMONIC,
    PAIRS,
    POINTS,
    SIDE,
    assert_is_the_sheet,
    data_file,
    read,
    read_with_warnings,
    rows,
)

AROUND = np.vstack([PAIRS, [(SIDE * row, SIDE * row + SIDE - 1) for row in range(SIDE)]])
"""The sheet, closed along x."""

NO_COEFFS = "has no Bond Coeffs"

SPELLINGS = {
    "bond": {},
    "hinted": {"hint": " # bond"},
    "full": {"atom": "{} 1 1 -0.5 {} {} 0"},
    "full, with flags": {"atom": "{} 1 1 0 {} {} 0 0 0 0", "hint": " # full"},
    "sphere": {"atom": "{} 1 1 1.0 1.0 {} {} 0"},
    "atomic, with flags": {"atom": "{} 1 {} {} 0.5 0 0 0"},
    "hybrid": {"atom": "{} 1 {} {} 0 7 0.5 1 1", "hint": " # hybrid"},
    "empty sections": {"header": "0 angles\n", "more": f"{HARMONIC}\nAngles\n\n\nBonds\n\n"},
    "a tilt of rounding": {"header": "4e-16 6e-17 0 xy xz yz\n"},
    "velocities": {"more": HARMONIC + rows("{n} 0 0 0", POINTS, "\nVelocities\n\n")},
    "accelerated": {"more": HARMONIC.replace("harmonic", "harmonic/omp")},
    "a remark": {"more": HARMONIC.replace("harmonic", "K r0")},
    "hybrid bonds": {"more": "\nBond Coeffs # hybrid\n\n1 harmonic 1.5 1.0\n"},
    "labels": {
        "atom": "{} 1 bead {} {} 0",
        "bond": "{} link {} {}",
        "more": "\nBond Type Labels\n\n1 link\n\nBond Coeffs\n\nlink 1.5 1.0\n",
    },
}


@pytest.mark.parametrize("spelling", SPELLINGS.values(), ids=SPELLINGS)
def test_spellings_of_data_files(spelling):
    graph = read(data=data_file(**spelling).replace("\n", "\r\n"))
    assert_is_the_sheet(graph)
    assert not graph.box.any()
    assert set(graph.stiffness) == {3}
    assert set(graph.rest_length) == {1}


def test_the_coordinates_of_any_style_can_be_named():
    text = data_file(atom="{} 0.5 1 {} {} 0 1")
    assert_is_the_sheet(read(data=text, node_columns="x=4,y=5,z=6"))


@pytest.mark.parametrize(
    ("more", "says"),
    [
        ("", NO_COEFFS),
        ("\nBond Coeffs # gromos\n\n1 1.5 1.0\n", "style gromos"),
        ("\nBond Coeffs # harmonic/shift\n\n1 1.5 1.0 2\n", "style harmonic/shift"),
        ("\nBond Coeffs # hybrid\n\n1 mm3 1.5 1.0\n", "style mm3"),
        ("\nBond Coeffs\n\n1 30 1.5 1 1\n", "write 'Bond Coeffs # fene'"),
    ],
)
def test_only_harmonic_coefficients_are_read_as_harmonic(more, says):
    assert read(says, data=data_file(more=more)).stiffness is None


def test_two_bonds_between_one_pair_both_count():
    assert len(read(data=data_file(ends=np.vstack([PAIRS, PAIRS[:1]]))).ends) == len(PAIRS) + 1


@contextlib.contextmanager
def lammps_with(text, boundary, *styles):
    Path("given.data").write_text(text)
    with contextlib.closing(start_lammps()) as session:
        session.commands_list([f"boundary {boundary}", "atom_style angle", *styles])
        session.commands_list(["special_bonds lj 0 1 1", "read_data given.data"])
        session.commands_list(["comm_modify cutoff 2", "thermo_modify norm no"])
        yield session


@pytest.mark.parametrize(
    ("style", "coefficients"),
    [("fene", "30 1.5 1 1"), ("fene", "8 2 0.4 1.2"), ("harmonic", "2 0")],
)
def test_chains_have_the_energy_that_lammps_gives_them(style, coefficients):
    def text(scale):
        more = f"\nBond Coeffs # {style}\n\n1 {coefficients}\n"
        return data_file(points=scale * POINTS, bounds=[(-9, 9)] * 3, more=more)

    def theirs(scale):
        with lammps_with(text(scale), "f f f", f"bond_style {style}") as session:
            session.command("run 0")
            return session.get_thermo("pe")

    network, _ = read_with_warnings(data=text(1))
    graph = network.graph
    table = getattr(network.law, "arrays", None)
    law = law_of(Specimen(lattice="square", nx=4, ny=4, force_law="gaussian"), table)
    rest = graph.lengths if graph.rest_length is None else graph.rest_length

    def ours(scale):
        return graph.stiffness * rest**2 @ law.energy(scale * graph.lengths / rest)

    assert ours(1.1) - ours(1) == pytest.approx(theirs(1.1) - theirs(1), rel=1e-4)


@pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")
def test_the_law_of_a_file_is_the_default_even_from_a_store(cli):
    Path("gel.data").write_text(data_file(more="\nBond Coeffs # fene\n\n1 30 1.5 1 1\n"))
    assert "--eps-max below 0.54" in cli("pull", "--data", "gel.data", code=2).err
    netfrac.run("pull", data="gel.data", eps_max=0.45, max_stretch=1.01, progress=False)
    again = netfrac.run("pull", networks="results.zarr", eps_max=0.45, max_stretch=1.01)
    (ensemble,) = again.ensembles()
    assert ensemble["force_law"].startswith("table-")


ANGLES = "\nAngle Coeffs # harmonic\n\n1 2.5 120\n\nAngles\n\n1 1 3 2 1\n2 1 1 2 30\n"


def test_angles_are_hinges_on_request():
    text = data_file(header="2 angles\n", more=HARMONIC + ANGLES)
    assert read("give --hinges data", data=text).angles is None
    graph = read("lies between no two bonds", data=text, hinges="data")
    assert graph.ids[graph.ends[graph.angles]].tolist() == [[[1, 2], [2, 3]]]
    assert graph.angle_stiffness.tolist() == [2.5]
    assert graph.angle_rest == pytest.approx([2 * np.pi / 3])
    with pytest.raises(InputError, match="of the style cosine/squared"):
        read(data=text.replace("harmonic\n\n1 2.5", "cosine/squared\n\n1 2.5"), hinges="data")


@pytest.mark.parametrize(("more", "says"), [(HARMONIC, ""), ("", NO_COEFFS)])
def test_a_periodic_axis_is_recognised(more, says):
    text = data_file(ends=AROUND, more=more)
    assert read(says, data=text).box.tolist() == [SIDE, 0]
    assert read(says, data=text, box=f"{SIDE},9").box.tolist() == [SIDE, 9]


def test_a_title_that_gives_the_boundary_decides():
    text = data_file(ends=AROUND, title="netfrac network, boundary s s p")
    assert not read(data=text).box.any()


def test_one_long_bond_is_no_period():
    assert not read("taken for long bonds", data=data_file(ends=AROUND[:-5], more="")).box.any()


def test_a_doubtful_axis_is_asked_about():
    """Bonds cross the boundary as they would, but none joins the two halves inside the box."""
    is_left = POINTS[AROUND, 0] < 3
    ends = AROUND[(is_left[:, 0] == is_left[:, 1]) | (np.diff(POINTS[AROUND, 0])[:, 0] > 4)]
    with pytest.raises(InputError, match="--box 6,0,0 if periodic, or --box 0,0,0 if open"):
        read(data=data_file(ends=ends, more=""))


def random_sheet(seed, count, periodic):
    """Delaunay's triangles in a box of 10. An open one has long bonds along its hull."""
    points = np.random.default_rng(seed).uniform(0, 10, (count, 2))
    shifts = np.indices((3, 3)).reshape(2, -1).T - 1 if periodic else np.zeros((1, 2))
    tiled = (points + 10 * shifts[:, None]).reshape(-1, 2)
    corners = Delaunay(tiled).simplices
    edges = np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]])
    inside = ((tiled >= 0) & (tiled < 10)).all(axis=1)
    return points, np.unique(np.sort(edges[inside[edges].any(axis=1)] % count), axis=0)


@pytest.mark.parametrize("periodic", [False, True])
def test_random_sheets_are_never_misjudged(periodic):
    asked = 0
    for seed in range(30):
        points, ends = random_sheet(seed, 40 + 5 * seed, periodic)
        text = data_file(points=points, ends=ends, bounds=[(0, 10)] * 3, more="")
        try:
            assert read(NO_COEFFS, data=text).box.tolist() == [10 * periodic] * 2
        except InputError as error:
            assert "--box" in str(error)
            asked += 1
    assert asked <= (0 if periodic else 6)


@pytest.mark.parametrize("layers", [2, 3])
@pytest.mark.parametrize("margin", [1e-4, 0.2])
def test_a_thin_slab_is_open_without_any_rest_lengths(layers, margin):
    points = np.indices((5, 5, layers)).reshape(3, -1).T.astype(float)
    ends = np.argwhere(np.triu(np.linalg.norm(points[:, None] - points, axis=2) < 1.5, 1))
    points += np.random.default_rng(0).uniform(-0.02, 0.02, points.shape)
    bounds = np.column_stack([points.min(axis=0) - margin, points.max(axis=0) + margin])
    text = data_file("{} 1 1 {} {} {}", points=points, ends=ends, bounds=bounds, more="")
    assert not read(NO_COEFFS, data=text).box.any()


@pytest.mark.parametrize("given", [{"box": "0,0"}, {}], ids=["said", "inferred"])
def test_a_piece_that_has_drifted_across_the_boundary_is_unwrapped(given):
    flags, x = np.divmod(POINTS[:, 0] + 5, 8)
    points = np.column_stack([x, POINTS[:, 1], flags])
    text = data_file("{} 1 1 {} {} 0 {:.0f} 0 0", points=points, bounds=[(0, 8), (-2, 8), (-1, 1)])
    graph = read("" if given else "it is unwrapped", data=text, **given)
    assert_is_the_sheet(graph, shift=[5, 0])
    assert not graph.box.any()


@pytest.mark.parametrize("atoms", ["atom 1 atoms.dump", "custom 1 atoms.dump type xu yu zu id"])
def test_the_dumps_that_lammps_writes(atoms):
    text = data_file(ends=AROUND, bounds=[(0, SIDE), (-2, 8), (-3, 3)])
    with lammps_with(text, "p f p", "bond_style harmonic") as session:
        session.commands_list(
            [
                "compute pairs all property/local btype batom1 batom2",
                "compute lengths all bond/local dist",
                f"dump atoms all {atoms}",
                "dump bonds all local 1 bonds.dump index c_pairs[*] c_lengths",
                "run 1",
            ]
        )
    dumps = {"nodes": Path("atoms.dump"), "bonds": Path("bonds.dump")}
    graph = read("only the first of the 2 frames", **dumps)
    assert graph.box.tolist() == [SIDE, 0]
    np.testing.assert_allclose(graph.positions, POINTS, atol=1e-4)
    assert sorted(np.sort(graph.ends).tolist()) == sorted(AROUND.tolist())
    with pytest.raises(InputError, match="is a LAMMPS dump"):
        read(data=Path("atoms.dump"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (data_file()[:-20], "Is the file cut short"),
        (data_file(header="0.5 0 0 xy xz yz\n"), "line 10: the box is tilted"),
        (data_file(hint=" # full"), "do not fit the atom style 'full'"),
        (data_file(atom="{} 1 1 {} {} 0 0.5 0 0", hint=" # bond"), "--node-columns"),
        (data_file().replace(f"{COUNT} atoms", f"{10**12} atoms"), "limit of 5,000,000"),
        (data_file(more="\nBond Coeffs\n\n2 1 1\n"), "no row for the type of this bond"),
    ],
    ids=range(6),
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        read(data=text)
