"""What all figures share: axes, party colours and markers, text, names and legends."""

import contextlib
import functools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data.axes import text as labels_of
from rirt._data.positions import Positions
from rirt._errors import InputError
from rirt._optional import require
from rirt._plots import marks
from rirt._tables.pivots import parties_by_size
from rirt._tables.summary import method, tie_name, title
from rirt._text import Ruler, shown, shown_apart, width, words
from rirt._wording import keywords, option

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Room is in ems. An ordinary letter takes a little over half of one.
NAME_ROOM = 16
DETAIL_ROOM = 8
NOTE_ROOM = NAME_ROOM + DETAIL_ROOM + 2
ENTRY_ROOM = 16
TITLE_ROOM = 40
# A legend leaves out what begins with an underscore. This space of no width goes before one.
GUARD = "\u200b"

Style = marks.Style

GREY = "#777777"
PINK = "#e7298a"
# For lines that stand for people, not parties.
OTHER_COLOURS = ("#e69f00", "#7b3294", "#009e73", "#56b4e9", "#8c510a", "#222222", "#999933")
UNKNOWN: Style = (GREY, "o")
POOLED: Style = (GREY, ".")
TIE_ROOM = 32  # letters
STROKES = "+x1234|_"
# By how much to scale each marker's area, so that all look equally heavy.
AREAS = {"+": 1.3, "x": 0.8, "*": 1.7, "s": 0.6, "D": 0.5, ".": 1.3} | dict.fromkeys("PXpv<>", 0.95)


def _font(file: str | None = None) -> Any:
    fonts = require("matplotlib.font_manager", "Plotting")
    return fonts.get_font(file or fonts.findfont("DejaVu Sans"))


@functools.lru_cache(maxsize=4096)
def _ems(character: str) -> float:
    """In matplotlib's own font, which is wider than most."""
    font = _font()
    if not font.get_char_index(ord(character)):
        return min(1.2, width(character))
    font.set_size(10, 72)
    return font.load_char(ord(character)).linearHoriAdvance / 2**16 / 10


FIGURE = Ruler(_ems, "…")


def fitted(label: object, room: float = NAME_ROOM) -> str:
    return shown(label, room, FIGURE)


def fitted_apart(labels: Iterable[object], room: float = NAME_ROOM) -> list[str]:
    return shown_apart(labels, room, FIGURE)


def literal(text: str, room: float = TITLE_ROOM) -> str:
    """Text for a title, an axis, a tick or a legend. Each line of it is cut to fit the `room`.

    matplotlib would read "$5 million to $6 million" as mathematics.
    """
    return "\n".join(fitted(line, room) for line in text.split("\n")).replace("$", r"\$")


def legend_entries(labels: Iterable[object]) -> list[str]:
    """Labels for artists. `finish_text` takes the guards off again."""
    texts = (literal(text) or '" "' for text in fitted_apart(labels, ENTRY_ROOM))
    return [GUARD * text.startswith("_") + text for text in texts]


@functools.lru_cache(maxsize=4096)
def _family_with(character: str) -> str | None:
    """An installed font that has this character."""
    installed = require("matplotlib.font_manager", "Plotting").fontManager.ttflist
    regular = (font for font in installed if (font.weight, font.style) == (400, "normal"))
    for font in sorted(regular, key=lambda font: ("Sans" not in font.name, font.name)):
        # These have every character, as a box, or old mathematical signs in its place.
        if not font.name.startswith(("Last Resort", "cm")):
            with contextlib.suppress(OSError, RuntimeError):  # a broken or deleted font
                if _font(font.fname).get_char_index(ord(character)):
                    return font.name
    return None


def finish_text(ax: "Axes") -> None:
    """Unguard the legend, and lend other fonts to text in a script that matplotlib's lacks."""
    legend = ax.get_legend()
    entries = legend.get_texts() if legend else []
    for entry in entries:
        entry.set_text(entry.get_text().removeprefix(GUARD))
    axes = (ax.xaxis, ax.yaxis)
    ticks = [tick.label1 for axis in axes for tick in axis.majorTicks]
    for text in (*entries, *ax.texts, ax.title, *(axis.label for axis in axes), *ticks):
        unusual = {c for c in text.get_text() if not c.isascii()}
        lacking = sorted(c for c in unusual if not _font().get_char_index(ord(c)))
        if spare := list(dict.fromkeys(filter(None, map(_family_with, lacking)))):
            text.set_fontfamily([*text.get_fontfamily(), *spare])


def axes(ax: "Axes | None", width: float = 6.4, height: float = 4.8) -> "Axes":
    """The user's Axes, or new ones in a figure of this size in inches."""
    if ax is None:
        pyplot = require("matplotlib.pyplot", "Plotting")
        ax = pyplot.subplots(figsize=(width, height), layout="constrained")[1]
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def axis_name(fit: Positions, dim: int | None, quantity: str = "Ideal point") -> str:
    label = fit.dim_label(dim)
    return f"{quantity}, dimension {label}" if fit.fitted_dims > 1 else quantity


def model_name(fit: Positions) -> str:
    """Such as "ℓ0, λ = 3"."""
    return re.sub(r"l(\d) penalty, lam", r"ℓ\1, λ", method(fit))


def party_styles(data: xr.Dataset) -> list[tuple[str, np.ndarray, Style]]:
    """The legend entry, members and style of each party. The smallest of many are pooled."""
    party = labels_of(data, names.PARTY)
    by_size = parties_by_size(party).index.tolist()
    shown = [one for i, one in enumerate(by_size) if i < len(marks.MARKS) or marks.is_chosen(one)]
    looks = marks.marks_of(shown, data.attrs.get(names.CHAMBER))
    groups = []
    for one, entry in zip(sorted(shown), legend_entries(sorted(shown)), strict=True):
        name, look = looks[one]
        groups.append((name or entry, party == one, look))
    if (rest := ~np.isin(party, shown)).any():
        groups.append(("Other", rest, POOLED) if groups else ("", rest, UNKNOWN))
    return groups


def scatter_by_party(ax: "Axes", data: xr.Dataset, x: np.ndarray, y: np.ndarray) -> None:
    """Mark each legislator whose `x` and `y` are not NaN."""
    groups = party_styles(data)
    # Among many parties the markers must be large enough to show their shapes.
    size = float(np.clip((400 if len(groups) <= 3 else 640) / np.sqrt(len(x)), 6, 40))
    for name, members, (colour, marker) in groups:
        if (shown := members & np.isfinite(x + y)).any():
            stroke = marker in STROKES
            ax.scatter(
                x[shown],
                y[shown],
                s=size * AREAS.get(marker, 0.7),
                marker=marker,
                color=colour,
                linewidths=0.9 if stroke else 0,
                alpha=0.85,
                label=name,
                zorder=2,
            )


def mark(ax: "Axes", x: Any, y: Any, name: str = "") -> None:
    """Pink triangles, for protesters and for those whom the user picks out."""
    if len(x):
        ax.scatter(x, y, s=42, marker="^", color=PINK, ec="black", lw=0.5, label=name, zorder=3)


def _surname(name: str) -> str:
    """Such as "DeFazio" from "DeFAZIO, Peter Anthony". Acronyms such as "USA" stay as they are."""
    surname, comma, _ = name.partition(",")
    if not comma and len(name) <= 3:
        return name
    surname = re.sub(r"^MC(?=[A-Z]{2})", "Mc", surname)
    return re.sub(r"[^\W\d_a-z]{2,}", lambda run: run[0].capitalize(), surname)


def short_names(data: xr.Dataset) -> list[str]:
    """The shortest label that tells each legislator from the rest."""
    ids, full, states = (labels_of(data, c) for c in (names.LEGISLATOR, names.NAME, names.STATE))
    short = fitted_apart(_surname(name).strip() or id_ for name, id_ in zip(full, ids, strict=True))
    labels = short
    for details in (states, [name.partition(",")[2].strip().split(" ")[0] for name in full], ids):
        keys = [tuple(words(label)) for label in labels]
        uses = Counter(keys)
        cut = fitted_apart(details, DETAIL_ROOM)
        labels = [
            f"{fitted(name, NAME_ROOM - DETAIL_ROOM / 2)} ({detail})"
            if uses[key] > 1 and detail
            else label
            for label, key, name, detail in zip(labels, keys, short, cut, strict=True)
        ]
    return labels


def tie_names(data: xr.Dataset, places: np.ndarray) -> tuple[list[str], np.ndarray]:
    """`short_names`, and which rows may be named. One row of each tie stands for it, by name."""
    texts, nameable = short_names(data), np.ones(len(places), bool)
    who = pd.DataFrame({names.NAME: texts, names.PARTY: labels_of(data, names.PARTY)})
    for rows in who.groupby(places).indices.values():
        if len(rows) > 1:
            texts[rows[0]], nameable[rows[1:]] = tie_name(who.iloc[rows], TIE_ROOM), False
    return texts, nameable


def largest(scores: np.ndarray, top: int) -> list[int]:
    """The positions of the `top` highest scores."""
    if not isinstance(top, int | np.integer) or top < 0:
        raise InputError(
            f"{keywords(top=top)} is not a count. Give how many to name, and pick people by "
            f"{option('highlight=')}."
        )
    return np.argsort(-scores, kind="stable")[:top].tolist()


def least_probable(margins: np.ndarray, flagged: np.ndarray, top: int) -> list[int]:
    """The positions of up to `top` flagged votes, by their margins."""
    return [i for i in largest(np.where(flagged, -margins, -np.inf), top) if flagged[i]]


def annotate(
    ax: "Axes", texts: Sequence[str], x: np.ndarray, y: np.ndarray, chosen: Sequence[int]
) -> None:
    """Write `texts` beside the `chosen` points, clear of each other and of all the points."""
    from rirt._plots.labels import Labels

    points = np.c_[x, y]
    shown = np.isfinite(points).all(axis=1)
    if chosen := [i for i in dict.fromkeys(chosen) if shown[i]]:
        Labels(ax, [fitted(texts[i], NOTE_ROOM) for i in chosen], points[chosen], points[shown])


def draw_legislators(
    ax: "Axes",
    data: xr.Dataset,
    x: np.ndarray,
    y: np.ndarray,
    picked: list[int],
    named: Sequence[int],
    texts: Sequence[str] | None = None,
) -> None:
    """Mark everyone by party and the `picked` in pink, and name the `picked` and the `named`.

    `texts` replace the names of the `named`.
    """
    scatter_by_party(ax, data, x, y)
    mark(ax, x[picked], y[picked])
    own = short_names(data)
    labels = [own[i] if i in picked else text for i, text in enumerate(texts or own)]
    annotate(ax, labels, x, y, [*picked, *named])


def finish(
    ax: "Axes", data: xr.Dataset, xlabel: str, ylabel: str, legend: str, heading: str | None = None
) -> "Axes":
    """Title the figure and its axes, and put the legend at `legend`, or "outside"."""
    ax.set(xlabel=literal(xlabel), ylabel=literal(ylabel))
    heading = title(data) if heading is None else heading
    ax.set_title(literal(heading), fontsize="medium", wrap=True)
    if entries := len(ax.get_legend_handles_labels()[0]):
        place: dict[str, Any] = {"loc": legend}
        if legend == "outside" or entries > 6:
            place = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        place["markerscale"] = 1.4 if entries > 6 else 1
        ax.legend(frameon=False, fontsize="small", handletextpad=0.4, **place)
    finish_text(ax)
    return ax
