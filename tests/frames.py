"""The same frame of beams in PyNiteFEA, an independent solver."""

import numpy as np


def pynite_solution(net, state):
    """With the held joints where `state` has them: the displacement, and each beam's axial force
    and largest moment."""
    from Pynite import FEModel3D

    graph = net.graph
    d = graph.dimensions
    t = net.specimen.thickness
    area, inertia = (t, t**3 / 12) if d == 2 else (np.pi * t**2 / 4, np.pi * t**4 / 64)
    youngs = net.specimen.youngs_modulus
    model = FEModel3D()
    model.add_material("solid", youngs, youngs / 2.6, 0.3, 0)
    model.add_section("strut", area, inertia, inertia, 2 * inertia)

    unknowns = ["DX", "DY", "RZ"] if d == 2 else ["DX", "DY", "DZ", "RX", "RY", "RZ"]
    for n, place in enumerate(np.pad(graph.positions, ((0, 0), (0, 3 - d)))):
        model.add_node(f"n{n}", *place)
        fixed = not net.element.free[n].any() or not graph.bonded[n]
        supports = [fixed or name not in unknowns for name in ("DX", "DY", "DZ", "RX", "RY", "RZ")]
        model.def_support(f"n{n}", *supports)
        for name, value in zip(unknowns, state.displacement[:, n], strict=True):
            if fixed:
                model.def_node_disp(f"n{n}", name, value)
    for b, (i, j) in enumerate(graph.ends):
        model.add_member(f"b{b}", f"n{i}", f"n{j}", "solid", "strut")
    model.analyze_linear(check_stability=False)

    nodes = model.nodes.values()
    displacement = [[getattr(node, name)["Combo 1"] for node in nodes] for name in unknowns]
    # At each end: three forces and three moments, in the beam's own axes.
    ends = np.array([member.f("Combo 1").reshape(2, 6) for member in model.members.values()])
    moments = np.linalg.norm(ends[:, :, 4:], axis=2).max(axis=1)
    return np.array(displacement), ends[:, 1, 0], moments
