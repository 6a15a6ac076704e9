"""The syntax of an Abaqus input file: keywords with their parameters and their data lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from netfrac.config.constants import MAX_GRAPH_BONDS, MAX_GRAPH_NODES
from netfrac.config.text import Text, file_named, read_text
from netfrac.errors import InputError, warn
from netfrac.formats.meshes.mesh import require_within_limit
from netfrac.formats.tables.sheets import MAX_BYTES

MAX_LINES = 2 * (MAX_GRAPH_NODES + MAX_GRAPH_BONDS)
MAX_FILES = 1000
MAX_NESTING = 20

_KEYWORDS = (
    "node",
    "element",
    "elset",
    "include",
    "instance",
    "assembly",
    "material",
    "elastic",
    "plastic",
)
_PARAMETERS = (
    "type",
    "elset",
    "input",
    "name",
    "part",
    "section",
    "material",
    "generate",
    "system",
)
"""These are also known by their first three letters or more, as Abaqus allows."""

_CELL = re.compile(r'(?:"[^"]*"|[^,"])+')
_NUMBER = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[EeDd]([-+]?[0-9]+)|([-+][0-9]+))?")
"""Fortran writes an exponent with a D, or with its sign alone."""


class Line(NamedTuple):
    path: Path
    number: int
    text: str

    @property
    def cells(self) -> list[str]:
        """Without the empty one after a last comma."""
        return [cell.strip() for cell in self.text.removesuffix(",").split(",")]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {message}")

    def warn(self, message: str) -> None:
        warn(str(self.error(message)))

    def numbers(self, count: int, what: str, skipped: int = 0) -> list[float]:
        """So many cells, after the skipped ones. One that is empty or left out is 0."""
        values = [as_number(cell) for cell in self.cells[skipped : skipped + count]]
        if not all(abs(value) < 1e100 for value in values):
            raise self.unreadable(what)
        return values + [0.0] * (count - len(values))

    def unreadable(self, what: str) -> InputError:
        return self.error(
            f"cannot read {what} from {self.text[:60]!r}. Give plain numbers, parted by commas."
        )


def as_number(cell: str) -> float:
    """NaN if it is none."""
    try:
        return float(cell or 0)
    except ValueError:
        found = _NUMBER.fullmatch(cell.replace(" ", ""))
        return float(f"{found[1]}e{found[2] or found[3] or 0}") if found else float("nan")


def as_name(text: str) -> str:
    """Names are compared without their case and their quotes."""
    return text.replace('"', "").strip().upper()


@dataclass
class Block:
    """A keyword line, and the data lines below it."""

    line: Line
    keyword: str
    """In lower case, and without spaces."""
    parameters: dict[str, str]
    data: list[Line] = field(default_factory=list)

    @property
    def title(self) -> str:
        return " ".join(self.line.text.partition(",")[0].split()).title()

    def name(self, parameter: str) -> str:
        return as_name(self.parameters.get(parameter, ""))


def read_blocks(text: Text) -> list[Block]:
    """With every included file, and the data of each input=, in its place."""
    deck = _Deck(text.path)
    deck.add(text, depth=0)
    return deck.blocks


class _Deck:
    def __init__(self, path: Path) -> None:
        self.blocks = [_block(Line(path, 1, "*Heading"))]
        self._folder = path.parent
        self._files = 0
        self._bytes = 0
        self._lines = 0
        self._nodes = 0

    def add(self, text: Text, depth: int) -> None:
        self._bytes += len(text.content)
        self._lines += text.content.count("\n")
        if self._lines > MAX_LINES:
            raise InputError(
                f"{text.path} has more lines than netfrac's limits on a network allow."
            )
        for line in _whole_lines(text):
            if not line.text.startswith("*"):
                self._add_data(line)
                continue
            block = _block(line)
            if block.keyword != "include":
                self.blocks.append(block)
            # The files of other keywords hold loads and the like, which are not read.
            has_file = block.keyword in ("node", "element") and "input" in block.parameters
            if block.keyword == "include" or has_file:
                self.add(self._other_file(block, depth), depth + 1)

    def _add_data(self, line: Line) -> None:
        block = self.blocks[-1]
        block.data.append(line)
        if block.keyword == "node":
            self._nodes += 1
            require_within_limit(line.path, self._nodes, "points")

    def _other_file(self, block: Block, depth: int) -> Text:
        name = block.parameters.get("input", "")
        path = file_named(name, self._folder, block.line.path.parent)
        if path is None:
            raise block.line.error(
                f"there is no file {name[:200]!r}. Put it beside this one, or correct input=."
            )
        self._files += 1
        if depth >= MAX_NESTING or self._files > MAX_FILES:
            raise block.line.error("too many files include each other. Does one include itself?")
        return read_text(path, MAX_BYTES - self._bytes)


def _whole_lines(text: Text) -> Iterator[Line]:
    """Without comments. A keyword line that ends in a comma goes on, unless numbers follow it."""
    unfinished = None
    for number, row in text.numbered_lines():
        row = row.strip()
        if not row or row.startswith("**"):
            continue
        line = Line(text.path, number, row)
        if unfinished and row[0].isalpha():
            line = unfinished._replace(text=unfinished.text + row)
        elif unfinished:
            yield unfinished
        unfinished = line if line.text.startswith("*") and row.endswith(",") else None
        if not unfinished:
            yield line
    if unfinished:
        yield unfinished


def _block(line: Line) -> Block:
    keyword, *cells = _CELL.findall(line.text)
    parameters = {}
    for cell in cells:
        name, _, value = cell.partition("=")
        parameters[_spelled_out(name, _PARAMETERS)] = value.strip().strip('"')
    return Block(line, _spelled_out(keyword[1:], _KEYWORDS), parameters)


def _spelled_out(word: str, known: tuple[str, ...]) -> str:
    word = "".join(word.lower().split())
    return next((full for full in known if len(word) >= 3 and full.startswith(word)), word)
