"""Find, read and fit the Houses that the paper uses."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from rirt import _names as names
from rirt._data.screening import screen
from rirt._errors import InputError
from rirt._fitting import fit
from rirt._parallel import run_tasks
from rirt._read import read_votes
from rirt._read.parse.files import tables_in
from rirt._replication import paper

KINDS = ("votes", "members", "rollcalls")
EMIRT: dict[str, Any] = {names.PENALTY: "none", names.SOLVER: "em"}


@dataclass
class Fits:
    """By congress. "Plain" is the paper's emIRT, and "robust" is what `rirt.fit` gives."""

    plain: dict[int, xr.Dataset]
    robust: dict[int, xr.Dataset]
    robust_em: dict[int, xr.Dataset]
    plain_2d: dict[int, xr.Dataset]
    robust_2d: dict[int, xr.Dataset]


def find_files(folder: Path) -> dict[int, Path]:
    """Each House's votes file, once every file that is needed is known to be there."""
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Name the folder of Voteview's files.")
    present = {file.stem.upper(): file.path for file in tables_in(folder)}

    def find(congress: int, kind: str) -> Path | None:
        name = f"{congress}_{kind.upper()}"
        return present.get(f"H{name}") or present.get(f"HS{name}")

    missing = [f"H{c}_{kind}.csv" for c in paper.CONGRESSES for kind in KINDS if not find(c, kind)]
    if missing:
        raise InputError(
            f"{folder} lacks {', '.join(missing)}. Download from https://voteview.com/data "
            "into that folder; gzipped files will do."
        )
    return {c: file for c in paper.CONGRESSES if (file := find(c, "votes"))}


def _read(files: dict[int, Path], congress: int, threads: int) -> xr.Dataset:
    votes = read_votes(files[congress], chamber=names.HOUSE, congress=congress)
    excluded = {names.LEGISLATOR: paper.EXCLUDED.get(congress, [])}
    votes = screen(votes.drop_sel(excluded, errors="ignore"))
    rollcalls = paper.DETECTED + paper.UNDETECTED if congress == paper.VALIDATED else []
    for axis, needed in zip(
        names.CELL, (paper.named_legislators(congress), rollcalls), strict=True
    ):
        if absent := sorted(set(needed) - set(votes[axis].values.tolist())):
            raise InputError(
                f"{files[congress].name} has too few votes for {axis} {absent}, which the paper "
                "reports on. Download it again."
            )
    return votes


def _fit(
    houses: dict[int, xr.Dataset], task: tuple[str, int], threads: int
) -> dict[str, xr.Dataset]:
    kind, congress = task

    def fitted(**options: Any) -> xr.Dataset:
        return fit(houses[congress], **options, start=paper.START, threads=threads, progress=False)

    if kind == "em":
        return {"robust_em": fitted(solver="em")}
    if kind == "1d":
        return {"plain": fitted(**EMIRT), "robust": fitted()}
    robust = fitted(dims=2, right=[names.REPUBLICAN, paper.OCASIO_CORTEZ])
    # Two dimensions are known only up to rotation, which must not pass for a legislator's move.
    return {"plain_2d": fitted(dims=2, align=robust, **EMIRT), "robust_2d": robust}


def fit_houses(files: dict[int, Path], **running: Any) -> Fits:
    """`running` holds `threads` and `progress`."""
    read = run_tasks(_read, files, list(files), description="Reading", unit="House", **running)
    houses = dict(zip(files, read, strict=True))
    # The slowest first, so that the cores finish together.
    needed = {"em": list(paper.TABLE_1), "2d": list(paper.SQUAD), "1d": list(paper.CONGRESSES)}
    tasks = [(kind, congress) for kind, congresses in needed.items() for congress in congresses]
    results = run_tasks(_fit, houses, tasks, description="Fitting", unit="fit", **running)
    fits: dict[str, dict[int, xr.Dataset]] = {}
    for (_, congress), result in zip(tasks, results, strict=True):
        for name, one in result.items():
            fits.setdefault(name, {})[congress] = one
    return Fits(**fits)
