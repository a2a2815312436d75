"""The tables of an archive's page."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._congresses import linking, protesting, trends
from rirt._congresses import rebels as archive_rebels
from rirt._congresses.archive import naming
from rirt._congresses.linked import Linked, as_linked
from rirt._data import axes, schema
from rirt._data.fits import Fit
from rirt._errors import InputError, listening, warn
from rirt._progress import progress_bar
from rirt._report.chamber import Chamber, gather_chamber
from rirt._report.people import with_display_names
from rirt._tables.listings import FLAGS, KIND, PROTESTS

WHEN = "when"  # a congress's position
CAREER = "career"  # a legislator's row among the linked
OWN_ID = "own_id"  # their id in one congress's fit, which for a switcher need not be the last
STEP = "step"  # the position of its time, which two chambers share
DISTANCE = "party_distance"
# Beyond either, the page leaves out each congress's own view, and with it the single votes.
MOST_CELLS = 10_000_000
MOST_ROLLCALLS = 25_000


class History(NamedTuple):
    linked: Linked
    why_unlinked: str  # empty if the congresses share a scale
    fits: dict[str, Fit]  # empty for a result of `link`, which holds no votes
    chambers: dict[str, Chamber]  # empty for a long history too
    people: pd.DataFrame  # in the order of `linked`
    terms: pd.DataFrame  # each legislator in each congress
    congresses: pd.DataFrame
    medians: pd.DataFrame  # of each party in each congress
    movers: pd.DataFrame  # those who pass
    tested: int  # how many were tested for a move
    protesters: pd.DataFrame  # each in each congress


def _linked(fits: dict[str, Fit], options: dict[str, Any]) -> tuple[Linked, str]:
    """Only the default link may fail and be excused."""
    try:
        return Linked(linking.link(fits, **options)), ""
    except InputError as error:
        if options:
            raise
        return as_linked(fits, scaled=False), str(error)


def _chambers(fits: dict[str, Fit], test: Any, **running: Any) -> dict[str, Chamber]:
    chambers: dict[str, Chamber] = {}
    rows, columns = np.array([fit.vote.shape for fit in fits.values()]).T
    if len(fits) > 1 and (rows @ columns > MOST_CELLS or columns.sum() > MOST_ROLLCALLS):
        if test is not None:
            raise InputError(
                "The page of so long a history names no protesters, and so takes no test. Leave "
                "it out, or report on fewer congresses."
            )
        return chambers
    with progress_bar(running["progress"], "Report", len(fits), "congress") as bar:
        for label, own in archive_rebels.tests_by_label(fits, test).items():
            with naming(label), listening() as heard:
                chambers[label] = gather_chamber(fits[label], own, **running | {"progress": False})
            for message, category in heard:
                warn(f"Congress {label}: {message}", category)
            bar.update()
    return chambers


def _careers(linked: Linked, members: pd.DataFrame) -> np.ndarray:
    """The row among the linked of each member of one congress, or -1."""
    rows = (
        linked.data.get_index(names.LEGISLATOR).astype(str).get_indexer(members.index.astype(str))
    )
    if linked.attrs.get(linking.BY) == names.PERSON and names.PERSON in members:
        known = {one: row for row, one in enumerate(axes.text(linked.data, names.PERSON)) if one}
        people = zip(members[names.PERSON], rows, strict=True)
        return np.array([known.get(str(one), row) for one, row in people], int)
    return rows


def _terms(linked: Linked, chambers: dict[str, Chamber], one_scale: bool) -> pd.DataFrame:
    table = trends.ranking(linked).rename(columns={PROTESTS: FLAGS}).reset_index()
    table[WHEN] = pd.Index(linked.congresses).get_indexer(table[names.CONGRESS])
    table[CAREER] = linked.data.get_index(names.LEGISLATOR).get_indexer(table[names.LEGISLATOR])
    positions = [names.THETA, names.THETA_LOWER, names.THETA_UPPER] * one_scale
    table = table.filter([WHEN, CAREER, names.PARTY, *positions, "rank", "votes", FLAGS])
    if linking.TWO_POSITIONS in linked.data:
        bimodal = linked.data[linking.TWO_POSITIONS].values
        table[linking.TWO_POSITIONS] = bimodal[table[WHEN], table[CAREER]]
    if not chambers:
        # A long history has fifty thousand rows, and needs no seventh digit.
        digits = 4 - int(np.log10(np.nanstd(linked.theta) or 1))
        return table.round(digits) if len(table) > MOST_ROLLCALLS else table
    own = pd.concat(
        one.members.filter([KIND, "votes"]).assign(
            **{WHEN: when, CAREER: _careers(linked, one.members)},
            **{OWN_ID: one.members.index.astype(str)},
        )
        for when, one in enumerate(chambers.values())
    )
    # Of a switcher's two ids in one congress, the link takes the one with more votes.
    own = own.sort_values("votes", kind="stable").drop_duplicates([WHEN, CAREER], keep="last")
    return table.merge(own.filter([WHEN, CAREER, OWN_ID, KIND]), "left", [WHEN, CAREER])


def _over_time(
    linked: Linked, one_scale: bool, fits: dict[str, Fit]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each congress, and one for each party's median in each."""
    table = pd.DataFrame({"label": list(map(str, linked.congresses))})
    keys = list(linked.keys.values())
    table[STEP] = np.unique([key.time for key in keys], return_inverse=True)[1]
    table[names.CHAMBER] = [key.chamber for key in keys]
    table["tick"] = [str(key.time) if key.chamber else label for label, key in linked.keys.items()]
    table["votes"] = linked.data[linking.VOTES].values.sum(axis=1)
    table["members"] = linked.served.sum(axis=1)
    table[FLAGS] = linked.data[PROTESTS].values.sum(axis=1)
    table["percent_flagged"] = 100 * table[FLAGS] / table["votes"].clip(lower=1)
    if (rates := protesting.chamber_rates(fits, protesting.MOST_CELLS_FOR_FILE)) is not None:
        table[["protesting", "protesting_lower", "protesting_upper"]] = 100 * rates.to_numpy()
    with listening():  # of the pivots, which are not shown
        series = trends.pivots(linked).reset_coords(drop=True) if one_scale else xr.Dataset()
    for name in "floor_median", DISTANCE, f"{DISTANCE}_lower", f"{DISTANCE}_upper":
        if name in series:
            table[name] = series[name].values
    if "party_median" not in series:
        return table, pd.DataFrame()
    medians = series[["party_median", trends.PARTY_SEATS]].assign_coords(
        {names.CONGRESS: np.arange(len(table))}
    )
    medians = medians.to_dataframe().dropna().reset_index()
    return table, medians.rename(columns={names.CONGRESS: WHEN})


def _movers(linked: Linked, one_scale: bool) -> tuple[pd.DataFrame, int]:
    if not one_scale or linked.attrs.get(names.DRIFT) == 0 or linked.served.sum(0).max() < 2:
        return pd.DataFrame(), 0
    everyone = trends.movers(linked)
    known = [*schema.WHO, f"{names.CHAMBER}_a", f"{names.CHAMBER}_b"]
    table = trends.passing(everyone).drop(columns=known, errors="ignore")
    table[CAREER] = linked.data.get_index(names.LEGISLATOR).get_indexer(table.index)
    for end in "ab":
        labels = table.pop(f"{names.CONGRESS}_{end}")
        table[f"{WHEN}_{end}"] = pd.Index(linked.congresses).get_indexer(labels)
    return table, int(everyone[names.Q_VALUE].count())


def _protesters(chambers: dict[str, Chamber]) -> pd.DataFrame:
    tables = {label: one.members for label, one in chambers.items() if KIND in one.members}
    if not tables:
        return pd.DataFrame()
    fits = {label: one.fit for label, one in chambers.items()}
    table = archive_rebels.protest_records(fits, pd.concat(tables, names=list(linking.TERM)))
    return table.reset_index().sort_values(PROTESTS, ascending=False, kind="stable")


def gather_history(
    data: dict[str, Fit] | Linked, test: Any, options: dict[str, Any], **running: Any
) -> History:
    if isinstance(data, Linked):
        linked, why_unlinked, chambers = data, "", {}
    else:
        (linked, why_unlinked), chambers = _linked(data, options), _chambers(data, test, **running)
    one_scale = not why_unlinked
    labels = axes.label_table(linked.people(), names.LEGISLATOR, (*schema.WHO, names.PERSON))
    people = with_display_names(labels)
    return History(
        *(linked, why_unlinked, {} if isinstance(data, Linked) else data, chambers, people),
        _terms(linked, chambers, one_scale),
        # A long history only counts flags, since estimating its rates would take most of the time.
        *_over_time(linked, one_scale, data if chambers and isinstance(data, dict) else {}),
        *_movers(linked, one_scale),
        _protesters(chambers),
    )
