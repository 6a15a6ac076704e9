"""Pulls a plane frame in OpenSees, as the peer of `rods.py`. It prints its seconds and its forces.

    PYTHON benchmarks/opensees_peer.py FRAME.npz

OpenSees may not be passed on commercially, so netfrac does not depend on it. Give it an environment
of its own, and name that environment's interpreter in OPENSEES_PYTHON:

    python -m venv opensees && opensees/bin/pip install openseespy numpy

On Debian it also needs the packages libblas3 and liblapack3.
"""

import json
import sys
import time
from itertools import pairwise

import numpy as np
import openseespy.opensees as ops

SEGMENTS = 8
"""With these it is about as accurate as netfrac's default."""

FIBRES = 12


def build(frame):
    thickness = float(frame["thickness"])
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("Corotational", 1)
    if frame["yield_strain"]:
        ops.uniaxialMaterial(
            "Steel01", 1, float(frame["yield_strain"]), 1.0, float(frame["hardening"])
        )
        ops.section("Fiber", 1)
        ops.patch("rect", 1, FIBRES, 1, -thickness / 2, -0.5, thickness / 2, 0.5)
        ops.beamIntegration("Lobatto", 1, 1, 3)
    positions = frame["positions"]
    for node in np.unique(frame["ends"]).tolist():
        ops.node(node, *positions[node])
    last = len(positions)
    for i, j in frame["ends"].tolist():
        inner = list(range(last, last + SEGMENTS - 1))
        places = np.linspace(positions[i], positions[j], SEGMENTS + 1)[1:-1]
        for node, place in zip(inner, places, strict=True):
            ops.node(node, *place)
        for number, ends in enumerate(pairwise([i, *inner, j]), last):
            if frame["yield_strain"]:
                ops.element("forceBeamColumn", number, *ends, 1, 1)
            else:
                section = thickness, 1.0, thickness**3 / 12
                ops.element("elasticBeamColumn", number, *ends, *section, 1)
        last += SEGMENTS


def advance(step):
    """A step that fails is taken in two halves."""
    if step < 1e-8:
        sys.exit("OpenSees did not converge.")
    ops.integrator("LoadControl", step)
    if ops.analyze(1):
        advance(step / 2)
        advance(step / 2)


def main(path):
    frame = dict(np.load(path))
    start = time.process_time()
    build(frame)
    upper = np.flatnonzero(frame["grips"] > 0).tolist()
    for node in np.flatnonzero(frame["grips"]).tolist():
        ops.fix(node, 1, int(node not in upper), 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for node in upper:
        ops.sp(node, 2, float(frame["height"]))
    ops.constraints("Transformation")
    ops.numberer("RCM")
    ops.system("UmfPack")
    ops.test("NormDispIncr", 1e-7, 20)
    ops.algorithm("Newton")
    step = float(frame["strain"]) / int(frame["steps"])
    ops.integrator("LoadControl", step)
    ops.analysis("Static")
    for _ in range(int(frame["steps"])):
        advance(step)
    ops.reactions()
    force = sum(ops.nodeReaction(node, 2) for node in upper)
    print(json.dumps({"seconds": time.process_time() - start, "force": force}))


if __name__ == "__main__":
    main(sys.argv[1])
