"""Each party's colour and marker, which it keeps from one figure to the next."""

import contextlib
import math
import threading
import zlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from rirt import _names as names
from rirt._errors import InputError
from rirt._optional import require
from rirt._tables.caveats import is_american
from rirt._text import words

Style = tuple[str, str]  # colour, marker

# Searched for so that the closest two colours are far apart, also without any one kind of cone.
# The dark ones, which look most alike when small, have the least alike markers.
MARKS: tuple[Style, ...] = (
    ("#2166ac", "+"),
    ("#d6322b", "x"),
    ("#1b9e77", "o"),
    ("#111111", "s"),
    ("#bbbb00", "D"),
    ("#002299", "v"),
    ("#00ddff", "<"),
    ("#771100", "P"),
    ("#bb77ff", "p"),
    ("#aacc99", "X"),
    ("#552244", "*"),
    ("#ee88bb", ">"),
)
US_NAMES = {
    names.DEMOCRAT: "Democrat",
    names.REPUBLICAN: "Republican",
    names.INDEPENDENT: "Independent",
}
US_CHAMBERS = (names.HOUSE, names.SENATE)
US_MARKS = dict(zip(US_NAMES.values(), MARKS, strict=False))
# The customary colours in other parliaments, each under its usual labels.
PARLIAMENTS = (
    {
        "#0087dc": "con conservative",
        "#e4003b": "lab labour",
        "#faa61a": "ldem ld libdem liberaldemocrat liberaldemocrats",
        "#e8d500": "snp scottishnationalparty",
        "#d46a4c": "dup democraticunionistparty",
        "#005b54": "pc plaidcymru",
        "#2aa82c": "sdlp",
        "#6ab023": "green greenparty",
        "#c9a400": "alliance",
        "#70147a": "ukip",
        "#12b6cf": "reformuk",
        "#48a5ee": "uup",
        "#888888": "ind independent",
    },
    {
        "#111111": "cducsu cdu",
        "#0080c8": "csu",
        "#e3000f": "spd",
        "#009ee0": "afd",
        "#f2cc00": "fdp",
        "#be3075": "dielinke linke",
        "#46962b": "bu90gr grune diegrunen bundnis90diegrunen",
        "#792351": "bsw",
        "#888888": "fraktionslos",
    },
)
FEWEST_RECOGNISED = 3  # Labour and Conservative alone could be of many countries
# The customary colours of earlier parties. Those that sat together differ in marker too.
US_MARKS |= {
    "Anti-Administration": ("#66a61e", "v"),
    "Pro-Administration": ("#a6611a", "s"),
    "Democrat-Republican": ("#00702f", "<"),
    "Federalist": ("#e6804d", "P"),
    "Jackson": ("#4fa3d9", "p"),
    "Adams": ("#b8960c", "*"),
    "Anti-Jackson": ("#8f7a00", "X"),
    "Whig": ("#e6ab02", "D"),
}
# In RGB, from 0 to 1. A colour so near one of the user's is given out last.
NEAR = 0.35

_lock = threading.Lock()
_chosen: dict[str, tuple[str, str | None]] = {}
_last_used: dict[str, Style] = {}  # the mark that each party had last, the longest ago first


def _checked(party: object, mark: Any) -> tuple[str, str | None]:
    colours = require("matplotlib.colors", "Plotting")
    markers = require("matplotlib.markers", "Plotting").MarkerStyle.markers
    is_pair = isinstance(mark, tuple | list) and len(mark) == 2 and isinstance(mark[1], str)
    colour, marker = mark if is_pair else (mark, None)
    if not colours.is_color_like(colour) or colours.to_rgba(colour)[3] == 0:
        raise InputError(
            f'The colour {colour!r} of {party!r} is unknown. Give one such as "red" or "#e3000f".'
        )
    if marker is not None and markers.get(marker, "nothing") == "nothing":
        raise InputError(
            f"The marker {marker!r} of {party!r} is unknown. Give one of matplotlib's, such as "
            f"{' '.join(marker for _, marker in MARKS)}"
        )
    return colours.to_hex(colour), marker


def set_marks(marks: Mapping[str, Any] | None = None) -> None:
    """Choose the colours and markers of parties, for all later figures.

    Each call starts afresh. Parties that it does not name get marks that differ from yours.

    Parameters
    ----------
    marks : dict, optional
        For each party, as the votes spell it, a matplotlib colour or a pair of a colour and a
        marker. Without it, every party goes back to rirt's own marks.

    Examples
    --------
    >>> rirt.set_marks({"D": "navy", "R": ("darkorange", "s")})
    >>> ax = rirt.fit(rirt.load_example("senate109")).rirt.plot.ideal_points()
    >>> rirt.set_marks()
    """
    if not isinstance(marks, Mapping | None):
        raise InputError(f'marks={marks!r} is not a dict. Give one such as {{"SPD": "red"}}.')
    checked = {str(party): _checked(party, mark) for party, mark in (marks or {}).items()}
    with _lock:
        _last_used.clear()
        _chosen.clear()
        _chosen.update(checked)


@contextlib.contextmanager
def using(marks: Mapping[str, Any]) -> Iterator[None]:
    """`set_marks` for a while."""
    chosen, last_used = dict(_chosen), dict(_last_used)
    set_marks(marks)
    try:
        yield
    finally:
        set_marks()
        _chosen.update(chosen)
        _last_used.update(last_used)


def customary_colours(parties: list[str]) -> dict[str, str]:
    """Those that are known, if these are the parties of the Commons or the Bundestag."""
    for parliament in PARLIAMENTS:
        known = {key: colour for colour, keys in parliament.items() for key in keys.split()}
        found = {one: known[key] for one in parties if (key := "".join(words(one))) in known}
        if len(found) >= FEWEST_RECOGNISED and 2 * len(found) > len(parties):
            return found
    return {}


def is_chosen(party: str) -> bool:
    return party in _chosen


def _clashes(mark: Style, chosen: Iterable[tuple[str, str | None]]) -> int:
    rgb = require("matplotlib.colors", "Plotting").to_rgb
    return sum(
        2 * (math.dist(rgb(mark[0]), rgb(colour)) < NEAR) + (mark[1] == marker)
        for colour, marker in chosen
    )


def _free_mark(party: str, taken: Iterable[Style]) -> Style:
    """One that nobody has had, or else had longest ago.

    The search starts from the party's name, so that it tends to end alike in another process.
    """
    start = zlib.crc32(party.encode(errors="replace")) % len(MARKS)
    order = [*MARKS[start:], *MARKS[:start]]
    age = {mark: place for place, mark in enumerate(_last_used.values())}
    free = [mark for mark in order if mark not in taken] or order
    # A chosen colour will cover the mark's own, so it may as well take one that others avoid.
    sign = -1 if party in _chosen else 1
    return min(free, key=lambda mark: (sign * _clashes(mark, _chosen.values()), age.get(mark, -1)))


def marks_of(parties: list[str], chamber: object = None) -> dict[str, tuple[str | None, Style]]:
    """Any full name, and the mark, of the parties of one figure. The largest should come first."""
    with _lock:
        american = is_american(parties)
        if not {names.DEMOCRAT, names.REPUBLICAN} <= {*parties} and chamber not in US_CHAMBERS:
            # A slice of the European Right, drawn after the whole, is not the Republicans.
            american &= not {*parties} & {*_last_used}
        full = {name: name for name in US_MARKS}
        full |= US_NAMES if american else {}
        marks = {party: US_MARKS[full[party]] for party in parties if party in full}
        for party in parties:
            if (
                party not in marks
                and party in _last_used
                and _last_used[party] not in marks.values()
            ):
                marks[party] = _last_used[party]
        for party in sorted(parties, key=is_chosen):
            if party not in marks:
                marks[party] = _free_mark(party, marks.values())
        for party, mark in marks.items():
            for key in party, full.get(party, party):
                _last_used.pop(key, None)
            _last_used[full.get(party, party)] = mark
        for party, colour in customary_colours(parties).items():
            marks[party] = _last_used[party] = colour, marks[party][1]
        for party in marks.keys() & _chosen.keys():
            colour, marker = _chosen[party]
            marks[party] = colour, marker or marks[party][1]
    return {party: (full.get(party), marks[party]) for party in parties}
