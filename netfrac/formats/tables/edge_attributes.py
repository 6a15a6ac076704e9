"""Lists of bonds in which each has a dictionary of attributes, as networkx writes them."""

import re

from netfrac.config.text import Text
from netfrac.errors import InputError
from netfrac.formats.tables.cells import is_comment
from netfrac.formats.tables.table import Table

_EDGE = re.compile(r"\s*([^{,;\t]+?)[ ,;\t]+([^{,;\t ][^{,;\t]*?)[ ,;\t]+\"?\{(.*)\}\"?\s*")
_ATTRIBUTE = re.compile(r"'([^']+)': (?:np\.\w+\()?('[^']*'|\([^)]*\)|\[[^\]]*\]|[^,)]*)")

MOST_ATTRIBUTES = 100


def table_with_attributes(text: Text) -> Table | None:
    """What networkx's write_edgelist writes by default, such as 1 2 {'stiffness': 3.0}."""
    if not text.content[-100:].rstrip().rstrip('"').endswith("}"):
        return None
    edges = {}
    for line, row in enumerate(text.content.split("\n"), 1):
        if not row.strip() or is_comment(row):
            continue
        edge = _EDGE.fullmatch(row)
        if not edge:
            return None
        edges[line] = edge.group(1, 2), dict(_ATTRIBUTE.findall(edge[3]))
    keys = list(dict.fromkeys(key for _, attributes in edges.values() for key in attributes))
    if len(keys) > MOST_ATTRIBUTES:
        raise InputError(
            f"{text.path}: its bonds have over {MOST_ATTRIBUTES} attributes. Use fewer."
        )
    rows = [
        "\t".join([*ends, *(attributes.get(key, "") for key in keys)])
        for ends, attributes in edges.values()
    ]
    return Table(text, ["source", "target", *keys], rows, list(edges), "\t")
