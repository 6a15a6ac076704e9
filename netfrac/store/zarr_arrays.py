"""All use of zarr. It takes a quarter of a second to import, which no worker should wait for."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from zarr import Group
    from zarr.abc.codec import BytesBytesCodec


def load_library() -> None:
    importlib.import_module("zarr")


def create_group(folder: Path, attributes: dict[str, Any]) -> "Group":
    import zarr

    return zarr.create_group(folder, attributes=attributes, zarr_format=3)


def compressors() -> "tuple[BytesBytesCodec, ...]":
    """The checksum is tested before the decompressor can stumble over a cut-off chunk."""
    from zarr.codecs import BloscCodec, Crc32cCodec

    return BloscCodec(cname="zstd", clevel=3, shuffle="shuffle"), Crc32cCodec()


def read(folder: Path) -> NDArray[Any]:
    import zarr

    return np.asarray(zarr.open_array(folder, mode="r", zarr_format=3)[...])
