"""An archive in a few lines of text."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import whole_number
from rirt._congresses import protesting, trends
from rirt._congresses.archive import fits_by_label
from rirt._congresses.linked import Linked, Many, as_linked
from rirt._congresses.linking import (
    BEND_TO,
    BRIDGES,
    CHAMBER_AGREEMENT,
    CHAMBER_BRIDGES,
    CHAMBER_SE,
    METHOD,
    REFERENCE,
    RESIDUAL,
    bent_congresses,
    link,
)
from rirt._congresses.panel_start import is_anchored
from rirt._display import Block, Row, Summary
from rirt._errors import InputError, listening
from rirt._tables import caveats
from rirt._tables.comparison import CHANGE
from rirt._tables.listings import PROTESTS, VOTES
from rirt._tables.summary import counted, method, who_column
from rirt._text import padded, shown, shown_apart, width
from rirt._wording import either, keywords, option

LONGEST_CONGRESS = 20
LONGEST_LINE = 96
# A longer table would push the overview off the screen, so it keeps only its last rows.
MOST_ROWS, LAST_ROWS = 40, 20


def _labels(linked: Linked) -> dict[Any, str]:
    labels = linked.congresses.tolist()
    return dict(zip(labels, shown_apart(labels, LONGEST_CONGRESS), strict=True))


def title(linked: Linked) -> str:
    """Such as "House, congresses 112 to 118"."""
    labels = list(_labels(linked).values())
    if "" not in linked.chambers:
        labels = [str(time) for time in sorted({key.time for key in linked.keys.values()})]
    first, *rest = labels
    span = f"congress {first}"
    if rest:
        span = f"congresses {first} {'to' if len(rest) > 1 else 'and'} {labels[-1]}"
    chambers = set(linked.data[names.CHAMBER].values) if names.CHAMBER in linked.data else set()
    if len(chambers) == 1 or "" not in linked.chambers:
        return f"{' and '.join(map(shown, sorted(chambers)))}, {span}"
    return span.replace("c", "C", 1)


def ties(linked: Linked) -> Iterator[str]:
    """How well each further chamber is tied to the first, on the first dimension."""
    for chamber, own in linked.chambers.items() if CHAMBER_BRIDGES in linked.data else ():
        if np.isnan(bridges := linked.data[CHAMBER_BRIDGES].values[own[0]]):
            continue
        r, errors = (linked.data[name].values[own, 0] for name in (CHAMBER_AGREEMENT, CHAMBER_SE))
        verdict = "That is too few to say how well."
        if np.isfinite(r[0]):
            size = " to ".join(dict.fromkeys(f"{one:.2f}" for one in (errors.min(), errors.max())))
            verdict = (
                f"Their two positions correlate at {r[0]:.2f}, and the tie has a standard error "
                f"of {size} standard deviations."
            )
        yield (
            f"The {shown(chamber)} is tied to the common scale by {bridges:,.0f} legislators who "
            f"also sat in another chamber. {verdict}"
        )


def later_axes(linked: Linked) -> list[str]:
    """The caveat for a history so long that the votes do not settle a second axis's sign."""
    if not is_anchored(list(linked.keys.values()), linked.fitted_dims):
        return []
    return [
        "Over so long a history, a dimension after the first can reverse between eras and between "
        "chambers. Compare it only between nearby congresses of one chamber."
    ]


def scale_name(linked: Linked) -> str:
    """How the congresses came to share a scale."""
    if linked.attrs.get(METHOD) == "panel":
        return f"fitted jointly with drift {linked.attrs[names.DRIFT]:g}"
    if METHOD not in linked.attrs:
        return "linked or fitted jointly"
    reference = linked.attrs.get(REFERENCE)
    return (
        "fitted separately and linked"
        + " with a bend" * (BEND_TO in linked.data)
        + (f" to {shown(reference, LONGEST_CONGRESS)}" if reference else "")
    )


def _model(linked: Linked, data: Many) -> str:
    model = f"Model: {counted(len(linked.dims), 'dimension')}, "
    fits = data if isinstance(data, dict) else {}
    known = METHOD in linked.attrs and all(fit.setting(names.LAM) for fit in fits.values())
    alike = {names.PENALTY, names.LAM} <= {*linked.attrs}
    model += method(linked) if alike else "mixed settings" if known else "settings unknown"
    if linked.is_posterior:
        return model + "; posterior means"
    if not (fits and known):
        return model
    unsettled = [label for label, fit in fits.items() if fit.setting(names.CONVERGED) == 0]
    return model + (
        f"; NOT CONVERGED in {', '.join(shown_apart(unsettled, LONGEST_CONGRESS))}"
        if unsettled
        else "; converged"
    )


def _table(linked: Linked, one_scale: bool, rates: pd.DataFrame | None) -> Block:
    votes, protests = (linked.data[name].values.sum(1) for name in (VOTES, PROTESTS))
    columns = {
        "legislators": linked.served.sum(1),
        VOTES: [f"{n:,}" for n in votes],
        "flagged": [f"{share:.2%}" for share in protests / np.maximum(votes, 1)],
        BRIDGES: linked.data[BRIDGES].values,
    }
    if rates is not None:
        columns["protesting"] = ["{:.1%} ({:.1%}-{:.1%})".format(*row) for row in rates.to_numpy()]
    if one_scale:
        with listening():  # of the pivots that are not shown here
            series = trends.pivots(linked)
        if linked.attrs.get(names.DRIFT) != 0:
            columns[RESIDUAL] = linked.residuals()[:, 0]
        for name in "floor_median", "party_distance", trends.CHAMBER_GAP:
            if name in series:
                columns[name] = series[name].values
    table, notes = pd.DataFrame(columns), []
    if one_scale and len(table) > MOST_ROWS:
        rest = either(".rirt.pivots()", "`rirt show --table pivots`")
        notes = [f"These are the last {LAST_ROWS} of {len(table):,}. {rest} has all the medians."]
        table = table.tail(LAST_ROWS)
    text = table.to_string(index=False, na_rep="", float_format="{:.2f}".format)
    labels = [names.CONGRESS, *list(_labels(linked).values())[-len(table) :]]
    widest = 1 + max(map(width, labels))
    rows = zip(labels, text.splitlines(), strict=True)
    header, *lines = (f"{padded(label, widest, right=True)} {row}" for label, row in rows)
    table.insert(0, names.CONGRESS, labels[1:])
    cells = table.rename(columns=lambda name: name.replace("_", " ").capitalize()).map(_cell)
    return Block(rows=list(map(Row, lines, cells.to_dict("records"))), header=header, notes=notes)


def _cell(value: object) -> str:
    return "" if pd.isna(value) else f"{value:.2f}" if isinstance(value, float) else str(value)


def _movers(linked: Linked, top: int) -> list[Block]:
    if linked.attrs.get(names.DRIFT) == 0 or linked.served.sum(0).max() < 2:
        return []
    everyone = trends.movers(linked)
    passed, judged = trends.passing(everyone), everyone[names.Q_VALUE].count()
    heading = "Moves beyond chance (q < 0.05), from first congress to last"
    if passed.empty:
        verdict = f"none among {judged:,}" if judged else "too few served together to judge"
        return [Block(notes=[f"{heading}: {verdict}."])]
    table = passed.head(top)
    labels, rows = _labels(linked), []
    for who, row in zip(who_column(table), table.to_dict("records"), strict=True):
        ends = [f"{row[f'theta_{end}']:5.2f} in {labels[row[f'congress_{end}']]}" for end in "ab"]
        move = f"{row[CHANGE]:+.2f}  from {ends[0]} to {ends[1]}"
        move += f"; nearby {row[trends.CHANGE_NEARBY]:+.2f}"
        fits = width(who + move) <= LONGEST_LINE
        cells = {
            "Legislator": who.rstrip(),
            "Change": f"{row[CHANGE]:+.2f}",
            "From": ends[0].strip(),
            "To": ends[1].strip(),
            "Nearby": f"{row[trends.CHANGE_NEARBY]:+.2f}",
        }
        rows.append(Row(f"  {who}  {move}" if fits else f"  {who.rstrip()}\n    {move}", cells))
    return [Block(f"{heading}, {len(passed):,} of {judged:,}", rows)]


def _bend(linked: Linked) -> list[str]:
    if BEND_TO in linked.data:
        return ["So is a move by a whole wing, which the bend removes."]
    affine = linked.attrs.get(METHOD) == "link"
    if not (affine and (bent := bent_congresses(linked.theta, _labels(linked).values()))):
        return []
    return [
        f"The scale bends at {', '.join(bent)}, so whole wings seem to move there. "
        f"{either('rirt.link(archive, bend=True)', keywords(bend=True))} takes that out."
    ]


def summary(data: Many, *, top: int = 5) -> Summary:
    """Describe the congresses: their sizes, links, medians and polarisation, and who moved most.

    Parameters
    ----------
    top : int, default 5
        How many movers to name, of those with a `q_value` under 0.05.

    Returns
    -------
    str
        Plain text, to print. A notebook displays it as a table. For an archive that cannot be
        linked it says why.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> archive = rirt.fit_many(senates)
    >>> text = archive.rirt.summary(top=3)  # to print
    """
    return describe(data, top)


def describe(data: Any, top: int, **options: Any) -> Summary:
    """The summary, with `options` for `link`. Only its defaults may fail and be excused."""
    top, one_scale = whole_number("top", top, 1), True
    if isinstance(data, xr.DataTree):
        data = fits_by_label(data)
    try:
        linked = Linked(link(data, **options)) if options else as_linked(data)
        scale = f"One scale: {scale_name(linked)}. A move made by everyone at once is invisible."
    except InputError as error:
        if options or not isinstance(data, dict):
            raise
        linked, one_scale, scale = as_linked(data, scaled=False), False, f"No common scale: {error}"
    size = counted(int(linked.served.any(0).sum()), "legislator")
    overview = [f"{title(linked)}: {size}", _model(linked, data), scale]
    if one_scale:
        overview += [*ties(linked), *later_axes(linked), *_bend(linked)]
    if one_scale and len(linked.dims) > 1:
        overview.append(f"Positions are on dimension {linked.dim_label(None)}.")
    if one_scale:
        overview += caveats.direction(linked.attrs.get(names.ORIENTATION))
    follow = (
        f"{either('rirt.merge_people', option('merge_people'))} joins them within a congress, and "
        f"{option('by=', 'person')} across congresses."
    )
    overview += caveats.switchers(linked.people(), follow)
    rates = protesting.chamber_rates(
        data if isinstance(data, dict) else {}, protesting.MOST_CELLS_FOR_SUMMARY
    )
    if rates is None and isinstance(data, dict) and linked.data[PROTESTS].any():
        which = either(".rirt.protest_rates()", "`rirt show --table protest-rates`")
        overview.append(f"Some flags are due to chance. {which} allows for that.")
    movers = _movers(linked, top) if one_scale else []
    return Summary.of([Block(notes=overview), _table(linked, one_scale, rates), *movers])
