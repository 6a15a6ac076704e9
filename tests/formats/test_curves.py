"""Tables of a schedule, and of a measured curve."""

import pytest

from netfrac import InputError, NetfracWarning
from netfrac.formats.tables.measured import read_measured_curve
from netfrac.formats.tables.schedules import read_schedule
from tests.formats.samples import saved


def test_a_schedule_with_times_or_without():
    assert read_schedule(saved("a", "Stretch\n1\n1.5\n1.25\n")) == "1.0:1.5:1.25:end"
    with pytest.warns(NetfracWarning, match="ignored note"):
        found = read_schedule(saved("a", "Cycles\ntime (s);stretch;note\n0;1;a\n2,5;1,5;b\n"))
    assert found == "1.0@0.0:1.5@2.5:end"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,strain\n0,0\n1,0.5\n", "the column stretch"),
        ("time,stretch\n0,1\n0,1.5\n", "line 3: this time is not after"),
        ("stretch\n0\n0.5\n", "line 2: a stretch is above 0"),
    ],
)
def test_a_schedule_that_cannot_be_used_says_why(text, message):
    with pytest.raises(InputError, match=message):
        read_schedule(saved("a", text))


@pytest.mark.parametrize(
    ("text", "is_force"),
    [
        ("strain,stress\n0,0\n0.5,3\n", False),
        ("Stress\tStrain\n(MPa)\t(%)\n0\t0\n3\t50\n", False),
        ("stretch,stress (MPa)\n1,0\n1.5,3\n", False),
        ('Specimen 1\n"Extension","Load"\n"(mm)","(kN)"\n"0","0"\n"0.5","3"\n', True),
    ],
)
def test_a_measured_curve(text, is_force):
    curve = read_measured_curve(saved("a", text))
    assert (curve.x.tolist(), curve.y.tolist(), curve.is_force) == ([0, 0.5], [0, 3], is_force)


def test_a_curve_of_other_columns_is_told_what_is_read():
    with pytest.raises(InputError, match="or travel and force"):
        read_measured_curve(saved("a", "strain,force\n0,0\n1,1\n"))
