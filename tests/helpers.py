"""What several test modules share: small systems, real processes, and synthetic stores."""

import csv
import io
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import netfrac
from netfrac.config.catalogue import ANALYSES
from netfrac.config.constants import SOLID
from netfrac.config.parameters import Experiment, Specimen
from netfrac.formats.defect_list import read_listings
from netfrac.model.bond_names import InStrip
from netfrac.model.build import build_network
from netfrac.model.strip.geometry import lattice_of
from netfrac.protocols.fracture import propagate
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import NO_BOND, pull
from netfrac.store.records import Provenance, Records, Share
from netfrac.store.store import Store
from netfrac.store.writer import Writer

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
NETFRAC = [sys.executable, "-m", "netfrac"]

OF_THE_PAPER = [
    name for name in ANALYSES if name not in ("strength", "rheology", "damage", "design")
]
"""The analyses for which the paper's store has the stages."""

SMALL = {"nx": 48, "ny": 12, "crack_length": 12}
SMALL_FLAGS = ["--nx", "48", "--ny", "12", "--crack-length", "12"]


def network(seed=0, **parameters):
    return build_network(Specimen(**SMALL | parameters), seed)


def strip_lattice(net):
    return lattice_of(net.specimen.nx, net.specimen.ny)


def bonds_at(net, x, y):
    """The numbers of the strip's bonds with these midpoints."""
    return net.graph.bonds_stored_as(strip_lattice(net).bonds_at(x, y))


def all_bonds(net):
    return np.arange(net.stiffness.size)


def lattice(name, seed=0, **parameters):
    size = {"nx": 6, "ny": 6, "nz": 4} if name in SOLID else {"nx": 12, "ny": 12}
    return build_network(Specimen(lattice=name, **size | parameters), seed)


def own(**arguments):
    return netfrac.make_network(**arguments)._model


def pulled(net, engine="native", max_stretch=None, stop_below=None, **course):
    with mounted(net, engine, cracking=False) as rig:
        return list(pull(rig, max_stretch, stop_below, **course))


def broken(points):
    return [point for point in points if point.bond != NO_BOND]


def modulus_of(net, engine="native"):
    """The first slope of stress against stretch."""
    start, first, *_ = pulled(net, engine, max_stretch=1 + net.material.strain_unit / 100)
    return (first.force - start.force) / net.cross_section / (first.stretch - 1)


def breaks_of(net, advance=12, engine="native", planar=False, load_step=None):
    with mounted(net, engine, planar) as rig:
        return list(propagate(rig, advance, load_step))


def assert_same_breaks(ours, theirs, tolerance=5e-4):
    assert [(b.bond, b.advance) for b in ours] == [(b.bond, b.advance) for b in theirs]
    energies = ([b.release_rate for b in breaks] for breaks in (ours, theirs))
    np.testing.assert_allclose(*energies, rtol=tolerance)


def reference_case(name):
    """The parameters, the path of the missing bonds, and the expected table."""
    folder = DATA / "reference" / name
    expected = np.genfromtxt(folder / "expected.csv", delimiter=",", names=True)
    return json.loads((folder / "case.json").read_text()), folder / "missing.csv", expected


def read_bond_list(path, lattice):
    (listing,) = read_listings(path, InStrip(lattice))
    return listing.bonds


def start(*arguments, **options):
    """The real command, in the background."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*NETFRAC, *map(str, arguments)], **pipes | options)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return value


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def contents(path):
    """Everything that a store says, in a form that compares exactly."""
    store = Store(Path(path))
    return {
        e: {k: np.nan_to_num(v, nan=-7).tolist() for k, v in store.load(e).records.columns.items()}
        for e in store.experiments()
    }


def files_in(path):
    return {file: file.read_bytes() for file in Path(path).rglob("*") if file.is_file()}


def records(**columns):
    columns = {name: np.asarray(values) for name, values in columns.items()}
    return Records(columns, [Share(Provenance("test"), np.unique(columns["seed"]), 1.0)])


def save(path, experiment, *pieces):
    """Write each piece as a job of its own would."""
    store = Store(Path(path), may_be_new=True)
    for piece in pieces:
        store.request(experiment, piece.seeds.tolist())
        writer = Writer(store, experiment)
        writer.add(piece)
        writer.save()
    return store


def experiment(stage="initiate", **parameters):
    return Experiment(stage=stage, **SMALL | {"nu": 0.1} | parameters)


def onsets(g, seed=None, **columns):
    """Synthetic rows with the given g."""
    g = np.asarray(g, dtype=float)
    seed = np.arange(g.size) if seed is None else seed
    columns = {"x": np.full(g.size, 12.25), "y": 0 * g, "stretch": 1.3 + g / 10} | columns
    return records(seed=seed, G=2 * (1 + g), gamma_perfect=np.full(g.size, 2.0), **columns)


def straight_runs(curves, crack_length=12, per_advance=1.0):
    """Synthetic propagations from g(1), g(2), …, with `per_advance` breaks for each ℓx."""
    seeds, length = curves.shape
    count = round(length * per_advance)
    advance = np.ceil(np.arange(1, count + 1) * length / count - 1e-9)
    return onsets(
        curves[:, advance.astype(int) - 1].ravel(),
        np.repeat(np.arange(seeds), count),
        order=np.tile(np.arange(count), seeds),
        advance=np.tile(advance, seeds),
        x=np.tile(crack_length + (advance - 0.5) / 2, seeds),
    )


def scans(gamma):
    seeds, length = gamma.shape
    position = np.tile(np.arange(length), seeds)
    return onsets(gamma.ravel(), np.repeat(np.arange(seeds), length), position=position)
