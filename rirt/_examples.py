"""The votes that come with the package."""

from pathlib import Path

import xarray as xr

from rirt._errors import InputError
from rirt._storage import load
from rirt._text import suggestion

EXAMPLES = ("senate109", "senate106", "rehnquist")


def load_example(name: str) -> xr.Dataset:
    """Bundled votes, which need no download.

    Parameters
    ----------
    name : {"senate109", "senate106", "rehnquist"}
        The 109th US Senate (2005-06), the 106th (1999-2000), or the US Supreme Court's terms 1994
        to 2004, where a yea is a liberal vote. Senators have their ICPSR numbers as ids.

    Returns
    -------
    xarray.Dataset
        The votes, with their credit in the attributes `source` and `citation`.

    Examples
    --------
    >>> votes = rirt.load_example("senate109")
    >>> votes.vote.shape
    (101, 645)
    """
    if not isinstance(name, str) or name not in EXAMPLES:
        raise InputError(
            f"There is no example {name!r}.{suggestion(name, EXAMPLES)} "
            f"Choose from: {', '.join(EXAMPLES)}."
        )
    package = Path(__file__).resolve().parent
    installed, in_checkout = package / "_datasets", package.parent / "datasets"
    return load((installed if installed.is_dir() else in_checkout) / f"{name}.nc")
