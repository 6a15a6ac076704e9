"""The two small tables that go with a network: its force law and its supports."""

import numpy as np
import pandas as pd
import pytest

from netfrac import InputError, NetfracWarning
from netfrac.formats.law_table import read_law
from netfrac.formats.supports import read_supports
from netfrac.model.graph import Graph, digest
from tests.formats.samples import BONDS, COUNT, NODES, PAIRS, POINTS, advised, saved

LAW = "strain,force\n0,0\n0.25,0.5\n1.5,4\n"
GRAPH = Graph(POINTS, PAIRS, np.zeros(2), 10 * np.arange(COUNT))


@pytest.mark.parametrize(
    "text",
    [
        "0 0\n.25 .5\n1.5 4",
        "Run 3\nForce (N);Strain\n4;1,5\n\n0,5;0,25\n0;0\n",
        "Strain (%),Force\n0,0\n25,0.5\n150,4\n",
    ],
    ids=range(3),
)
@pytest.mark.filterwarnings("error")
def test_spellings_of_a_law(text):
    assert (
        read_law(str(saved("table.csv", text))).name == read_law(str(saved("table.csv", LAW))).name
    )


def test_a_law_under_other_names_says_how_it_was_read():
    with pytest.warns(NetfracWarning, match="e is taken for the strain, and pull for the force"):
        read_law(str(saved("table.csv", LAW.replace("strain,force", "e,pull"))))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "0 0\n0.5 1\n0.6 0.99\n2 1.01\n",
            "remove the rows that lie below an earlier one (strain 0.6)",
        ),
        ("strain,force\n0,0\n0.5,1\n2,0.5\n", "line 4: the force falls"),
        ("strain,force\n0,0\n0.5,1\n2,0.5\n", "with --eps-max 0.5"),
        ("0 0\n0.5 1\n0.5 1\n2 3\n", "line 3: this strain is repeated"),
        ("strain,force\n0,0\n0.5,1\n", "line 3: the force law's table ends at a strain"),
        ("stretch,force\n1,0\n3,1\n", "not a length or a stretch"),
    ],
    ids=range(6),
)
def test_a_law_that_cannot_be_used_offers_a_way_on(cli, text, message):
    files = ["--nodes", saved("nodes", NODES), "--bonds", saved("bonds", BONDS)]
    assert message in cli("pull", *files, "--force-law", saved("table.csv", text), code=2).err


def test_supports_by_any_route_are_one_content():
    frame = pd.DataFrame(
        {"node": [0, 350], "ux": [0, None], "uy": [0, -1], "clamped": [True, False]}
    )
    found = read_supports(frame, GRAPH)
    assert found["node"].tolist() == [0, 35]
    np.testing.assert_array_equal(found["motion"], [[0, 0], [np.nan, -1]])
    assert found["clamped"].tolist() == [True, False]
    for text in (
        "node,ux,uy,clamped\n350,,-1,\n0,0,0,1\n",
        "Bend test\nNode;UX (mm);UY (mm);uz;Clamped\n0;0;0,0;0;yes\n350;NaN;-1,0;;0\n",
    ):
        assert digest(read_supports(saved("table.csv", text), GRAPH)) == digest(found)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,ux,uy\n0,0,0\n7,0,1\n", "line 3: there is no node 7"),
        ("node,ux,uy\n0,0,0\n0,0,1\n", "line 3: an earlier row supports the same node"),
        ("node,ux,uy\n0,2,1\n10,,1\n", "all move alike"),
        ("node,ux,uy,uz\n0,0,0,0\n10,0,1,1\n", "line 3: the network is flat"),
        ("node,ux,uy,clamped\n0,0,0,2\n10,0,1,1\n", "line 2: clamped is 1, 0 or empty"),
        ("a,b\n0,0\n10,1\n", "as in node,ux,uy"),
    ],
    ids=range(6),
)
def test_supports_that_cannot_be_used_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_supports(saved("table.csv", text), GRAPH)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("0 1 1\n50 0 1\n", "not as flags"),
        ("node,ux,uy\n0,1,1\n50,0,1\n", "not as flags"),
        ("0 0 0\n350 0 2\n", "add the header node,ux,uy"),
    ],
)
def test_supports_that_may_mean_something_else_say_how_they_were_read(text, says):
    with pytest.warns(NetfracWarning, match=says):
        read_supports(saved("table.csv", text), GRAPH)


@pytest.mark.filterwarnings("error")
def test_plain_supports_of_0_and_1_are_not_doubted():
    found = read_supports(saved("table.csv", "node,ux,uy\n0,0,0\n350,0,1\n"), GRAPH)
    assert found["motion"].tolist() == [[0, 0], [0, 1]]


def test_a_law_that_softens_runs_once_it_is_cut_as_advised(cli):
    files = ["--nodes", saved("nodes", NODES), "--bonds", saved("bonds", BONDS)]
    law = saved("law", "strain,force\n0,0\n0.2,1\n2,0.5\n")
    flag = advised(cli("pull", *files, "--force-law", law, code=2).err, "--eps-max")
    saved("law", "strain,force\n0,0\n0.2,1\n")
    cli("pull", *files, "--force-law", law, "--eps-max", flag["eps_max"], "--stop-below", 0.99)
