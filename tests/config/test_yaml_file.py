import pytest
from hypothesis import given
from hypothesis import strategies as st

from netfrac.config.stages import STAGES
from netfrac.config.yaml_file import settings_from
from netfrac.ensemble.planning.plan import plan
from netfrac.errors import InputError, NetfracWarning
from netfrac.store.store import Store
from tests.helpers import ROOT


def read(folder, text, encoding="utf-8", stage="propagate", **flags):
    path = folder / "config.yaml"
    path.write_bytes(text.encode(encoding))
    return settings_from(stage, path, flags)


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    key=st.sampled_from(["eps_max", "eps-max", "EPS_MAX", "Eps-Max"]),
    seeds=st.sampled_from(["10:30", "'10:30'", "[10:20, 20:30]", "10:29,29"]),
    nu=st.sampled_from(["[1e-8, 0.1]", "0.1, 1e-8", "\n  - 0.1\n  - 1E-8"]),
)
def test_every_spelling_gives_the_same_settings(
    tmp_path_factory, encoding, newline, key, seeds, nu
):
    text = f"# café\n{key}: 5e-1\nseeds: {seeds}\nnu: {nu}\nplanar: Yes\nweibull:\n"
    settings = read(tmp_path_factory.getbasetemp(), text.replace("\n", newline), encoding)
    assert settings.parameters == {"eps_max": (0.5,), "nu": (1e-8, 0.1), "planar": (True,)}
    assert settings.seeds == list(range(10, 30))


def test_a_flag_beats_a_section_which_beats_the_top(tmp_path):
    text = "nx: 50\nny: 20\nadvance: 4\npropagate:\n  ny: 30\n  advance: 5\ninitiate:\n  nx: 70\n"
    settings = read(tmp_path, text, advance=6)
    assert settings.parameters == {"nx": (50,), "ny": (30,), "advance": (6,)}
    assert "advance" not in read(tmp_path, text, stage="initiate").parameters


BOMB = (
    "nu: &a0 [1, 1]\n"
    + "seeds: ["
    + ", ".join(f"&a{n + 1} [*a{n}, *a{n}]" for n in range(60))
    + "]"
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("nu: 0.1\nepsmax: 1", "line 2: unknown key 'epsmax'. Did you mean eps_max"),
        ("eps_max: 1\n\nEps-Max: 2", "line 3: duplicate key eps_max, also on line 1"),
        ("nx: 10\nnu: 0,1", "line 2: --nu 0,1: .* decimal point"),
        ("seeds: 0:1,000", "line 1: --seeds 0:1,000: .*1,000 is not 1000"),
        ("advance: 1,000", "line 1: --advance 1,000: .*write 1000"),
        ("out: s3://bucket/r.zarr", "line 1: s3://bucket/r.zarr is a URL"),
        ("nx: wide", "line 1: --nx wide"),
        ("initiate:\n  advance: 3", "line 2: unknown key 'advance'"),
        ("- 1\n- 2", "key: value"),
        ("nu: [0.1", "line 1"),
        pytest.param(BOMB.replace("[1, 1]", "[0.1]"), "flat list", id="alias bomb"),
        pytest.param("nu: " + "[" * 5000, "nested too deeply", id="deep"),
        pytest.param("#" * 300_000, "limit", id="huge"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/configs/*.yaml")), ids=lambda p: p.name)
def test_the_example_configs_serve_every_stage(path, tmp_path):
    store = Store(tmp_path, may_be_new=True)
    for stage in set(STAGES) - {"superpose", "design", "rare-events"}:
        requests = plan(stage, settings_from(stage, path, {}), store, print)
        assert all(request.seeds for request in requests)


def test_a_value_that_depends_on_a_guessed_encoding_is_pointed_out(tmp_path, recwarn):
    read(tmp_path, "# опыт\nnu: 0.1", "cp1251")
    read(tmp_path, "out: опыт.zarr")
    assert not recwarn
    with pytest.warns(NetfracWarning, match="line 2: .*guessed.*îïûò.zarr.*UTF-8"):
        read(tmp_path, "nu: 0.1\nout: опыт.zarr", "cp1251")
