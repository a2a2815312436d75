"""Every public call that takes a Dataset, as a function of that Dataset.

A method of `.rirt` or `.rirt.plot` that needs no argument joins by itself. Any other call needs one
line here, and `tests/datasets/test_once.py` fails until it has it.
"""

import functools
import inspect
import tempfile
import warnings
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pandas as pd
from report_pages import table, written

import rirt
from rirt import _accessor
from rirt._errors import listening
from rirt._tables.export import TABLES, flat_table

QUICK = {"seed": 0, "threads": 1}
# These take no Dataset, or only store it.
ELSEWHERE = {
    *("fetch_voteview", "from_long", "from_matrix", "load", "load_example", "read_votes"),
    *("replicate", "save", "set_marks"),
    "sample",  # which refuses edits; see tests/posterior
}
# What an edit to the order of the rows changes by right, since the random numbers fall otherwise.
RANDOM = {"bootstrap", "protest_test", "cross_validate", "simulate"}


def chamber(dims=1, penalty="l0"):
    return _chamber(dims, penalty)


@functools.cache
def _chamber(dims, penalty):
    """Votes, and each kind of result made of them. Legislator 30 takes over the seat of 29."""
    size, options = 30 * dims, {"penalty": penalty}
    if penalty == "unfolding":
        size, options = 60, {"penalty": "mixture", "unfolding": True}
    votes = rirt.simulate(
        legislators=size,
        rollcalls=150,
        dims=dims,
        absent=0.05,
        protesters=2,
        protest_votes=8,
        two_sided=12 if penalty == "unfolding" else None,
        seed=3,
    )
    votes.vote.values[28, 75:] = votes.vote.values[29, :75] = 0
    ids = votes.legislator.values
    labels = {"name": "MEMBER{}", "person": "P{}", "state": "S{}"}
    labels = {key: [text.format(i) for i in ids] for key, text in labels.items()}
    labels["state"][29] = labels["state"][28]
    votes = votes.assign_coords({key: ("legislator", v) for key, v in labels.items()})
    votes = votes.assign_attrs(chamber="Senate", president_party="R")
    fit = rirt.fit(votes, dims, **options)
    later = rirt.simulate(fit, seed=4)
    archive = rirt.fit_many(
        {1: votes, 2: later, 3: later.isel(legislator=slice(2, None))}, dims, **options
    )
    archive = rirt.bootstrap(archive, 8, **QUICK)
    return SimpleNamespace(
        votes=votes,
        fit=fit,
        boot=rirt.bootstrap(fit, 12, **QUICK),
        other=rirt.fit(votes, dims, lam=2.5),
        path=rirt.lambda_path(votes, [2.5, 3, np.inf], dims=dims),
        archive=archive,
        linked=rirt.link(archive),
    )


def _linked(fit, other):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Only some congresses are draws|.*different values of λ")
        return rirt.link({1: fit, 2: other}, min_bridges=5)


def _reloaded(data):
    with tempfile.TemporaryDirectory() as folder:
        rirt.save(data, Path(folder) / "saved.nc")
        return rirt.load(Path(folder) / "saved.nc")


ODDS_RATIOS = pd.DataFrame({"odds_ratio": 2.0, "lower": 1.0, "upper": 4.0}, ["closeness"])


def _regression(data):
    """These chambers are so small that it would be refused, and it may warn of that."""
    with mock.patch("rirt._uncertainty.regressing.FEWEST_PROTESTS", 0), listening():
        return rirt.protest_regression(data, "closeness")


def _methods(owner, prefix=""):
    """Those that need nothing but the Dataset."""

    def call(name, data, _):
        return getattr(data.rirt.plot if prefix else data.rirt, name)()

    def needs_nothing(method):
        rest = list(inspect.signature(method).parameters.values())[1:]
        return all(p.default is not p.empty or str(p).startswith("*") for p in rest)

    return {
        prefix + name: functools.partial(call, name)
        for name, method in vars(owner).items()
        if inspect.isfunction(method) and name[0] != "_" and needs_nothing(method)
    }


def _dims(c):
    return c.fit.sizes["dim"]


# Each takes the Dataset, and the `chamber` for its other arguments. After a colon comes a variant.
OF_VOTES = {
    "fit": lambda x, c: rirt.fit(x, right="R").theta,
    "screen": lambda x, c: rirt.screen(x).vote,
    "merge_people": lambda x, c: rirt.screen(rirt.merge_people(x)).vote,
    "score:votes": lambda x, c: rirt.score(c.fit, x).theta,
    "lambda_path": lambda x, c: rirt.lambda_path(x, [3, 4], threads=1).theta,
    "cross_validate": lambda x, c: rirt.cross_validate(x, 1, folds=2, **QUICK),
    "fit_many": lambda x, c: rirt.fit_many({1: x, 2: c.votes}, threads=1)["1"].theta,
    "fit_panel": lambda x, c: rirt.fit_panel({1: x, 2: c.votes}, min_bridges=5)["1"].theta,
}
OF_A_FIT = {
    **_methods(_accessor.Accessor),
    **_methods(_accessor.Plots, "plot."),
    **{f"export:{name}": lambda x, c, name=name: flat_table(x, name) for name in TABLES},
    "sel": lambda x, c: x.rirt.sel(party="D").rirt.protests(),
    "statistics:rollcall": lambda x, c: x.rirt.statistics(by="rollcall"),
    "probability_left": lambda x, c: x.rirt.probability_left(5, 9),
    "plot.rollcall": lambda x, c: x.rirt.plot.rollcall(c.fit.rollcall.values[4]),
    "plot.legislator": lambda x, c: x.rirt.plot.legislator(1),
    "plot.profile": lambda x, c: x.rirt.plot.profile(1),
    "compare": lambda x, c: rirt.compare(c.other, x),
    "refit": lambda x, c: rirt.refit(x, lam=3.2).theta,
    "score": lambda x, c: rirt.score(x, c.votes).theta,
    "fit:start": lambda x, c: rirt.fit(c.votes, _dims(c), start=x).theta,
    "fit:align": lambda x, c: rirt.fit(c.votes, _dims(c), align=x).theta,
    "lambda_path:align": lambda x, c: (
        rirt.lambda_path(c.votes, [3, 4], dims=_dims(c), align=x).theta
    ),
    "bootstrap": lambda x, c: rirt.bootstrap(x, 3, **QUICK).rirt.ranking(),
    "protest_test": lambda x, c: rirt.protest_test(x, 2, **QUICK),
    "protest_regression": lambda x, c: _regression(x),
    "plot.odds_ratios": lambda x, c: x.rirt.plot.odds_ratios(ODDS_RATIOS),
    "simulate": lambda x, c: rirt.simulate(x, seed=0),
    "report": lambda x, c: table(written(x)).filter(regex="^theta|^rank|^plain_theta").sort_index(),
    "link": lambda x, c: _linked(c.other, x).theta,
    "save": lambda x, c: _reloaded(x).rirt.ranking(),
}
OF_A_PATH = {
    "plot.lambda_path": OF_A_FIT.pop("plot.lambda_path"),
    "plot.errors": OF_A_FIT["plot.errors"],
    "ranking": lambda x, c: x.sel(lam=2.5).rirt.ranking(),
    "summary": lambda x, c: x.sel(lam=2.5).rirt.summary(),
    "refit": lambda x, c: rirt.refit(x.sel(lam=2.5)).theta,
}
OF_LINKED = {
    **_methods(_accessor.CongressAccessor),
    **_methods(_accessor.CongressPlots, "plot."),
    "sel": lambda x, c: x.rirt.sel(party="D", congress=[1, 3]).rirt.movers(),
    "save": lambda x, c: _reloaded(x).rirt.ranking(),
}
OF_AN_ARCHIVE = {
    **OF_LINKED,
    "rebels": OF_LINKED.pop("rebels"),  # these two need the votes
    "blocs": OF_LINKED.pop("blocs"),
    "protest_test": lambda x, c: rirt.protest_test(x, 2, **QUICK)["2"].to_dataset(),
    "protest_regression": lambda x, c: _regression(x),
    "plot.odds_ratios": lambda x, c: x.rirt.plot.odds_ratios(ODDS_RATIOS),
    "link": lambda x, c: rirt.link(x, by="person").theta,
    "bootstrap": lambda x, c: rirt.bootstrap(x, 2, **QUICK)["2"].theta_se,
    "fit_many": lambda x, c: rirt.fit_many(x, threads=1)["2"].theta,
}
# By the name of the `chamber`'s Dataset that they take.
CALLS = {
    "votes": OF_VOTES,
    "boot": OF_A_FIT,
    "path": OF_A_PATH,
    "linked": OF_LINKED,
    "archive": OF_AN_ARCHIVE,
}
