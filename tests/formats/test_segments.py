"""Tables with the coordinates of both ends of a bond in each row."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netfrac.model.graph import digest
from tests.formats.samples import (
    BONDS,
    COUNT,
    NODES,
    PAIRS,
    POINTS,
    advised,
    assert_is_the_sheet,
    read,
    read_with_warnings,
    refusal,
    rows,
)

ENDS = POINTS[PAIRS].reshape(-1, 4)
PLAIN = rows("{},{},{},{}", ENDS, "x1,y1,x2,y2\n")

SPELLINGS = {
    "from 0": rows("{} {} {} {}", ENDS, "# x0 y0 x1 y1\n"),
    "by axis": rows("{0};{2};{1};{3}", ENDS, "Struts\nX start;X end;Y start;Y end\n").replace(
        ".", ","
    ),
    "in space": rows("{},{},0,{},{},0", ENDS, "Start.X,Start.Y,Start.Z,End.X,End.Y,End.Z\n"),
    "with units": rows("{n},{},{},{},{}", ENDS, ",p1_x (mm),p1_y (mm),p2_x (mm),p2_y (mm)\n"),
    "in any order": rows("{},{},{},{}", ENDS[::-1], "xa,ya,xb,yb\n"),
    "counted": f"{len(PAIRS)} bonds\n{PLAIN}",
    "a frame": pd.DataFrame(ENDS, columns=["x1", "y1", "x2", "y2"]),
}


@pytest.mark.parametrize("data", SPELLINGS.values(), ids=SPELLINGS)
def test_spellings_of_segments(data):
    graph = read_with_warnings(data=data)[0].graph
    assert_is_the_sheet(graph)
    assert digest(graph.arrays()) == digest(read(data=PLAIN).arrays())


def test_segments_have_values_and_rows():
    graph = read(data=rows("{},{},{},{},1{n:02}", ENDS, "x1,y1,x2,y2,stiffness\n"))
    assert graph.stiffness.tolist() == (100 + graph.file_row - 2).tolist()


def test_without_a_header_the_user_says_which_columns_are_which():
    bare = rows("{0} {2} {1} {3}", ENDS)
    assert "--bond-columns x1=COLUMN,y1=COLUMN,x2=COLUMN,y2=COLUMN" in refusal(data=bare)
    assert_is_the_sheet(read(data=bare, bond_columns="x1=1,y1=3,x2=2,y2=4"))
    assert "Add y2=COLUMN" in refusal(data=bare, bond_columns="x1=1,y1=3,x2=2")
    np.save("ends.npy", ENDS)
    assert_is_the_sheet(read(data=Path("ends.npy"), bond_columns="x1=1,y1=2,x2=3,y2=4"))


def test_ends_that_differ_by_rounding_are_joined_as_advised():
    shaken = ENDS + np.random.default_rng(0).uniform(-1e-8, 1e-8, ENDS.shape)
    text = rows("{},{},{},{}", shaken, "x1,y1,x2,y2\n")
    _, said = read_with_warnings(data=text)
    assert_is_the_sheet(read(f"into {COUNT}", data=text, **advised(said, "--merge-within")))


def test_an_upright_sheet_is_laid_flat_as_advised():
    text = rows("{},0,{},{},0,{}", ENDS, "x1,y1,z1,x2,y2,z2\n")
    assert_is_the_sheet(
        read("ignored y", data=text, **advised(refusal(data=text), "--node-columns"))
    )


def test_segments_under_another_flag_are_sent_to_the_right_one():
    assert "alone, as --data" in refusal(nodes=PLAIN, bonds=BONDS)
    assert "alone, as --data" in refusal(nodes=NODES, bonds=PLAIN)
    assert "x1 to z2 are for" in refusal(nodes=NODES, bonds=BONDS, bond_columns="x1=1")
