"""XML, one element at a time, so that a reader can count what it keeps and stop at its limits."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from netfrac.errors import InputError
from netfrac.formats.meshes.stream import damaged

_PIECE = 2**20

MAX_DEPTH = 100


@dataclass(eq=False, slots=True)
class Tag:
    """An element. Its name, and those of its attributes, are without any namespace."""

    name: str
    attributes: dict[str, str]
    parent: "Tag | None"
    texts: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        """Its own, without that of its children."""
        return "".join(self.texts)

    @property
    def within(self) -> str:
        """The name of its parent."""
        return self.parent.name if self.parent else ""

    @property
    def root(self) -> "Tag":
        return self.parent.root if self.parent else self

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default)


def tags_of(path: Path, data: bytes) -> Iterator[Tag]:
    """Each element as it closes, so after all its children."""
    open_tags: list[Tag] = []
    closed: list[Tag] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(open_tags) >= MAX_DEPTH:
            raise damaged(path, "its elements are nested too deeply")
        plain = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        open_tags.append(Tag(name.rpartition(":")[2], plain, open_tags[-1] if open_tags else None))

    def refuse_entities(*_: object) -> None:
        raise InputError(f"{path} defines XML entities, which are not read. Write them out.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: closed.append(open_tags.pop())
    parser.CharacterDataHandler = lambda text: open_tags[-1].texts.append(text)
    parser.EntityDeclHandler = refuse_entities
    data = data.lstrip()
    for place in range(0, len(data), _PIECE):
        try:
            parser.Parse(data[place : place + _PIECE], place + _PIECE >= len(data))
        except InputError:
            raise
        except (expat.ExpatError, LookupError, ValueError) as fault:  # The last two: its encoding.
            raise damaged(path, f"it is no valid XML ({fault})") from None
        yield from closed
        closed.clear()
