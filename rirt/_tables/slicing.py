"""`.rirt.sel`."""

from typing import Any

import xarray as xr

from rirt import _names as names
from rirt._data.fits import ready_to_slice
from rirt._data.selection import select
from rirt._data.tidying import distinct


def sel(
    data: xr.Dataset,
    *,
    name: Any = None,
    party: Any = None,
    state: Any = None,
    date: Any = None,
    bill: Any = None,
    text: Any = None,
    **labels: Any,
) -> xr.Dataset:
    """Select from votes or a fit by label. Each takes one value or a list, and all must hold.

    Parameters
    ----------
    name : str, id or list, optional
        A name or part of one, in any case and with or without accents, or an id. A name that fits
        several of the legislators whom the other labels leave is an error that lists them.
    party, state : str or list, optional
        Such as "D" or ["NY", "NJ"], in any case.
    date : str, date, tuple, slice or list, optional
        A year, month or day ("2019", "2019-06", "2019-06-27"). A pair or a slice is a range that
        includes both ends, either of which may be None.
    bill : str or list, optional
        Spacing, case and punctuation do not matter: "H.R. 21" finds "HR21".
    text : str or list, optional
        Words that a roll call's description, question, bill and bill's title must hold between
        them, in any case or order. The start of a word will do:
        "ukrain" finds Ukraine and Ukrainian.
    **labels
        Any other coordinate of legislators or roll calls, such as ``role="member"``.

    Returns
    -------
    xarray.Dataset
        The slice, in the original order. It keeps both dimensions even when one match is left.

    Examples
    --------
    >>> votes = rirt.load_example("senate109")
    >>> votes.rirt.sel(party="D", state="NY").name.values.tolist()
    ['CLINTON', 'SCHUMER']
    """
    data = ready_to_slice(data)
    if name is not None:  # or a repeated legislator would be ambiguous
        data = distinct(data, [names.LEGISLATOR])
    return select(
        data, name=name, party=party, state=state, date=date, bill=bill, text=text, **labels
    )
