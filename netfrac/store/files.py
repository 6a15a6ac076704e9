"""File operations that are safe among jobs with no lock: build under a hidden name, then rename."""

import contextlib
import errno
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from netfrac.errors import StoreError

METADATA = "zarr.json"
TEMPORARY = ".tmp-"


@contextlib.contextmanager
def explained(action: str, store: Path) -> Iterator[None]:
    """Turn the file system's refusals into a message."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Free some disk space or quota, then run the same command again"
        else:
            remedy = "Check the path and its permissions, or choose another store"
        raise StoreError(
            f"Cannot {action} {store}: {error.strerror or error}. {remedy}. "
            "What was stored before is unharmed."
        ) from error


@contextlib.contextmanager
def scratch(store: Path) -> Iterator[Path]:
    """An unused hidden name in the store, where readers do not look; cleared afterwards."""
    path = store / f"{TEMPORARY}{uuid.uuid4().hex}"
    try:
        yield path
    finally:
        erase(path)


def erase(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with contextlib.suppress(OSError):
        path.unlink()


def commit(draft: Path, target: Path) -> None:
    """Make `draft` appear as `target`, whole or not at all, even if the power fails."""
    for path in [*draft.rglob("*"), draft]:
        _sync(path)
    draft.replace(target)
    _sync(target.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some cannot sync a folder
            raise
    finally:
        os.close(descriptor)


def discard(store: Path, path: Path) -> None:
    """Delete a folder so that no reader sees half of it. Another job may have been first."""
    with scratch(store) as trash, contextlib.suppress(FileNotFoundError):
        path.rename(trash)


def write_group(store: Path, group: Path, attributes: dict[str, Any]) -> None:
    """Create an empty zarr group. Jobs that race for it write the same, so any may win.

    zarr's own `create_group` checks and then writes, which fails for the loser of such a race.
    """
    text = json.dumps({"zarr_format": 3, "node_type": "group", "attributes": attributes}, indent=2)
    with scratch(store) as draft:
        draft.mkdir()
        (draft / METADATA).write_text(text)
        if not group.exists():
            with contextlib.suppress(OSError):
                commit(draft, group)
        if draft.exists():
            commit(draft / METADATA, group / METADATA)


def read_attributes(group: Path) -> dict[str, Any]:
    """A group's attributes; none if it is absent or its metadata is no longer valid."""
    try:
        return dict(json.loads((group / METADATA).read_bytes())["attributes"])
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
        return {}
