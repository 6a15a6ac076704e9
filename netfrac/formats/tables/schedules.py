"""A history of loading, as a table of the stretch and perhaps the time."""

from pathlib import Path

import numpy as np

from netfrac.errors import InputError, warn
from netfrac.formats.tables.opening import Wanted, sheet_of
from netfrac.formats.tables.roles import Layout

MAX_ROWS = 10_000

_STRETCH = ("stretch", "lambda", "λ")
_TIME = ("time", "t")

SCHEDULE = Wanted(("schedule",), lambda names: not set(names).isdisjoint(_STRETCH), MAX_ROWS)


def read_schedule(path: Path) -> str:
    """As a value of --schedule, such as 1.0@0.0:1.5@10.0:end."""
    sheet = sheet_of(path, SCHEDULE)
    stretch_column = sheet.find(*_STRETCH)
    if stretch_column is None:
        raise InputError(
            f"{path} needs a header with the column stretch, which is 1 plus the strain, and "
            "perhaps time."
        )
    stretches = sheet.numbers([stretch_column], "a stretch")[:, 0]
    sheet.require(stretches > 0, "a stretch is above 0, and 1 at rest. Add 1 to a strain.")
    points = [repr(stretch) for stretch in stretches.tolist()]
    columns = {"stretch": stretch_column}

    time_column = sheet.find(*_TIME)
    if time_column is not None:
        times = sheet.numbers([time_column], "a time")[:, 0]
        rises = np.diff(times, prepend=-np.inf) > 0
        sheet.require(rises, "this time is not after the one above. Sort the rows, or drop one.")
        points = [f"{point}@{time!r}" for point, time in zip(points, times.tolist(), strict=True)]
        columns["time"] = time_column

    layout = Layout(sheet, "--schedule", columns)
    if layout.unused:
        warn(f"{path}: ignored {layout.listed(layout.unused)}. A schedule has stretch and time.")
    return ":".join([*points, "end"])
