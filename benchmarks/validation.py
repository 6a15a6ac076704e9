"""Holds small strain to independent values, at full size. docs/validation.md quotes the results.

python benchmarks/validation.py [toughness] [fuses] [drift] [frames]
"""

import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from netfrac.model.elements import beam
from netfrac.protocols.mounting import mounted
from netfrac.protocols.onset import load_until_critical
from netfrac.protocols.pulling import pull
from tests.frames import pynite_solution
from tests.helpers import all_bonds, lattice
from tests.protocols.test_linear_elements import fuse_counts

ROOT_3 = math.sqrt(3)


def toughness():
    """K = D ρ^d eps_max in a K-field 200 struts wide, against an independent computation of D."""
    triangular = {"name": "triangular", "nx": 200, "ny": 230}
    honeycomb = {"name": "honeycomb", "nx": 230, "ny": 134}
    for size, element, thickness_per_density, power, expected in (
        (triangular, "beam", 1 / (2 * ROOT_3), 1, {0.01: 0.595, 0.1: 0.547, 0.2: 0.503}),
        (honeycomb, "beam", ROOT_3 / 2, 2, {0.01: 0.904, 0.1: 0.865, 0.2: 0.819}),
        (triangular, "bar", 1 / (2 * ROOT_3), 1, {0.1: 0.601}),
    ):
        for density, theirs in expected.items():
            thickness = density * thickness_per_density
            net = lattice(element=element, thickness=thickness, load="k-field", **size)
            with mounted(net, "native") as rig:
                load_until_critical(rig)
            ours = rig.seed_columns()["K"] / density**power
            print(
                f"{size['name']} {element}s, ρ = {density}: D = {ours:.4f} against {theirs} "
                f"({ours / theirs - 1:+.1%})"
            )


def fuses():
    """The random fuse model's mean breaks, up to the peak current and in all."""
    for rows, seeds, expected in (
        (4, 3000, (13.3, 19.6)),
        (8, 2000, (40.8, 54.8)),
        (16, 600, (133.0, 167.3)),
        (32, 200, (465, 554)),
    ):
        counts = np.array([fuse_counts(rows, seed) for seed in range(seeds)])
        errors = counts.std(axis=0) / math.sqrt(seeds)
        found = zip(counts.mean(axis=0), errors, expected, strict=True)
        print(f"L = {rows}:", "; ".join(f"{m:.1f} ± {e:.1f} against {x}" for m, e, x in found))


def drift():
    """The strains after 20,000 breaks against those of a fresh factorisation."""
    net = lattice("triangular", nx=256, ny=256, element="fuse", spread=1, eps_max=1e-3)
    with mounted(net, "native", cracking=False) as rig:
        for _ in pull(rig):
            if len(rig.removed) == 20_001:
                break
        with mounted(replace(net, stiffness=rig.stiffness), "native", cracking=False) as fresh:
            ours, theirs = (r._statics.strains[:, rig.stiffness > 0] for r in (rig, fresh))
    miss = np.abs(ours - theirs).max() / np.abs(theirs).max()
    print(f"fuses, {len(rig.removed)} breaks: {miss:.1g} of the largest strain")


def frames():
    """Sheared frames of Euler beams against PyNiteFEA."""
    for name, size in (("voronoi", 16), ("fcc", 6)):
        beams = {"element": "beam", "thickness": 0.15, "load": "shear"}
        net = lattice(name, 5000, nx=size, ny=size, jitter=0.15, **beams)
        with mounted(net, "native", cracking=False) as rig:
            rig.stretch_to(1.01)
            state = rig.state()
        bonds = all_bonds(net)
        ours = (
            state.displacement,
            net.element.tensions(state, bonds),
            beam.moments(net.element, state, bonds),
        )
        pairs = zip(ours, pynite_solution(net, state), strict=True)
        miss = max(np.abs(a - b).max() / np.abs(b).max() for a, b in pairs)
        print(f"{name}, {bonds.size} beams: displacements, forces and moments within {miss:.1g}")


SECTIONS = {"toughness": toughness, "fuses": fuses, "drift": drift, "frames": frames}

if __name__ == "__main__":
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
