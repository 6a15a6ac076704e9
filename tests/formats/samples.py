"""A small sheet of triangles, and the files that hold it."""

import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from netfrac import InputError, NetfracWarning
from netfrac.config.settings import Settings
from netfrac.formats.networks import read_network

SIDE = 6
COUNT = SIDE**2
POINTS = np.array(
    [
        (column + 0.25 * (row % 2) + 0.5, row + 0.125 * (column % 2))
        for row in range(SIDE)
        for column in range(SIDE)
    ]
)
DISTANCES = np.linalg.norm(POINTS[:, None] - POINTS, axis=2)
PAIRS = np.argwhere(np.triu(DISTANCES < 1.3, 1))
UPPER = sparse.coo_array((np.ones(len(PAIRS)), PAIRS.T), (COUNT, COUNT)).toarray()
MATRIX = UPPER + UPPER.T
SHUFFLED = np.random.default_rng(0).permutation(COUNT)

HARMONIC = "\nBond Coeffs # harmonic\n\n1 1.5 1.0\n"


def rows(template, values, header=""):
    """A line for each row of values. In the template, {n} is the row's number from 0."""
    return header + "".join(template.format(*row, n=n) + "\n" for n, row in enumerate(values))


NODES = rows("{},{}", POINTS, "x,y\n")
BONDS = rows("{},{}", PAIRS, "i,j\n")


def saved(name, data):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path


def advised(message, flag):
    """The value that a message suggests for a flag, as an argument of `read`."""
    (value,) = shlex.split(re.findall(rf"{flag} ('[^']*'|\S*\w)", message)[-1])
    return {flag.removeprefix("--").replace("-", "_"): value}


def refusal(**given):
    with pytest.raises(InputError) as caught:
        read_with_warnings(**given)
    return str(caught.value)


def said_of(**given):
    """The error, or else the warnings."""
    try:
        return read_with_warnings(**given)[1]
    except InputError as error:
        return str(error)


def data_file(
    atom="{} 1 1 {} {} 0",
    hint="",
    points=POINTS,
    ends=PAIRS,
    bounds=((0, SIDE), (-2, SIDE + 2), (-0.5, 0.5)),
    header="",
    more=HARMONIC,
    title="Bonds of a gel",
    bond="{} 1 {} {}",
):
    order = np.random.default_rng(0).permutation(len(points))
    atoms = [(index + 1, *points[index]) for index in order]
    links = [(number, *pair) for number, pair in enumerate(ends + 1, 1)]
    box = [(*bound, axis, axis) for bound, axis in zip(bounds, "xyz", strict=True)]
    return "".join(
        [
            f"{title}\n\n{len(points)} atoms\n{len(ends)} bonds\n1 atom types\n1 bond types\n",
            rows("{} {} {}lo {}hi", box),
            header,
            "\nMasses\n\n1 1\n",
            rows(atom, atoms, f"\nAtoms{hint}\n\n"),
            more,
            rows(bond, links, "\nBonds\n\n"),
        ]
    )


def read_with_warnings(encoding="utf-8", **given):
    """The user's network, and its warnings as one text. A string stands for a file's content."""
    for name in given.keys() & {"nodes", "bonds", "data"}:
        if isinstance(given[name], str):
            path = Path(f"{name}.txt")
            path.write_bytes(given[name].encode(encoding))
            given[name] = path
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.simplefilter("always", NetfracWarning)
        network = read_network(Settings.read(given))
    return network, "\n".join(str(warning.message) for warning in caught)


def read(says="", **given):
    """The graph. The warnings must hold `says`, and without that there must be none."""
    network, said = read_with_warnings(**given)
    assert says in said if says else not said, said
    return network.graph


def assert_is_the_sheet(graph, shift=0):
    def places(points, ends):
        return sorted(sorted(map(tuple, pair)) for pair in points[ends].round(6).tolist())

    assert places(graph.positions - shift, graph.ends) == places(POINTS, PAIRS)
    assert len(graph.positions) == COUNT
