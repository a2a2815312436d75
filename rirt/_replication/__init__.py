"""The paper's tables and figures, and its claims beside our results."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from rirt._checks import LARGEST_SEED, as_path, whole_number
from rirt._errors import InputError
from rirt._fitting.fitting import thread_count
from rirt._limits import MAX_REPLICATION_DRAWS
from rirt._optional import require
from rirt._progress import progress_bar
from rirt._replication import application, paper, report, simulations
from rirt._replication.houses import find_files, fit_houses
from rirt._wording import keywords

DRAWS = 5


def _prepare(output: Path, force: bool) -> None:
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {output} ({error.strerror}). Choose another output."
        ) from error
    taken = sorted(f.name for f in output.iterdir() if re.fullmatch(report.OWN_FILES, f.name))
    if taken and not force:
        raise InputError(
            f"{output / taken[-1]} exists. Choose another output, or replace the earlier results "
            f"with {keywords(force=True)}."
        )


def replicate(
    folder: str | PathLike[str],
    output: str | PathLike[str],
    *,
    draws: int = DRAWS,
    seed: int = 0,
    force: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Write every table and figure of the paper, and a report that checks its claims.

    It needs matplotlib, and no network.

    Parameters
    ----------
    folder : str or path
        Holds Voteview's votes, members and rollcalls files for the 112th to 118th Houses, such as
        ``H116_votes.csv``.
    output : str or path
        The folder for ``report.md``, ``claims.csv`` and the PNG and CSV files. It is made if need
        be.
    draws : int, default 5
        How many times to repeat each simulation.
    seed : int, default 0
        The first draw's seed; the others count up from it. Only the simulations are random.
    force : bool, default False
        Replace the results of an earlier run.
    threads : int, optional
        By default one for each core. The results do not depend on it.
    progress : bool, optional
        Whether to show a bar. By default it appears in terminals and notebooks.

    Returns
    -------
    pandas.DataFrame
        One row a claim: its `section`, what the `paper` says, `ours`, whether it `holds` ("yes",
        "partly" or "no"), and how many `passed` of its `cases`.

    Raises
    ------
    InputError
        If files are missing. All of them are named, before any work.

    Examples
    --------
    >>> rirt.replicate("voteview", "replication")  # doctest: +SKIP
    """
    draws = whole_number("draws", draws, 1, MAX_REPLICATION_DRAWS)
    seed = whole_number("seed", seed, 0, LARGEST_SEED - draws)
    running: dict[str, Any] = {"threads": thread_count(threads), "progress": progress}
    files = find_files(as_path(folder))
    require("matplotlib", "Replicating the paper")
    output = as_path(output)
    _prepare(output, force)

    fits = fit_houses(files, **running)
    seeds = range(seed, seed + draws)
    penalties, lams = simulations.sections(fits.plain[paper.SIMULATED], seeds, **running)
    sections = [
        application.sparsity(fits),
        penalties,
        application.one_dimension(fits),
        application.two_dimensions(fits),
        lams,
        application.known_protests(fits),
        application.additional_house(fits),
        application.pivots(fits),
    ]
    with progress_bar(progress, "Drawing", len(sections), "section") as bar:
        return report.write(sections, output, bar)
