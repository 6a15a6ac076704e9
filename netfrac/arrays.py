"""Names for the kinds of NumPy array, as annotations use them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

Reals = NDArray[Any]
"""In single or double precision, as a kernel's caller chooses."""

Indices = NDArray[Any]
"""Whole numbers of any width. Kernels take unsigned ones, which need no check for a sign."""

Range = tuple[int, int]
"""A first index, and the one after the last. Kernels take it in place of a slice."""
