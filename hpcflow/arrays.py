"""The array type for annotations, and arrays as text for the record of a checkpoint."""

import base64
import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def packed(array: Array) -> str:
    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    return base64.b64encode(file.getvalue()).decode()


def unpacked(text: str) -> Array:
    return np.load(io.BytesIO(base64.b64decode(text)), allow_pickle=False)
