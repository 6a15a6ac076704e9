"""Every path that a user gives passes through here, from a flag, a config file or Python."""

import os
import re
from pathlib import Path

from netfrac.errors import InputError

PathLike = str | os.PathLike[str]

# With one slash too, since `Path` has already folded the two of a URL.
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+]+:(/|:[a-z0-9]+:/)")


def user_path(given: PathLike) -> Path:
    """The local path, with `~` expanded: no shell does that in `--out=~/r.zarr`."""
    text = os.fspath(given)
    if _URL.match(text):
        raise InputError(
            f"{text} is a URL, and netfrac reads and writes local files only. Work in a local "
            "folder, and copy it there or back with a tool such as rclone."
        )
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's own raises for an unknown ~name)
