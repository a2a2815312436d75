"""Who votes against their party, and whether as a moderate, in protest or for procedure."""

import math
from collections.abc import Iterator
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data import axes, schema
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.intervals import q_values
from rirt._data.selection import select
from rirt._data.votes import commonest, count_cast, unwrapped
from rirt._errors import InputError
from rirt._model.families import Probit
from rirt._model.loss_profile import profile_lams
from rirt._model.response import truncated_loss
from rirt._model.settings import DEFAULT_LAM
from rirt._tables import caveats, ties
from rirt._tables.blocs import BLOC, bloc_table, require_flags
from rirt._tables.caveats import is_american
from rirt._tables.listings import (
    AMONG,
    FLAGS,
    KIND,
    PROTESTS,
    REASON,
    VOTES,
    add_rates,
    protest_counts,
)
from rirt._tables.revolts import REVOLTS, revolts_joined
from rirt._wording import call, option

AGAINST_PARTY = "against_party"
WING = "wing"
PROTESTER = "protester"
MODERATE = "moderate"
UNCLEAR = "unclear"
CAVEATS = "caveats"

SMALLEST_PARTY = 3  # that has a majority to vote against
# Labels of those who sit in no party, and so have no line to break.
UNATTACHED = {
    *("independent", "independents", "ind", "unaffiliated", "nonpartisan", "crossbench"),
    *("nonattached", "noninscrit", "noninscrits", "ni", "fraktionslos", "fraktionslose"),
}
FALSE_DISCOVERY = 0.05
# Chance is put at this many times the chamber's rate of flags. Sincere voting earns fewer than a
# real chamber has, but earns them unevenly along the scale.
CHANCE_FACTOR = 2.0
# A protester has at least so many protests. They, or a moderate's defections, are at least this
# share of the legislator's votes.
FEWEST_PROTESTS, LEAST_RATE = 8, 0.01
# At least this share of a protester's flags are on votes against the party.
OWN_SHARE = 1 / 3
# A moderate stands in this share of the party that is nearest the chamber's centre,
INNER_SHARE = 1 / 3
# and votes against it so many times as often as its median member.
DEFECTION_FACTOR = 2.0
# A moderate is unclear if those who defect with them vote against both sides so many times as
# often as the party does, and have done it at least so many times each.
COMPANY_FACTOR, FEWEST_AGAINST_BOTH = 1.5, 1.5

OUTER_COMPANY = (
    "placed near the centre, but defects beside members who also vote against both sides, as "
    "rebels from the outer wing do"
)
OUTER_POSITION = "placed near the centre, but the votes also allow a place on the outer wing"


def parties_with_majority(fit: Fit) -> np.ndarray:
    """Each legislator's party, or "" for those who have none with a majority."""
    party = np.where(fit.ranked, axes.text(fit.data, names.PARTY), "")
    labels = {*party}
    loose = [label for label in labels if "".join(filter(str.isalpha, label.lower())) in UNATTACHED]
    party[np.isin(party, loose + [names.INDEPENDENT] * is_american(labels))] = ""
    _, group, sizes = np.unique(party, return_inverse=True, return_counts=True)
    return np.where(sizes[group] >= SMALLEST_PARTY, party, "")


def flags_with_party(fit: Fit) -> int:
    """How many flagged votes were cast with the majority of the voter's own party."""
    party = parties_with_majority(fit)
    members = (party == one for one in np.unique(party[party != ""]))
    return sum(
        int(
            (fit.protest[who] & (fit.answers[who] == commonest(fit.answers[who], fit.middle))).sum()
        )
        for who in members
    )


def _in_outer_company(votes: np.ndarray, against: np.ndarray, agreed: np.ndarray) -> np.ndarray:
    """Whose defections to the other side are shared by those who also oppose both sides.

    `agreed` is where the other side voted with the party. A centrist has no cause to defect there.
    """
    counts, chances = against[:, agreed].sum(axis=1), count_cast(votes[:, agreed], 1)
    rates, crossing = counts / np.maximum(chances, 1), against[:, ~agreed]
    crossing = crossing[:, crossing.any(axis=0)].astype(np.float32)
    by_rollcall = np.array([rates, counts]) @ crossing / crossing.sum(axis=0)
    rate, count = by_rollcall @ crossing.T / np.maximum(crossing.sum(axis=1), 1)
    return (rate > COMPANY_FACTOR * rates.mean()) & (count >= FEWEST_AGAINST_BOTH)


def _other_side(fit: Fit, theta: np.ndarray, peers: np.ndarray, centre: float) -> np.ndarray:
    """The commonest answer across the centre from `peers`, or in a slice the model's guess."""
    others = ~peers & ((theta - centre) * (theta[peers].mean() - centre) < 0)
    if others.sum() >= SMALLEST_PARTY:
        return commonest(fit.answers[others], fit.middle)
    return fit.original_family.likeliest(-fit.original_theta[peers].mean(axis=0))


def _standing(fit: Fit, theta: np.ndarray, peers: np.ndarray, centre: float) -> pd.DataFrame:
    """How each of `peers` stands among the rest of them, by row."""
    votes, other_side = fit.answers[peers], _other_side(fit, theta, peers, centre)
    line, theta = commonest(votes, fit.middle), theta[peers]
    against = (votes != line) & (votes != names.NO_VOTE) & (line != names.NO_VOTE)
    dissent = against if fit.procedural is None else against & ~fit.procedural[peers]
    defections = dissent.sum(axis=1)
    rate = defections / np.maximum(count_cast(votes, 1), 1)
    out = abs(theta - centre)
    # Someone who is tied with the bulk of the party is no nearer the centre than it is.
    inner = (out <= np.quantile(out, INNER_SHARE)) & (out < np.median(out))
    often = (rate > DEFECTION_FACTOR * np.median(rate)) & (rate >= LEAST_RATE)
    other = np.full(len(theta), np.nan) if fit.second_modes is None else fit.second_modes[peers, 0]
    is_outer = (other - np.median(theta)) * (np.median(theta) - centre) > 0
    signs = [is_outer, _in_outer_company(votes, dissent, other_side == line)]
    columns = {
        AGAINST_PARTY: against.sum(axis=1),
        PROTESTS: (against & fit.protest[peers]).sum(axis=1),
        WING: np.select(
            [theta < np.median(theta), theta > np.median(theta)], ["left", "right"], ""
        ),
        MODERATE: inner & often & (defections >= SMALLEST_PARTY),
        REASON: np.select(signs, [OUTER_POSITION, OUTER_COMPANY], ""),
    }
    return pd.DataFrame(columns, np.flatnonzero(peers))


def chamber_centre(fit: Fit, theta: np.ndarray) -> float:
    """The middle of the chamber, of which a slice or a score may hold only one wing."""
    if fit.has_everyone and fit.attrs.get(names.START) != "score":
        return float(theta.mean())
    return fit.centre()


def _standings(fit: Fit, theta: np.ndarray, party: np.ndarray) -> pd.DataFrame:
    """The same for everyone. Those without a party are judged within their half of the chamber."""
    centre = chamber_centre(fit, theta)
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
    given = fit.data if test is None else unwrapped(test)
    usable = isinstance(given, xr.Dataset) and all(
        name in given and given[name].dims == (names.LEGISLATOR,) for name in names.TEST_COLUMNS
    )
    if usable:
        table = pd.DataFrame({name: given[name].to_series() for name in names.TEST_COLUMNS})
        table = table[~table.index.duplicated()].reindex(fit.data[names.LEGISLATOR].values)
        # A test from before procedural votes were recognised counted those too.
        if any((table[names.OBSERVED] == one.sum(1)).all() for one in (fit.protest, fit.flagged)):
            table[names.OBSERVED] = table[names.OBSERVED].astype(np.int64)
            return {name: column.to_numpy() for name, column in table.items()}
    if test is None:  # as in a slice of the roll calls
        return {}
    raise InputError(
        f"{option('`test`')} is not a protest test of these very flags. Give the result of "
        f"{call('rirt.protest_test')} for this fit, and keep all its roll calls."
    )


def is_protester(
    protests: np.ndarray,
    flags: np.ndarray,
    votes: np.ndarray,
    legislators: float,
    *,
    fewest: int = FEWEST_PROTESTS,
    least_rate: float = LEAST_RATE,
    chance_factor: float = CHANCE_FACTOR,
) -> np.ndarray:
    """The one rule: enough protests to matter, and significantly more flags than chance gives."""
    from scipy.special import pdtrc

    expected = chance_factor * votes * (flags.sum() + 1) / max(votes.sum(), 1)
    p_values = np.where(flags > 0, pdtrc(np.maximum(flags - 1, 0), expected), 1)
    # With few voters to pin each roll call, a sincere one can be placed too far out and flagged.
    rate = max(least_rate, 1 / legislators)
    # Where a whole party leaves its place on the scale, its loyal members are all flagged.
    least = np.maximum(fewest, np.maximum(rate * votes, OWN_SHARE * flags))
    return (protests >= least) & (q_values(p_values) < FALSE_DISCOVERY)


def _kinds(
    fit: Fit, standing: pd.DataFrame, protester: np.ndarray, switched: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each legislator's kind of defector, and the reason where it needs one."""
    procedural = np.zeros(len(standing), int) if fit.procedural is None else fit.procedural.sum(1)
    moderate, outer = standing[MODERATE].to_numpy(), standing[REASON].to_numpy()
    former = axes.text(fit.data, names.FORMER_PARTY)
    reconsiders = [
        f"voted no on {n} failed motion{'s' * (n != 1)} that the party backed, as a leader does in "
        "order to move to reconsider"
        for n in procedural.tolist()
    ]
    switches = [f"changed party, from {one}, so there is no one line to break" for one in former]
    # The first that applies
    cases: list[tuple[np.ndarray, str, Any]] = [
        (procedural > 0, names.PROCEDURAL, reconsiders),
        (switched, UNCLEAR, switches),
        (moderate & (outer != ""), UNCLEAR, outer.astype(str)),
        (moderate, MODERATE, ""),
        (protester, PROTESTER, ""),
    ]
    applies, kinds, reasons = zip(*cases, strict=True)
    return np.select(applies, kinds, ""), np.select(applies, reasons, "")


def rebel_caveats(fit: Fit, dim: int | None = None) -> Iterator[str]:
    """What a reader of the table must know of the fit."""
    yield from caveats.unconverged(fit)
    yield from caveats.direction(fit.setting(names.ORIENTATION))
    tied = ties.sizes(ties.places(fit, dim), fit.ranked)
    yield from caveats.discipline(tied) if ties.are_many(tied) else ()
    yield from caveats.party_lines(flags_with_party(fit), int(fit.protest.sum()))
    yield from caveats.no_parties(fit.data)
    yield from caveats.ignored_abstentions(fit)
    yield from caveats.switchers(fit.data)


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
        The result of `rirt.protest_test` for this fit, which must then agree before anyone is
        called a protester. One merged into the fit is found unasked.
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
        the `wing` of the party ("left", "right", or "" for those tied with its median or unclear),
        the `kind` of defector ("protester", "moderate", "procedural", "unclear" or ""), the
        `reason` for the last two, the `bloc`, and any test's `observed`, `expected`, `p_value` and
        `q_value`. A leader's procedural votes are neither protests nor flags. For someone without a
        party of three or more, `against_party` is missing, every flag is a protest, and the wing is
        the chamber's. It is missing too for a party switcher who has one row. A mixture adds each
        legislator's `protest_rate`, and draws add its interval too. A whole fit in one dimension
        adds the `revolts` of `ends_against_middle` in which each voted with the ends.
        ``attrs["caveats"]`` lists the fit's caveats.

    See Also
    --------
    rirt.protest_test : A second check, by simulating sincere votes.
    fit.rirt.blocs : Who protests together.
    fit.rirt.key_votes : On which roll calls.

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
    parties, tested = parties_with_majority(fit), _test_columns(fit, test)
    standing = _standings(fit, ties.places(fit, dim), parties)
    # A score's roll calls were fitted to a chamber of unknown size.
    scored = fit.attrs.get(names.START) == "score"
    size = math.inf if scored else fit.fitted_size(names.LEGISLATOR) or len(votes)
    protester = is_protester(standing[PROTESTS].to_numpy(), flags, votes, size)
    protester &= tested.get(names.Q_VALUE, 0) < FALSE_DISCOVERY
    switched = (axes.text(fit.data, names.FORMER_PARTY) != "") & (parties != "")
    against, (kinds, reasons) = standing[AGAINST_PARTY], _kinds(fit, standing, protester, switched)

    table = axes.label_table(fit.data, names.LEGISLATOR, schema.WHO)
    table[names.THETA] = theta
    if fit.second_modes is not None:
        table[names.THETA_OTHER] = fit.second_modes[:, 0]
    table[VOTES] = votes
    table[AGAINST_PARTY] = against.astype("Int64").where((against >= 0) & ~switched).array
    table[PROTESTS], table[FLAGS] = standing[PROTESTS].to_numpy(), flags
    if (joined := revolts_joined(fit)) is not None:
        table[REVOLTS] = joined
    add_rates(table, fit)
    table[WING] = np.where(kinds == UNCLEAR, "", standing[WING].to_numpy(str))
    table[KIND], table[REASON] = kinds, reasons
    table[BLOC] = bloc_table(fit)[BLOC].astype("Int64").reindex(standing.index).array
    table = table.assign(**tested)
    if not fit.has_everyone:
        table[AMONG] = f"{len(table)} selected"
    table = axes.with_own_labels(table, fit.data, names.LEGISLATOR, schema.USUAL_LABELS)
    shown = select(fit.data.coords.to_dataset(), name=name, party=party, state=state)
    table = table.loc[shown[names.LEGISLATOR].values].sort_values(names.THETA, kind="stable")
    table = table.sort_values([PROTESTS, AGAINST_PARTY], ascending=False, kind="stable")
    table.attrs[CAVEATS] = list(rebel_caveats(fit, dim))
    return table


def losses(fit: Fit, row: int, points: np.ndarray) -> dict[float, np.ndarray]:
    """One legislator's loss at these points of θ's scale, by λ, without the prior."""
    family, grid = cast(Probit, fit.family), points[:, None, None]
    lams = profile_lams(fit.setting(names.LAM) or DEFAULT_LAM)
    return {lam: truncated_loss(family, fit.answers[row], grid, lam).sum(axis=1) for lam in lams}
