"""Whatever a release offered, today's code offers too. The records are never edited."""

import json

import pytest

from tests import public_face
from tests.helpers import DATA


@pytest.fixture(params=sorted((DATA / "public-face").glob("*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def lost(old, new):
    return {key: gone for key in old if (gone := set(old[key]) - set(new.get(key, ())))}


def test_commands_flags_and_their_choices(released):
    today = public_face.commands()
    assert not lost(released["commands"], today)
    for command, flags in released["commands"].items():
        assert not lost(flags, today[command])


def test_config_keys(released):
    assert not lost(released["config_keys"], public_face.config_keys())


def test_new_columns_come_after_the_released_ones(released):
    for table, header in public_face.columns(released["columns"]).items():
        assert f"{header},".startswith(f"{released['columns'][table]},")


def test_json_keys(released):
    analyses = released["json_keys"].keys() - {"info"}
    assert not lost(released["json_keys"], public_face.json_keys(analyses))


def test_signatures_gain_only_optional_parameters(released):
    today = public_face.signatures()
    assert released["signatures"].keys() <= today.keys()
    assert not lost(released["signatures"], today)
    for name, old in released["signatures"].items():
        positional = [parameter for parameter in old if not parameter.startswith("*")]
        assert today[name][: len(positional)] == positional
        assert all("=" in new or "**" in new for new in set(today[name]) - set(old))


def test_datasets(released):
    assert not lost(released["datasets"], public_face.datasets())
