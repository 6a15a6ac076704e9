"""CSV output, with every digit that the store holds."""

import csv
import itertools
from collections.abc import Iterable, Mapping
from typing import Any, TextIO

import numpy as np


def write_csv(stream: TextIO, blocks: Iterable[Mapping[str, Any]]) -> None:
    """One table from blocks with the same keys. A value is a column, or one value for all rows."""
    writer = csv.writer(stream, lineterminator="\n")
    for index, block in enumerate(blocks):
        if index == 0:
            writer.writerow(block)
        columns = [
            value.tolist() if isinstance(value, np.ndarray) else itertools.repeat(value)
            for value in block.values()
        ]
        writer.writerows(zip(*columns, strict=False))
