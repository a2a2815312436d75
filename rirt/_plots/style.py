"""What all figures share: axes, party colours and markers, names and legends."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._door import Positions
from rirt._errors import InputError
from rirt._optional import require
from rirt._plots.lettering import (
    DETAIL_ROOM,
    NAME_ROOM,
    NOTE_ROOM,
    finish_text,
    fitted,
    fitted_apart,
    legend_entries,
    literal,
)
from rirt._tables.pivots import parties_by_size
from rirt._tables.summary import method, title
from rirt._votes.axes import text as labels_of
from rirt._votes.lookup import words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Style = tuple[str, str]  # colour, marker

GREY = "#777777"
PINK = "#e7298a"
US_PARTIES: dict[str, tuple[str, Style]] = {
    names.DEMOCRAT: ("Democrat", ("#2166ac", "+")),
    names.REPUBLICAN: ("Republican", ("#d6322b", "x")),
    names.INDEPENDENT: ("Independent", ("#1b9e77", "o")),
}
OTHER_COLOURS = ("#e69f00", "#7b3294", "#009e73", "#56b4e9", "#8c510a", "#222222", "#999933")
OTHER_MARKERS = "osvPD<X>*hp"
UNKNOWN: Style = (GREY, "o")
MOST_PARTIES = 12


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
    largest = sorted(parties_by_size(party).index[:MOST_PARTIES])
    spare = zip(itertools.cycle(OTHER_COLOURS), itertools.cycle(OTHER_MARKERS))
    # Elsewhere "R" may be the European Right, so the letters count only as a pair or alone.
    american = {names.DEMOCRAT, names.REPUBLICAN} <= {*largest} or {*largest} <= {*US_PARTIES}
    by_name = {name: (name, look) for name, look in US_PARTIES.values()}
    known = by_name | (US_PARTIES if american else {})
    groups = []
    for one, entry in zip(largest, legend_entries(largest), strict=True):
        name, look = known.get(one) or (entry, next(spare))
        groups.append((name, party == one, look))
    if (rest := ~np.isin(party, largest)).any():
        groups.append(("Other" if groups else "", rest, UNKNOWN))
    return groups


def scatter_by_party(ax: "Axes", data: xr.Dataset, x: np.ndarray, y: np.ndarray) -> None:
    """Mark each legislator whose `x` and `y` are not NaN."""
    size = float(np.clip(400 / np.sqrt(len(x)), 6, 40))
    for name, members, (colour, marker) in party_styles(data):
        if (shown := members & np.isfinite(x + y)).any():
            stroke = marker in "+x"
            ax.scatter(
                x[shown],
                y[shown],
                s=size * {"+": 1.3, "x": 0.8}.get(marker, 0.7),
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


def largest(scores: np.ndarray, top: int) -> list[int]:
    """The positions of the `top` highest scores."""
    if not isinstance(top, int | np.integer) or top < 0:
        raise InputError(
            f"top={top!r} is not a count. Give how many to name, and pick people by highlight=."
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
) -> None:
    """Mark everyone by party and the `picked` in pink, and name the `picked` and the `named`."""
    scatter_by_party(ax, data, x, y)
    mark(ax, x[picked], y[picked])
    annotate(ax, short_names(data), x, y, [*picked, *named])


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
        ax.legend(frameon=False, fontsize="small", handletextpad=0.4, **place)
    finish_text(ax)
    return ax
