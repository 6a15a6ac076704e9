"""Users' text stays text in a spreadsheet, and comes back as it was."""

import csv
import io
from pathlib import Path

import numpy as np

from netfrac.formats.defect_list import read_listings
from netfrac.formats.writers.csv_table import write_csv
from netfrac.model.bond_names import InStrip
from netfrac.model.strip.geometry import lattice_of
from tests.helpers import SMALL, SMALL_FLAGS, table

NAMES = ["=1+1", "+A1", "-5", "@SUM(A1)", '=T("a,b")', "plain", "A", "A'"]


def test_text_is_marked_and_numbers_are_not():
    stream = io.StringIO()
    texts = np.array(["\t=1", "-1"], dtype=object)
    write_csv(stream, [{"a": np.array([-1.5, 2]), "b": -3, "c": "=A1", "d": texts}])
    assert stream.getvalue() == "a,b,c,d\n-1.5,-3,'=A1,'\t=1\n2.0,-3,'=A1,'-1\n"


def test_designs_that_look_like_formulas_read_back_under_their_names(cli):
    lattice = lattice_of(SMALL["nx"], SMALL["ny"])
    x, y = lattice.midpoints(lattice.bonds[: len(NAMES)])
    with Path("designs.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("design", "x", "y"), *zip(NAMES, x, y, strict=True)])
    cli("generate", *SMALL_FLAGS, "--missing-bonds", "designs.csv")
    cli("export", "results.zarr", "--table", "networks", "--out", "again.csv")

    rows = table(Path("again.csv").read_text())
    assert not any(row["design"].startswith(("=", "+", "-", "@")) for row in rows)
    assert [float(row["y"]) for row in rows] == y.tolist()
    assert [listing.name for listing in read_listings(Path("again.csv"), InStrip(lattice))] == NAMES
