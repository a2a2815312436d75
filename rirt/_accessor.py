"""The `rirt` accessor of Datasets and archives."""

import functools
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

import xarray as xr

from rirt._congresses import linked, protesting, trends
from rirt._congresses import methods as archive_methods
from rirt._congresses import rebels as archive_rebels
from rirt._congresses import summary as archive_summary
from rirt._data.fits import as_dataset
from rirt._data.votes import is_archive, unwrapped
from rirt._limits import within_memory
from rirt._plots import legislators, over_time, sensitivity, voting
from rirt._plots import protesting as protest_plots
from rirt._plots import rebels as rebel_plots
from rirt._tables import (
    blocs,
    key_votes,
    listings,
    pivots,
    prediction,
    rebels,
    revolts,
    slicing,
    summary,
)
from rirt._tables import methods as fit_methods
from rirt._uncertainty import probability_left

Options = ParamSpec("Options")
Result = TypeVar("Result")


def _method(
    function: Callable[Concatenate[Any, Options], Result],
) -> Callable[Concatenate[Any, Options], Result]:
    """Offer a function of a Dataset as a method, with its own signature and docstring."""

    @functools.wraps(function)
    def method(self: Any, /, *args: Options.args, **kwargs: Options.kwargs) -> Result:
        with within_memory(f"`{function.__name__}`", "Use fewer votes at a time."):
            return function(unwrapped(as_dataset(self._data)), *args, **kwargs)

    return method


class _OnDataset:
    def __init__(self, data: xr.Dataset | xr.DataTree) -> None:
        self._data = data

    def __repr__(self) -> str:
        return f"<rirt: {', '.join(name for name in dir(self) if not name.startswith('_'))}>"


class Plots(_OnDataset):
    """Figures of a fit. Each takes `ax=` and returns the matplotlib Axes."""

    ideal_points = _method(legislators.ideal_points)
    compare = _method(legislators.compare)
    map = _method(legislators.spatial_map)
    rollcall = _method(voting.rollcall)
    legislator = _method(voting.legislator)
    rebels = _method(rebel_plots.rebels)
    profile = _method(rebel_plots.profile)
    lambda_path = _method(sensitivity.lambda_path)
    errors = _method(sensitivity.errors)
    truth = _method(sensitivity.truth)
    protest_rates = _method(protest_plots.protest_rates)
    odds_ratios = _method(protest_plots.odds_ratios)


class Accessor(_OnDataset):
    """Selection, tables and figures of votes, a fit, draws, or any slice of one."""

    sel = _method(slicing.sel)
    ranking = _method(listings.ranking)
    protests = _method(listings.protests)
    rebels = _method(rebels.rebels)
    blocs = _method(blocs.blocs)
    key_votes = _method(key_votes.key_votes)
    ends_against_middle = _method(revolts.ends_against_middle)
    dropped = _method(listings.dropped)
    predict = _method(prediction.predict)
    statistics = _method(prediction.statistics)
    pivots = _method(pivots.pivots)
    protest_rates = _method(protesting.protest_rates)
    probability_left = _method(probability_left)
    summary = _method(summary.summary)
    methods = _method(fit_methods.methods)

    @property
    def plot(self) -> Plots:
        """Figures, such as ``fit.rirt.plot.ideal_points()``. They need matplotlib."""
        return Plots(self._data)


class _OnCongresses(_OnDataset):
    def __getattr__(self, name: str) -> Any:
        for path, owner in ("rirt", Accessor), ("rirt.plot", Plots):
            if name in vars(owner) and not name.startswith("_") and name not in dir(self):
                raise AttributeError(
                    f"{name} is for one fit, and these are several congresses. Choose one from the "
                    f'archive, as in archive["116"].{path}.{name}().'
                )
        return super().__getattribute__(name)


class CongressPlots(_OnCongresses):
    """Figures over time. Each takes `ax=` and returns the matplotlib Axes."""

    trajectories = _method(over_time.trajectories)
    pivots = _method(over_time.pivots)
    party_distance = _method(over_time.party_distance)
    protest_rates = _method(protest_plots.protest_rates)
    odds_ratios = _method(protest_plots.odds_ratios)


class CongressAccessor(_OnCongresses):
    """Selection, tables and figures of linked congresses. An archive is linked for each call."""

    sel = _method(linked.sel)
    ranking = _method(trends.ranking)
    movers = _method(trends.movers)
    pivots = _method(trends.pivots)
    protest_rates = _method(protesting.protest_rates)
    rebels = _method(archive_rebels.rebels)
    blocs = _method(archive_rebels.blocs)
    summary = _method(archive_summary.summary)
    methods = _method(archive_methods.methods)

    @property
    def plot(self) -> CongressPlots:
        """Figures, such as ``archive.rirt.plot.trajectories()``. They need matplotlib."""
        return CongressPlots(self._data)


def accessor(data: xr.Dataset | xr.DataTree) -> Accessor | CongressAccessor:
    """What `data.rirt` is. The package registers it with xarray."""
    return CongressAccessor(data) if is_archive(data) or linked.is_linked(data) else Accessor(data)
