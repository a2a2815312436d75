"""Votes, fits and archives that `save` wrote."""

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data.votes import as_votes, fit_of, is_archive, is_draws
from rirt._read.formats.opening import Input
from rirt._read.layouts.parts import split
from rirt._read.sources.source import Source
from rirt._read.terms.options import TABLE_OPTIONS
from rirt._storage import load
from rirt._storage.files import check_as_input
from rirt._storage.netcdf import is_netcdf


def _claims(given: Input) -> bool:
    path = given.file.path
    return (
        given.file.member is None and path.is_file() and (is_netcdf(path) or path.suffix == ".nc")
    )


def _read(given: Input) -> list[xr.Dataset]:
    check_as_input(given.file.path)
    saved = load(given.file.path)
    if not is_archive(saved):
        return [as_votes(saved).data]
    fits = {
        label: fit_of(node) if is_draws(node) else node.to_dataset()
        for label, node in saved.children.items()
    }
    held = [
        as_votes(fit).data.assign_attrs({names.CONGRESS: fit.attrs.get(names.CONGRESS, label)})
        for label, fit in fits.items()
        if names.VOTE in fit
    ]
    congresses = np.array([votes.attrs[names.CONGRESS] for votes in held], dtype=object)
    return [
        votes
        for part in split({names.CONGRESS: congresses}, given.options)
        for votes in (held if part.where is None else [held[i] for i in part.where])
    ]


SOURCE = Source("a saved file", _claims, _read, unused=TABLE_OPTIONS)
