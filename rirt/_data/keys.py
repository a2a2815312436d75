"""Where each block of an archive stands: in which chamber, and at what time."""

import re
from collections.abc import Mapping
from itertools import pairwise
from numbers import Integral
from typing import Any, NamedTuple

from rirt import _names as names

Attributes = Mapping[Any, Any]


class Key(NamedTuple):
    """Keys sort by time, and then by chamber."""

    time: int  # the congress's number, or else its position
    chamber: str = ""  # empty unless the archive has several


def keys_of(blocks: Mapping[str, Attributes]) -> dict[str, Key]:
    """Each label's key, from the attributes of its votes, in order of time.

    Labels that are all numbers are sorted. Others stay as given.
    """
    labels = list(blocks)
    if all(re.fullmatch(r"\d+(\.\d+)?", label) for label in labels):
        labels.sort(key=float)
    times: list[Any] = [blocks[label].get(names.CONGRESS) for label in labels]
    if not (all(isinstance(n, Integral) for n in times) and all(a < b for a, b in pairwise(times))):
        times = list(range(len(labels)))
    return {label: Key(int(time)) for label, time in zip(labels, times, strict=True)}
