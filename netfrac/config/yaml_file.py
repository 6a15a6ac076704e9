"""Config files: a flag's name for each key, and optionally a section for each stage.

Values are taken as the text that was typed and parsed like flags. YAML's own typing is never
applied: it reads `10:30` as 630 and `1e-8` as a word. Aliases are never expanded either, since
nothing deeper than a list in a section is looked at.
"""

import difflib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import yaml

from netfrac.config.parameters import Stage
from netfrac.config.settings import STAGE_KEYS, STAGES, Settings
from netfrac.config.text import read_text
from netfrac.errors import InputError

MAX_BYTES = 256 * 1024
MAX_VALUE_LENGTH = MAX_BYTES

_SECTIONS = {stage.replace("-", "_"): stage for stage in STAGES}
_LISTS = ("nu", "seeds")
_UNSET = ("", "~", "null", "none")


def read_config(path: Path, stage: Stage) -> dict[str, str]:
    """The file's settings for a stage: its section over the top-level keys that it uses."""
    shared: dict[str, str | None] = {}
    own: dict[str, str | None] = {}
    for key, node in _entries(path, _compose(path), [*Settings.model_fields, *_SECTIONS]):
        if key not in _SECTIONS:
            shared[key] = _value(path, key, node)
            continue
        entries = _entries(path, node, STAGE_KEYS[_SECTIONS[key]])
        section = {name: _value(path, name, child) for name, child in entries}
        if _SECTIONS[key] == stage:
            own = section
    merged = shared | own
    return {k: text for k, text in merged.items() if text is not None and k in STAGE_KEYS[stage]}


def _compose(path: Path) -> yaml.Node | None:
    text = read_text(path, MAX_BYTES).expandtabs(4)
    try:
        node: yaml.Node | None = yaml.compose(text, yaml.BaseLoader)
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
    known, lines = sorted(known), dict[str, int]()
    for name, value in mapping.value:
        typed = name.value[:60] if isinstance(name, yaml.ScalarNode) else "?"
        key = re.sub(r"[-_\s]+", "_", typed.lower()).strip("_")
        if key not in known:
            close = difflib.get_close_matches(key, known, n=1, cutoff=0.5)
            hint = f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(known)}."
            raise _error(path, name, f"unknown key {typed!r}. {hint}")
        if key in lines:
            raise _error(path, name, f"duplicate key {key}, also on line {lines[key]}. Keep one.")
        lines[key] = name.start_mark.line + 1
        yield key, value


def _value(path: Path, key: str, node: yaml.Node) -> str | None:
    """The text of a value, as it would follow its flag; checked here, to name the line."""
    is_list = key in _LISTS and isinstance(node, yaml.SequenceNode)
    items = node.value if is_list else [node]
    if not all(isinstance(item, yaml.ScalarNode) for item in items):
        expected = "a value or a flat list" if key in _LISTS else "a single value"
        raise _error(path, node, f"{key} takes {expected}.")
    if sum(len(item.value) for item in items) > MAX_VALUE_LENGTH:
        raise _error(path, node, f"{key} is too long once its aliases are written out.")
    text = ",".join(item.value.strip() for item in items)
    if not is_list and text.lower() in _UNSET:
        return None
    try:
        Settings.of(**{key: text})
    except InputError as error:
        raise _error(path, node, str(error)) from None
    return text


def _error(path: Path, node: yaml.Node, message: str) -> InputError:
    return InputError(f"{path}, line {node.start_mark.line + 1}: {message}")
