"""Ideal points from roll calls that are not fooled by protest votes.

>>> import rirt
>>> fit = rirt.fit(rirt.load_example("senate109"))
>>> ranking = fit.rirt.ranking()

The names below, the `.rirt` accessor and the `rirt` command are the whole public interface.
"""

from rirt import _startup

# isort: split
from rirt._data.screening import screen
from rirt._errors import ConvergenceWarning, DataWarning, InputError, MissingExtraError
from rirt._examples import load_example
from rirt._fitting import Priors, fit, lambda_path, refit, score
from rirt._read import fetch_voteview, from_long, from_matrix, merge_people, read_votes
from rirt._storage import load, save
from rirt._tables import compare
from rirt._version import __version__

# `rirt fit` is over so soon that it does not wait for the rest.
if not _startup.ONLY_FITS:
    from rirt import _accessor  # noqa: F401  (registers `.rirt` with xarray)
    from rirt._congresses import fit_many, fit_panel, link
    from rirt._plots.marks import set_marks
    from rirt._posterior import sample
    from rirt._replication import replicate
    from rirt._report import report
    from rirt._simulation import simulate
    from rirt._uncertainty import bootstrap, cross_validate, protest_test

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

_startup.finish()
