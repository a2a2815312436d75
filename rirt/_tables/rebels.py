"""Who votes against their party, and whether as a moderate or in protest."""

from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data import axes, schema
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.selection import select
from rirt._data.votes import commonest, count_cast, unwrapped
from rirt._errors import InputError
from rirt._model.families import Probit
from rirt._model.loss_profile import profile_lams
from rirt._model.response import truncated_loss
from rirt._model.settings import DEFAULT_LAM
from rirt._tables import ties
from rirt._tables.blocs import BLOC, bloc_table, require_flags
from rirt._tables.caveats import is_american
from rirt._tables.listings import AMONG, FLAGS, KIND, PROTESTS, VOTES, add_rates, protest_counts
from rirt._wording import call, option

AGAINST_PARTY = "against_party"
WING = "wing"
PROTESTER = "protester"
MODERATE = "moderate"

SMALLEST_PARTY = 3  # that has a majority to vote against
# Labels of those who sit in no party, and so have no line to break.
UNATTACHED = {
    *("independent", "independents", "ind", "unaffiliated", "nonpartisan", "crossbench"),
    *("nonattached", "noninscrit", "noninscrits", "ni", "fraktionslos", "fraktionslose"),
}
FALSE_DISCOVERY = 0.05
# Without a test, chance is put at this many times the chamber's rate of flags. Sincere voting earns
# less than a real chamber has, but earns it unevenly along the scale.
CHANCE_FACTOR = 2.0
# At least this share of a protester's flags are on votes against the party.
OWN_SHARE = 1 / 3
# A moderate stands in this share of the party that is nearest the chamber's centre,
INNER_SHARE = 1 / 3
# and votes against it so many times as often as its median member.
DEFECTION_FACTOR = 2.0


def _parties(fit: Fit) -> np.ndarray:
    """Each legislator's party, or "" for those who have none with a majority."""
    party = np.where(fit.ranked, axes.text(fit.data, names.PARTY), "")
    labels = {*party}
    loose = [label for label in labels if "".join(filter(str.isalpha, label.lower())) in UNATTACHED]
    party[np.isin(party, loose + [names.INDEPENDENT] * is_american(labels))] = ""
    _, group, sizes = np.unique(party, return_inverse=True, return_counts=True)
    return np.where(sizes[group] >= SMALLEST_PARTY, party, "")


def flags_with_party(fit: Fit) -> int:
    """How many flagged votes were cast with the majority of the voter's own party."""
    party = _parties(fit)
    members = (party == one for one in np.unique(party[party != ""]))
    return sum(
        int(
            (fit.protest[who] & (fit.answers[who] == commonest(fit.answers[who], fit.middle))).sum()
        )
        for who in members
    )


def _standing(fit: Fit, theta: np.ndarray, peers: np.ndarray, centre: float) -> pd.DataFrame:
    """How each of `peers` stands among the rest of them, by row."""
    votes, flags, theta = fit.answers[peers], fit.protest[peers], theta[peers]
    line = commonest(votes, fit.middle)
    against = (votes != line) & (votes != names.NO_VOTE) & (line != names.NO_VOTE)
    defections = against.sum(axis=1)
    rate = defections / np.maximum(count_cast(votes, 1), 1)
    out = abs(theta - centre)
    # Someone who is tied with the bulk of the party is no nearer the centre than it is.
    inner = (out <= np.quantile(out, INNER_SHARE)) & (out < np.median(out))
    often = (rate > DEFECTION_FACTOR * np.median(rate)) & (defections >= SMALLEST_PARTY)
    columns = {
        AGAINST_PARTY: defections,
        PROTESTS: (against & flags).sum(axis=1),
        WING: np.select(
            [theta < np.median(theta), theta > np.median(theta)], ["left", "right"], ""
        ),
        MODERATE: inner & often,
    }
    return pd.DataFrame(columns, np.flatnonzero(peers))


def _centre(fit: Fit, theta: np.ndarray) -> float:
    """The middle of the chamber, of which a slice or a score may hold only one wing."""
    if fit.has_everyone and fit.attrs.get(names.START) != "score":
        return float(theta.mean())
    return fit.centre()


def _standings(fit: Fit, theta: np.ndarray, party: np.ndarray) -> pd.DataFrame:
    """The same for everyone. Those without a party are judged within their half of the chamber."""
    centre = _centre(fit, theta)
    parts = [_standing(fit, theta, party == one, centre) for one in np.unique(party[party != ""])]
    halves = {"left": theta < centre, "right": theta >= centre, "": np.isnan(theta - centre)}
    for wing, side in halves.items():
        if (alone := side & (party == "")).any():
            own = _standing(fit, theta, side, centre).loc[np.flatnonzero(alone)]
            flags = protest_counts(fit)[alone]
            parts.append(own.assign(**{AGAINST_PARTY: -1, PROTESTS: flags, WING: wing}))
    return pd.concat(parts).sort_index()


def _test_columns(fit: Fit, test: object) -> dict[str, np.ndarray]:
    """A protest test's results for these legislators, if it counted these very flags."""
    held = fit.data if test is None else unwrapped(test)
    usable = isinstance(held, xr.Dataset) and all(
        name in held and held[name].dims == (names.LEGISLATOR,) for name in names.TEST_COLUMNS
    )
    if usable:
        table = pd.DataFrame({name: held[name].to_series() for name in names.TEST_COLUMNS})
        table = table[~table.index.duplicated()].reindex(fit.data[names.LEGISLATOR].values)
        if (table[names.OBSERVED] == protest_counts(fit)).all():
            table[names.OBSERVED] = protest_counts(fit)
            return {name: column.to_numpy() for name, column in table.items()}
    if test is None:  # as in a slice of the roll calls
        return {}
    raise InputError(
        f"{option('`test`')} is not a protest test of these very flags. Give the result of "
        f"{call('rirt.protest_test')} for this fit, and keep all its roll calls."
    )


def has_test(fit: Fit) -> bool:
    """Whether a protest test of these very flags was merged into the fit."""
    return bool(_test_columns(fit, None))


def _beyond_chance(flags: np.ndarray, votes: np.ndarray) -> np.ndarray:
    """A cautious stand-in for the protest test, which needs no refits."""
    from scipy.special import pdtrc

    expected = CHANCE_FACTOR * votes * (flags.sum() + 1) / max(votes.sum(), 1)
    return (flags > 0) & (pdtrc(flags - 1, expected) < FALSE_DISCOVERY / len(flags))


def rebels(
    fit: FitLike,
    test: xr.Dataset | None = None,
    *,
    dim: int | None = None,
    name: Any = None,
    party: Any = None,
    state: Any = None,
) -> pd.DataFrame:
    """List who votes against their party, and tell the protesters from the moderates.

    Parameters
    ----------
    test : xarray.Dataset, optional
        The result of `rirt.protest_test` for this fit. One merged into the fit is found unasked.
    dim : int, optional
        The dimension on which wings lie; by default the first.
    name, party, state : optional
        Show only these rows, chosen as in `sel`, but judge them among everyone. A slice made
        beforehand is judged within itself, as `among` then says.

    Returns
    -------
    pandas.DataFrame
        Indexed by legislator, most protests first: the known labels, `theta`, any `theta_other`,
        the `votes` cast, those `against_party`'s majority, the `protests` among those, all `flags`,
        the `wing` of the party ("left", "right", or "" for those tied with its median), the `kind`
        of defector ("protester", "moderate" or ""), the `bloc`, and any test's `observed`,
        `expected`, `p_value` and `q_value`. For someone without a party of three or more,
        `against_party` is missing, every flag is a protest, and the wing is the chamber's.
        A mixture adds each legislator's `protest_rate`, and draws add its interval too.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> fit.rirt.rebels()[["name", "against_party", "wing", "kind"]].head(1)
                    name  against_party  wing       kind
    legislator
    49309       FEINGOLD             81  left  protester
    """
    fit = as_fit(fit)
    require_flags(fit)
    theta, flags, votes = fit.position(dim), protest_counts(fit), count_cast(fit.answers, 1)
    standing = _standings(fit, ties.places(fit, dim), _parties(fit))
    tested = _test_columns(fit, test)
    unusual = tested[names.Q_VALUE] < FALSE_DISCOVERY if tested else _beyond_chance(flags, votes)
    # Where a whole party leaves its place on the scale, its loyal members are all flagged.
    unusual = unusual & (standing[PROTESTS].to_numpy() >= OWN_SHARE * flags)
    against = standing[AGAINST_PARTY]

    table = axes.label_table(fit.data, names.LEGISLATOR, schema.WHO)
    table[names.THETA] = theta
    if fit.rivals is not None:
        table[names.THETA_OTHER] = fit.rivals[:, 0]
    table[VOTES] = votes
    table[AGAINST_PARTY] = against.astype("Int64").where(against >= 0).array
    table[PROTESTS], table[FLAGS] = standing[PROTESTS].to_numpy(), flags
    add_rates(table, fit)
    table[WING] = standing[WING].to_numpy()
    table[KIND] = np.select([standing[MODERATE], unusual], [MODERATE, PROTESTER], "")
    table[BLOC] = bloc_table(fit)[BLOC].astype("Int64").reindex(standing.index).array
    table = table.assign(**tested)
    if not fit.has_everyone:
        table[AMONG] = f"{len(table)} selected"
    shown = select(fit.data.coords.to_dataset(), name=name, party=party, state=state)
    table = table.loc[shown[names.LEGISLATOR].values].sort_values(names.THETA, kind="stable")
    return table.sort_values([PROTESTS, AGAINST_PARTY], ascending=False, kind="stable")


def losses(fit: Fit, row: int, points: np.ndarray) -> dict[float, np.ndarray]:
    """One legislator's loss at these points of θ's scale, by λ, without the prior."""
    family, grid = cast(Probit, fit.family), points[:, None, None]
    lams = profile_lams(fit.setting(names.LAM) or DEFAULT_LAM)
    return {lam: truncated_loss(family, fit.answers[row], grid, lam).sum(axis=1) for lam in lams}
