"""Where each block of an archive stands: in which chamber, and at what time."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from numbers import Integral
from typing import Any, NamedTuple

from rirt import _names as names
from rirt._errors import InputError

Attributes = Mapping[Any, Any]
_OF_CONGRESS = {"H": names.HOUSE, "S": names.SENATE}
_LABEL = re.compile(r"([HS])([0-9]{1,3})")


class Key(NamedTuple):
    """Keys sort by time, and then by chamber."""

    time: int  # the congress's number, or else its position
    chamber: str = ""  # empty unless the archive has several


def chamber_of(attrs: Attributes, label: str = "") -> str:
    """From the attribute, or else from a label such as "S117"."""
    if chamber := str(attrs.get(names.CHAMBER) or ""):
        return chamber.title() if chamber.title() in _OF_CONGRESS.values() else chamber
    return _OF_CONGRESS[found[1]] if (found := _LABEL.fullmatch(label)) else ""


def labels_for(blocks: Sequence[Attributes]) -> list[Any]:
    """Each block's `congress`, after its chamber's initial if there are several, as in "S117"."""
    chambers = [chamber_of(attrs) for attrs in blocks]
    if len({*chambers} - {""}) < 2:
        return [attrs[names.CONGRESS] for attrs in blocks]
    if len({one[:1] for one in chambers}) == len({*chambers}):
        chambers = [one[:1] for one in chambers]
    return [f"{one}{attrs[names.CONGRESS]}" for one, attrs in zip(chambers, blocks, strict=True)]


def label_among(labels: Collection[str], label: str, attrs: Attributes) -> str:
    """The label for a block that joins these: the Senate's 117 is "S117" beside "H116"."""
    if labels and all(map(_LABEL.fullmatch, labels)) and label.isdecimal():
        return chamber_of(attrs)[:1] + label
    return label


def _of_one_chamber(blocks: Mapping[str, Attributes]) -> dict[str, Key]:
    labels = list(blocks)
    if all(re.fullmatch(r"\d+(\.\d+)?", label) for label in labels):
        labels.sort(key=float)
    elif all(map(_LABEL.fullmatch, labels)):
        labels.sort(key=lambda label: int(label[1:]))
    times: list[Any] = [blocks[label].get(names.CONGRESS) for label in labels]
    if not (all(isinstance(n, Integral) for n in times) and all(a < b for a, b in pairwise(times))):
        times = list(range(len(labels)))
    return {label: Key(int(time)) for label, time in zip(labels, times, strict=True)}


def _times(blocks: Mapping[str, Attributes]) -> list[int] | None:
    """From the attribute `congress`, or else from the number in which each label ends."""
    stated: list[Any] = [attrs.get(names.CONGRESS) for attrs in blocks.values()]
    if all(isinstance(one, Integral) for one in stated):
        return list(map(int, stated))
    endings = [re.search(r"[0-9]{1,9}$", label) for label in blocks]
    if all(endings):
        return [int(one[0]) for one in endings if one]
    if any(one is None for one in stated):
        return None
    sessions = list(dict.fromkeys(map(str, stated)))
    return [1 + sessions.index(str(one)) for one in stated]


def keys_of(blocks: Mapping[str, Attributes]) -> dict[str, Key]:
    """Each label's key, from the attributes of its votes, in order of time.

    In one chamber, labels that are all numbers are sorted, and others stay as given.
    """
    chambers = {label: chamber_of(attrs, label) for label, attrs in blocks.items()}
    known = {*chambers.values()} - {""}
    # Where each block has a name of its own, such as "53rd Parliament", they follow each other.
    if len(known) < 2 or (len(known) == len(blocks) and known != {*_OF_CONGRESS.values()}):
        return _of_one_chamber(blocks)
    if unknown := [label for label, chamber in chambers.items() if not chamber]:
        raise InputError(
            f"These are votes of {' and '.join(sorted(known))}, but congress {unknown[0]} has no "
            f"attribute {names.CHAMBER!r} to say which. Add it with assign_attrs."
        )
    if (times := _times(blocks)) is None:
        raise InputError(
            f"These are votes of {' and '.join(sorted(known))}, and nothing says which sat at the "
            f'same time. Give each the attribute {names.CONGRESS!r}, or a label such as "S117".'
        )
    keys = {label: Key(time, chambers[label]) for label, time in zip(blocks, times, strict=True)}
    return dict(sorted(keys.items(), key=lambda item: item[1]))


def by_chamber(keys: Iterable[Key]) -> dict[str, list[int]]:
    """The positions of each chamber's blocks."""
    found: dict[str, list[int]] = {}
    for position, key in enumerate(keys):
        found.setdefault(key.chamber, []).append(position)
    return dict(sorted(found.items()))
