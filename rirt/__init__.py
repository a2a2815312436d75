"""Ideal points from roll calls that are not fooled by protest votes.

>>> import rirt
>>> fit = rirt.fit(rirt.load_example("senate109"))
>>> ranking = fit.rirt.ranking()

The names below, the `.rirt` accessor and the `rirt` command are the whole public interface.
"""

import importlib as _importlib
import typing as _typing

import xarray as _xr

from rirt._data.screening import screen
from rirt._errors import ConvergenceWarning, DataWarning, InputError, MissingExtraError
from rirt._examples import load_example
from rirt._fitting import Priors, fit, lambda_path, refit
from rirt._read import fetch_voteview, from_long, from_matrix, merge_people, read_votes
from rirt._storage import load, save
from rirt._tables import compare
from rirt._version import __version__

# Reading, fitting and saving need none of these modules, so each is imported on first use.
_LAZY = {
    "bootstrap": "rirt._uncertainty",
    "cross_validate": "rirt._uncertainty",
    "fit_many": "rirt._congresses",
    "fit_panel": "rirt._congresses",
    "link": "rirt._congresses",
    "protest_regression": "rirt._uncertainty",
    "protest_test": "rirt._uncertainty",
    "replicate": "rirt._replication",
    "report": "rirt._report",
    "sample": "rirt._uncertainty.sampling",
    "score": "rirt._congresses",
    "set_marks": "rirt._plots.marks",
    "simulate": "rirt._simulation",
}

if _typing.TYPE_CHECKING:
    from rirt._congresses import fit_many, fit_panel, link, score
    from rirt._plots.marks import set_marks
    from rirt._replication import replicate
    from rirt._report import report
    from rirt._simulation import simulate
    from rirt._uncertainty import bootstrap, cross_validate, protest_regression, protest_test
    from rirt._uncertainty.sampling import sample
else:  # hidden from type checkers, which would otherwise accept any name

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(_importlib.import_module(_LAZY[name]), name)
        return globals()[name]


__all__ = [
    "ConvergenceWarning",
    "DataWarning",
    "InputError",
    "MissingExtraError",
    "Priors",
    "__version__",
    "bootstrap",
    "compare",
    "cross_validate",
    "fetch_voteview",
    "fit",
    "fit_many",
    "fit_panel",
    "from_long",
    "from_matrix",
    "lambda_path",
    "link",
    "load",
    "load_example",
    "merge_people",
    "protest_regression",
    "protest_test",
    "read_votes",
    "refit",
    "replicate",
    "report",
    "sample",
    "save",
    "score",
    "screen",
    "set_marks",
    "simulate",
]

# Tracebacks and pickles then use the public name, which will not move.
for _public in ConvergenceWarning, DataWarning, InputError, MissingExtraError, Priors:
    _public.__module__ = __name__


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})


@_xr.register_datatree_accessor("rirt")
@_xr.register_dataset_accessor("rirt")
def _accessor_of(data: _xr.Dataset | _xr.DataTree) -> object:
    """Tables and figures of one congress, or of several."""
    from rirt._accessor import accessor

    return accessor(data)
