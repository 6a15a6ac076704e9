"""Config files: a flag's name for each key, and optionally a section for each stage.

Values are taken as the text that was typed and parsed like flags. YAML's own typing is never
applied: it reads `10:30` as 630 and `1e-8` as a word. Aliases are never expanded either, since
nothing deeper than a list in a section is looked at.
"""

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import yaml

from netfrac.config.kinds import Roles
from netfrac.config.parameters import PARAMETERS
from netfrac.config.settings import KEYS, Settings, keys_of, suggestion
from netfrac.config.stages import STAGES, Stage
from netfrac.config.text import read_text
from netfrac.errors import InputError, NetfracWarning

MAX_BYTES = 256 * 1024
MAX_VALUE_LENGTH = MAX_BYTES

_SECTIONS = {stage.replace("-", "_"): stage for stage in STAGES}
_LISTS = {
    "seeds",
    "box",
    "size",
    *(name for name, parameter in PARAMETERS.items() if parameter.kind.sweeps),
}
_UNSET = ("", "~", "null", "none")


def settings_from(stage: Stage, config: Path | None, given: Mapping[str, object]) -> Settings:
    """What is given directly beats the config file."""
    values = read_config(config, stage) if config else {}
    if "missing_bonds" in given:
        values.pop("nu", None)
    return Settings.read({**values, **given})


def read_config(path: Path, stage: Stage) -> dict[str, str]:
    """The file's settings for a stage: its section over the top-level keys that it uses."""
    text = read_text(path, MAX_BYTES)
    shared = {}
    own = {}
    for key, node in _entries(path, _compose(path, text.content), [*KEYS, *_SECTIONS]):
        if key not in _SECTIONS:
            shared[key] = _value(path, key, node), node
            continue
        entries = _entries(path, node, keys_of(_SECTIONS[key]))
        section = {name: (_value(path, name, child), child) for name, child in entries}
        if _SECTIONS[key] == stage:
            own = section
    used = {}
    for key, (value, node) in (shared | own).items():
        if value is not None and key in keys_of(stage):
            text.vouch_for(value, node.start_mark.line + 1)
            used[key] = value
    return used


def _compose(path: Path, text: str) -> yaml.Node | None:
    try:
        node: yaml.Node | None = yaml.compose(text.expandtabs(4), yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        raise InputError(
            f"{path}, line {mark.line + 1 if mark else 1}: {error.problem}. "
            "Write one `key: value` per line."
        ) from None
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not YAML: {error}") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply. Write one `key: value` per line.") from None
    return node


def _entries(
    path: Path, mapping: yaml.Node | None, known: Iterable[str]
) -> Iterator[tuple[str, yaml.Node]]:
    """A mapping's keys in their standard spelling, each with its value."""
    if mapping is None or mapping.value == "":
        return
    if not isinstance(mapping, yaml.MappingNode):
        raise _error(path, mapping, "expected `key: value` lines, with a space after each colon.")
    known = sorted(known)
    lines = dict[str, int]()
    for name, value in mapping.value:
        typed = name.value[:60] if isinstance(name, yaml.ScalarNode) else "?"
        key = re.sub(r"[-_\s]+", "_", typed.lower()).strip("_")
        if key not in known:
            raise _error(path, name, f"unknown key {typed!r}. {suggestion(key, known)}")
        if key in lines:
            raise _error(path, name, f"duplicate key {key}, also on line {lines[key]}. Keep one.")
        lines[key] = name.start_mark.line + 1
        yield key, value


def _value(path: Path, key: str, node: yaml.Node) -> str | None:
    """The text of a value, as it would follow its flag; checked here, to name the line."""
    if isinstance(node, yaml.SequenceNode) and key in _LISTS:
        text = ",".join(_words(path, key, node, node.value))
    elif isinstance(node, yaml.MappingNode) and isinstance(KEYS[key].kind, Roles):
        words = _words(path, key, node, [item for pair in node.value for item in pair])
        text = ",".join(map("{}={}".format, words[::2], words[1::2]))
    else:
        (text,) = _words(path, key, node, [node])
        if text.lower() in _UNSET:
            return None
    try:
        with warnings.catch_warnings(action="ignore", category=NetfracWarning):  # it may go unused
            Settings.read({key: text})
    except InputError as error:
        raise _error(path, node, str(error)) from None
    return text


def _words(path: Path, key: str, node: yaml.Node, items: list[yaml.Node]) -> list[str]:
    """The text of each of a value's items, none of which may hold others."""
    if not all(isinstance(item, yaml.ScalarNode) for item in items):
        expected = "a value or a flat list" if key in _LISTS else "a single value"
        raise _error(path, node, f"{key} takes {expected}.")
    if sum(len(item.value) for item in items) > MAX_VALUE_LENGTH:
        raise _error(path, node, f"{key} is too long once its aliases are written out.")
    return [item.value.strip() for item in items]


def _error(path: Path, node: yaml.Node, message: str) -> InputError:
    return InputError(f"{path}, line {node.start_mark.line + 1}: {message}")
