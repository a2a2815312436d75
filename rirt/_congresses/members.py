"""Ideal points in the layout of Voteview's members file."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._data import axes
from rirt._data.fits import Fit
from rirt._errors import InputError
from rirt._read.publishers import icpsr, presidents
from rirt._tables.prediction import statistics

_HEADER = """congress chamber icpsr state_icpsr district_code state_abbrev party_code occupancy
last_means bioname bioguide_id born died nominate_dim1 nominate_dim2 nominate_log_likelihood
nominate_geo_mean_probability nominate_number_of_votes nominate_number_of_errors conditional
nokken_poole_dim1 nokken_poole_dim2"""
_STATISTICS = {
    "nominate_log_likelihood": "log_likelihood",
    "nominate_geo_mean_probability": "gmp",
    "nominate_number_of_votes": "votes",
    "nominate_number_of_errors": "errors",
}
# Names that stand for two parties: the congresses of the second, and the codes of both.
_HOMONYMS = {
    "Opposition": (range(36, 37), "3333", "3334"),
    "Union": (range(50, 51), "4444", "355"),
    "American Labor": (range(69, 70), "522", "523"),
}


def _codes(labels: np.ndarray, codes: dict[str, str]) -> pd.Series:
    """A label that has no name is its own code."""
    found = pd.Series([codes.get(label, label) for label in labels.tolist()], dtype=object)
    return pd.to_numeric(found, errors="coerce").astype("Int64")


def _rows(fit: Fit, theta: np.ndarray) -> pd.DataFrame:
    data, congress = fit.data, presidents.number_of(fit.attrs)
    if congress is None:
        raise InputError(
            "Voteview's layout is for the United States Congress, and needs the attributes "
            "`chamber` (House or Senate) and `congress`. Export the table of legislators instead."
        )
    parties = {name: code for code, name in (icpsr.PARTIES | icpsr.PARTY_LETTERS).items()}
    parties |= {name: codes[congress in when] for name, (when, *codes) in _HOMONYMS.items()}
    states, counts = axes.text(data, names.STATE), statistics(fit, by=names.LEGISLATOR)
    columns = {
        "congress": congress,
        "chamber": np.where(fit.ranked, fit.attrs[names.CHAMBER], names.PRESIDENT.title()),
        "icpsr": data[names.LEGISLATOR].values,
        "state_icpsr": _codes(states, {state: code for code, state in icpsr.STATES.items()}),
        "district_code": _codes(axes.text(data, names.DISTRICT), {}),
        "state_abbrev": states,
        "party_code": _codes(axes.text(data, names.PARTY), parties),
        "bioname": axes.text(data, names.NAME),
        "bioguide_id": axes.text(data, names.PERSON),
        **{f"nominate_dim{dim}": own for dim, own in zip(fit.dims, theta.T, strict=True)},
        **{column: counts[name].values for column, name in _STATISTICS.items()},
    }
    return pd.DataFrame(columns)


def members_table(fits: Iterable[tuple[Fit, np.ndarray]]) -> pd.DataFrame:
    """A row for each legislator of each fit, with the θ given. Unknown columns are empty."""
    table = pd.concat([_rows(fit, theta) for fit, theta in fits], ignore_index=True)
    # A president who took positions in both chambers has one row, from the one with more.
    busiest = table.sort_values("nominate_number_of_votes", ascending=False, kind="stable")
    repeated = busiest.duplicated(["congress", "chamber", "icpsr"]).sort_index()
    table = table[~(repeated & (table["chamber"] == names.PRESIDENT.title()))]
    return table.reindex(columns=_HEADER.split()).reset_index(drop=True)
