"""Text in and out of a file, in memory that is in proportion to the text.

Rows of characters are compressed, but each is as wide as the longest. So are NumPy's strings.
"""

import math
from typing import Any

import numpy as np

BLOCK_BYTES = 2**20
ENCODING = "_Encoding"


def is_text(variable: Any) -> bool:
    """Whether a netCDF variable holds strings, or rows of characters in a stated encoding."""
    rows = variable.dtype == "S1" and variable.ndim and ENCODING in variable.ncattrs()
    return variable.dtype is str or bool(rows)


def _decoded(characters: np.ndarray, encoding: str) -> np.ndarray:
    shape = characters.shape
    rows = characters.reshape(math.prod(shape[:-1]), shape[-1])
    texts = [row.tobytes().rstrip(b"\0").decode(encoding) for row in rows]
    return np.array(texts, dtype=object).reshape(shape[:-1])


def read_text(variable: Any) -> np.ndarray:
    """A netCDF variable that `is_text`, as an array of Python strings."""
    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)
    if variable.dtype is str:
        return np.array(variable[...], dtype=object).reshape(variable.shape)
    encoding = variable.getncattr(ENCODING)
    if variable.ndim == 1:
        return _decoded(variable[...], encoding)
    texts = np.empty(variable.shape[:-1], dtype=object)
    # Whole chunks, so that each is unpacked once.
    chunks = variable.chunking()
    step = chunks[0] if isinstance(chunks, list) else 1
    step *= max(1, BLOCK_BYTES // max(1, step * math.prod(variable.shape[1:])))
    for start in range(0, len(texts), step):
        texts[start : start + step] = _decoded(variable[start : start + step], encoding)
    return texts
