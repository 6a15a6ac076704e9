"""File operations that are safe among jobs with no lock: build under a hidden name, then rename."""

import contextlib
import errno
import json
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from netfrac.errors import StoreError

METADATA = "zarr.json"
TEMPORARY = ".tmp-"

STALE_RETRIES = 8
"""With doubling pauses from 20 ms, which outlasts the three seconds for which NFS trusts a file."""

_DISCARDED = "discarded"

Result = TypeVar("Result")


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


def reading(store: Path, read: Callable[[], Result]) -> Result:
    """Read, and start again if NFS reports that another machine has just removed a file."""
    with explained("read", store):
        for attempt in range(STALE_RETRIES):
            try:
                return read()
            except OSError as error:
                if error.errno != errno.ESTALE:
                    raise
                time.sleep(0.02 * 2**attempt)
        return read()


@contextlib.contextmanager
def unless_gone() -> Iterator[None]:
    """For work on a file that another job may have removed. NFS then says ESTALE, not ENOENT."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOENT, errno.ESTALE):
            raise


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


def discard(store: Path, group: Path, keep_as: Path | None = None) -> None:
    """Delete or move a group so that no reader sees half of it. Another job may have been first."""
    with scratch(store) as trash, unless_gone():
        try:
            group.rename(keep_as or trash)
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
            # overlayfs renames no folder of a container's image. So mark it, and unmark it last.
            if keep_as:
                shutil.copytree(group, keep_as, dirs_exist_ok=True)
            write_group(store, group, {_DISCARDED: True})
            for entry in group.iterdir():
                if entry.name != METADATA:
                    erase(entry)
            erase(group)


def is_discarded(group: Path) -> bool:
    """Whether a group has gone, or is on its way."""
    with unless_gone():
        return _DISCARDED in read_attributes(group) or not any(group.iterdir())
    return True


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
