import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netfrac.errors import InputError
from netfrac.model.strip.geometry import Lattice
from tests.helpers import read_bond_list

LATTICE = Lattice(30, 10)


@given(
    bonds=st.lists(st.sampled_from(LATTICE.bonds.tolist()), min_size=1, max_size=12),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", (", ", "."), ("   ", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n"]),
    header=st.sampled_from([None, ("x", "y"), ("X", "Y"), ("# x", "y"), ('"x"', '"y"')]),
    title=st.sampled_from(["", "Fehlende Bindungen, Lauf 3 (März)", "# made by hand"]),
    number=st.sampled_from(["{:.2f}", "{:.4f}", "{:.18e}", "{:g}"]),
)
def test_every_way_of_saving_gives_the_same_bonds(
    tmp_path_factory, bonds, dialect, encoding, newline, header, title, number
):
    separator, decimal = dialect
    points = zip(*LATTICE.midpoints(bonds), strict=True)
    rows = [separator.join(number.format(v).replace(".", decimal) for v in p) for p in points]
    lines = [title, separator.join(header or ()), rows[0], "", separator, *rows[1:], ""]
    path = tmp_path_factory.getbasetemp() / "bonds.csv"
    path.write_bytes(newline.join(lines).encode(encoding))
    assert read_bond_list(path, LATTICE).tolist() == sorted(set(bonds))


@pytest.mark.parametrize(
    "write",
    [
        lambda frame, path: frame.to_csv(path),
        lambda frame, path: frame[["y", "x"]].assign(note="cut").to_csv(path, sep=";", decimal=","),
        lambda frame, path: frame.to_csv(path, sep="\t"),
        lambda frame, path: frame.to_csv(path, quoting=1, decimal=",", index=False),
        lambda frame, path: frame.to_string(path),
        lambda frame, path: np.savetxt(path, frame, header="x y"),
        lambda frame, path: np.savetxt(path, frame, header="x,y"),
        lambda frame, path: np.savetxt(path, frame),
    ],
)
def test_files_from_pandas_and_numpy(tmp_path, write):
    bonds = LATTICE.bonds[::37]
    write(pd.DataFrame(dict(zip("xy", LATTICE.midpoints(bonds), strict=True))), tmp_path / "b.csv")
    assert (read_bond_list(tmp_path / "b.csv", LATTICE) == bonds).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n0.25,0\n0.5,0", r"line 3: \(0.5, 0\) is not the midpoint"),
        ("x,y\n0.25,O\n0.75,0", "line 2: cannot read"),
        ("0.25,O\n0.75,0", "line 1: cannot read"),
        ("x,y\n0.25,0\n#DIV/0!,0", "line 3: cannot read"),
        ("#N/A;0\n0,75;0", "line 1: cannot read"),
        ("x,y\n0.25,0\n0.75", "line 3: cannot read"),
        ("x,y\n0,25,0,0", "line 2: .*semicolons"),
        ("0,0.25,0\n1,0.75,0", "line 1: 3 values, and no header"),
        ("", "no bond midpoints"),
        ("\x89PNG\0\0binary and more than a few bytes of it", "not a text file"),
        ("PK\x03\x04\0\0a workbook that is cut short", "as a .npz or .xlsx file"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, text, message):
    (tmp_path / "b.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_bond_list(tmp_path / "b.csv", LATTICE)
