"""What the opening of a page may claim. The templates put it into words."""

import re
from typing import Any

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._congresses import linking
from rirt._congresses import methods as archive_methods
from rirt._congresses import summary as archive_summary
from rirt._congresses.polarisation import distance_change
from rirt._data import motions, parties
from rirt._data.axes import describe_legislator
from rirt._data.positions import Positions
from rirt._data.votes import ABSTAIN
from rirt._fitting import orientation
from rirt._read.publishers import icpsr
from rirt._report.chamber import NEW, PLAIN, SCREENED, UNCONVERGED, UNFITTED, Chamber, is_chamber
from rirt._report.history import CAREER, DISTANCE, WHEN, History
from rirt._tables import caveats
from rirt._tables import methods as fit_methods
from rirt._tables.blocs import BLOC
from rirt._tables.listings import FLAGS, KIND, PROTESTS, RANK, TIED
from rirt._tables.rebels import AGAINST_PARTY, MODERATE, PROTESTER, UNCLEAR, flags_with_party
from rirt._tables.revolts import EVIDENCE
from rirt._tables.summary import title

MOST_NAMED = 3
LONG_RUN = 10  # congresses
MOST_PLOTTED = 8
# A shift is told from so many standard deviations of the positions, or this share of the places.
CLEAR_DISTANCE = 0.2
CLEAR_SHARE = 0.05
LARGE_TIE = 0.02  # as a share of the chamber
# With fewer roll calls the robust position of a single member is not stable.
FEW_ROLLCALLS = 150


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Each with its id, and with None for whatever is missing."""
    headings = [table.index.name, *table.columns]
    rows = zip(table.index, table.to_numpy(object, na_value=None).tolist(), strict=True)
    return [dict(zip(headings, [label, *row], strict=True)) for label, row in rows]


def _each_once(table: pd.DataFrame) -> pd.DataFrame:
    """Without the later rows of someone who changed party."""
    if names.PERSON not in table:
        return table
    person = table[names.PERSON]
    return table[~(person.duplicated() & person.notna() & person.ne(""))]


def _leaders(protesters: pd.DataFrame) -> pd.DataFrame:
    """The first few, each with the protests in any other row of theirs."""
    table = _each_once(protesters)[:MOST_NAMED].assign(elsewhere=0)
    if names.PERSON in table and len(table):
        totals = table[names.PERSON].map(
            protesters.groupby(names.PERSON)[PROTESTS].sum().drop("", errors="ignore")
        )
        table["elsewhere"] = (totals - table[PROTESTS]).fillna(0)
    return table


def _misplaced(members: pd.DataFrame, protesters: pd.DataFrame, by_rank: bool) -> pd.DataFrame:
    """The protesters whom the standard model puts clearly elsewhere, the farthest first."""
    if PLAIN + names.THETA not in members:
        return protesters[:0]
    distance = (protesters[names.THETA] - protesters[PLAIN + names.THETA]).abs()
    distance /= members[names.THETA].std()
    places = (protesters[RANK] - protesters[PLAIN + RANK]).abs()
    clear = distance >= CLEAR_DISTANCE
    if by_rank:
        clear |= places >= max(2, CLEAR_SHARE * members[RANK].count())
    shift = places.where(places > 0) if by_rank else distance
    return _each_once(protesters.loc[shift[clear].dropna().sort_values(ascending=False).index])


def _ranks_tell(members: pd.DataFrame) -> bool:
    """The rank of someone in a large tie says little of where they stand."""
    named = members[members[KIND] == PROTESTER] if KIND in members else members
    return not (named.filter([TIED, PLAIN + TIED]) > max(1, LARGE_TIE * len(members))).any(
        axis=None
    )


def _dates(rollcalls: pd.DataFrame) -> list[pd.Timestamp]:
    if names.DATE not in rollcalls or rollcalls[names.DATE].dtype.kind != "M":
        return []
    dates = rollcalls[names.DATE].dropna()
    return [dates.min(), dates.max()] if len(dates) else []


def _is_arbitrary(positions: Positions, members: pd.DataFrame) -> bool:
    """False only if the first dimension is shown, and whoever set its direction is still right.

    The record of that outlives a flip, and says nothing for a fit that was aligned to another.
    """
    if positions.dims[0] != 1:
        return True
    rule = orientation.split_rules(positions.setting(names.ORIENTATION))[0]
    party = members.reindex(columns=[names.PARTY])[names.PARTY].astype(str)
    theta = members[names.THETA]
    if (side := parties.sides(party.to_numpy())).any():
        return bool(theta[side > 0].mean() <= theta[side < 0].mean())
    if pair := re.fullmatch("(.+) is right of (.+)", rule):
        # A party that a slice lacks is taken at the middle of the whole.
        right, left = np.nan_to_num([theta[party == one].mean() for one in pair.groups()])
        return bool(right < left)
    if orientation.is_arbitrary(rule) or not (anchor := re.fullmatch("(.+) is on the right", rule)):
        return True
    labels = members[[]].assign(**members.filter([names.NAME, names.PARTY, names.STATE]))
    people = labels.rename_axis(names.LEGISLATOR).to_xarray().set_coords(list(labels))
    named = [describe_legislator(people, row) == anchor[1] for row in range(len(members))]
    chosen = ("party " + party == anchor[1]) | np.array(named)
    return bool(theta[chosen].mean() < theta.mean())


def _intervals(positions: Positions, table: pd.DataFrame) -> str:
    """Such as "95% posterior interval", if the table has any."""
    kind = "posterior " * positions.is_posterior
    return f"{positions.spread.percent}{kind}interval" * (names.THETA_LOWER in table)


def _file_name(source: object) -> str:
    """Where the chamber is unknown, its file may say which it is."""
    return re.sub(r"(\.[a-z0-9]{1,7})+$", "", str(source or "")).replace("_", " ")


def _credit(fits: list[Any]) -> list[str]:
    known = (fit.attrs.get(names.CITATION) or fit.attrs.get(names.SOURCE) for fit in fits)
    return list(dict.fromkeys(map(str, filter(None, known))))


def _of_rebels(chamber: Chamber, by_rank: bool) -> dict[str, Any]:
    members = chamber.members[chamber.members[RANK].notna()]
    protesters = members[members[KIND] == PROTESTER]
    protesters = protesters.sort_values(PROTESTS, ascending=False, kind="stable")
    blocs = _rows(members.dropna(subset=BLOC).sort_values(FLAGS, ascending=False, kind="stable"))
    flags = int(chamber.fit.protest.sum())
    return {
        "flags": flags,
        "with_party": flags_with_party(chamber.fit) / max(flags, 1),
        "tested": names.Q_VALUE in members,
        "expected": chamber.members[names.EXPECTED].sum() if names.EXPECTED in members else None,
        "protesters": len(_each_once(protesters)),
        "protester_rows": len(protesters),
        "leaders": _rows(_leaders(protesters)),
        "misplaced": _rows(_misplaced(members, protesters, by_rank)[:MOST_PLOTTED]),
        "unclear": _rows(
            _each_once(
                members[members[KIND] == UNCLEAR].sort_values(AGAINST_PARTY, ascending=False)
            )
        ),
        "procedural": _rows(members[members[KIND] == names.PROCEDURAL]),
        "moderates": int((members[KIND] == MODERATE).sum()),
        "blocs": [
            [row for row in blocs if row[BLOC] == one] for one in sorted({r[BLOC] for r in blocs})
        ],
    }


def years(congress: int | None) -> str:
    """Such as "2023–24", the two years in which a congress did nearly all its voting."""
    year = motions.first_year(congress or 0)
    return (
        f"{year}–{f'{(year + 1) % 100:02}' if (year + 1) % 100 else year + 1}" if congress else ""
    )


def _number(label: str) -> int | None:
    """Of the congress that a label such as "118" or "H118" names."""
    found = re.fullmatch(r"[A-Za-z]*(1?[0-9]{1,2})", label)
    return int(found[1]) if found else None


def _of_rollcalls(chamber: Chamber) -> dict[str, Any]:
    fit, table = chamber.fit, chamber.rollcalls
    why = table[UNFITTED].to_numpy() if UNFITTED in table else np.full(len(table), "")
    is_new, congress = why == NEW, motions.congress_of(fit.attrs)
    screened = int((why == SCREENED).sum())
    # A slice keeps the record of the whole, which says nothing of its own roll calls.
    dropped = fit.data.sizes.get(names.DROPPED_ROLLCALL, 0) * fit.has_every_rollcall
    return {
        "rollcalls": fit.vote.shape[1],
        "few_rollcalls": fit.vote.shape[1] < FEW_ROLLCALLS,
        "screened": max(dropped, screened),
        "unlisted": max(dropped - screened, 0),
        "new": int(is_new.sum()),
        "new_flags": int(is_new[chamber.flags["rollcall"]].sum()),
        "has_lines": bool((chamber.members["line"] >= 0).any()),
        "us_congress": congress,
        "us_chamber": congress and fit.attrs[names.CHAMBER],
        "years": years(congress),
        "voteview_ids": motions.is_voteview(fit.attrs),
        # Older files of Voteview's number the roll calls otherwise than its site does.
        "voteview_links": fit.attrs.get(names.CITATION) == icpsr.CITATION
        and names.DATE in table
        and "_votes" in str(fit.attrs.get(names.SOURCE)),
    }


def of_chamber(chamber: Chamber) -> dict[str, Any]:
    fit, members = chamber.fit, chamber.members
    by_rank = _ranks_tell(members)
    abstained = int(np.count_nonzero(chamber.answers == ABSTAIN))
    facts = {
        "name": title(fit.data),
        "source": None if fit.attrs.get(names.CHAMBER) else _file_name(fit.attrs.get(names.SOURCE)),
        "size": int(fit.ranked.sum()),
        "people": len(_each_once(members[fit.ranked])),
        **_of_rollcalls(chamber),
        "revolts": int(chamber.rollcalls.filter([EVIDENCE]).count().sum()),
        "votes": int(members["votes"].sum()),
        "dates": _dates(chamber.rollcalls),
        "dims": fit.dims,
        "fitted_dims": fit.fitted_dims,
        "penalised": fit.is_penalised,
        "known_model": fit.setting(names.LAM) is not None,
        "whole": fit.is_whole or (fit.has_everyone and names.FITTED_SHAPE not in fit.attrs),
        "is_chamber": is_chamber(fit),
        "stands_alone": fit.stands_alone,
        "posterior": fit.is_posterior,
        "has_rates": fit.stores_rates,
        "converged": fit.is_posterior or fit.setting(names.CONVERGED) != 0,
        "unconverged": int(members[UNCONVERGED].sum()) if UNCONVERGED in members else 0,
        "has_plain": PLAIN + names.THETA in members,
        "has_parties": names.PARTY in members,
        "by_rank": by_rank,
        "tied": int((members[TIED] > 1).sum()) if TIED in members else 0,
        "arbitrary": _is_arbitrary(fit, members),
        "middle": fit.middle,
        "ignored_abstentions": abstained if any(caveats.ignored_abstentions(fit)) else 0,
        "intervals": _intervals(fit, members),
        "two_positions": _rows(members[members.filter([names.THETA_OTHER]).notna().any(axis=1)]),
        "ends": _rows(
            members[fit.ranked].sort_values(names.THETA).iloc[[0, -1][: fit.ranked.sum()]]
        ),
        "accuracy": chamber.accuracy,
        "replicates": chamber.replicates,
        "left_out": len(chamber.left_out),
        "methods": fit_methods.methods(fit),
        "credit": _credit([fit]),
    }
    return facts | (_of_rebels(chamber, by_rank) if KIND in members else {})


def _polarisation(history: History) -> list[dict[str, Any]]:
    """For each chamber, from the first congress with two parties to the last."""
    if DISTANCE not in history.congresses:
        return []
    largest, found = history.medians.sort_values("party_seats", ascending=False, kind="stable"), []
    two_largest = largest.groupby(WHEN).head(2).groupby(WHEN)[names.PARTY].agg(list)
    for chamber, own in history.linked.chambers.items():
        if len(known := history.congresses.iloc[own].dropna(subset=DISTANCE)) < 2:
            continue
        pairs = [sorted(two_largest[when]) for when in known.index]
        # After a long run of the same two parties, those before them are no comparison.
        run = next((n for n, pair in enumerate(pairs[::-1]) if pair != pairs[-1]), len(pairs))
        start = len(pairs) - run if run >= LONG_RUN else 0
        ends, pairs = known.iloc[[start, -1]], [pairs[start], pairs[-1]]
        between = [i for i in own if ends.index[0] <= i <= ends.index[1]]
        change = distance_change(history.linked, between) if pairs[0] == pairs[1] else None
        first, last = _rows(ends)
        facts = {"first": first, "last": last, "same_parties": pairs[0] == pairs[1]}
        found.append(facts | {"chamber": chamber, "change": change})
    return found


def _persistent(history: History) -> list[dict[str, Any]]:
    """Each protester's row with most protests, and their congresses. The most persistent first."""
    if history.protesters.empty:
        return []
    people = history.protesters.groupby(names.PERSON, sort=False)
    table = history.protesters.assign(
        times=people[names.CONGRESS].transform("nunique"), total=people[PROTESTS].transform("sum")
    )
    table = table.drop_duplicates(names.PERSON)
    return _rows(table.sort_values(["times", "total"], ascending=False, kind="stable"))


def _as_sessions(congresses: re.Match[str]) -> str:
    return ("S" if congresses[1] == "C" else "s") + "ession" + "s" * bool(congresses[2])


def _worst(chambers: list[dict[str, Any]]) -> dict[str, Any] | None:
    """The congress in which the standard model most misplaces a protester who has one position."""

    def shift(facts: dict[str, Any]) -> float:
        first = facts["misplaced"][0]
        return abs(first[RANK] - first[PLAIN + RANK]) / facts["size"]

    clear = (one for one in chambers if one.get("misplaced") and one["by_rank"])
    sure = (one for one in clear if one["misplaced"][0].get(names.THETA_OTHER) is None)
    return max(sure, key=shift, default=None)


def of_history(history: History, chambers: list[dict[str, Any]]) -> dict[str, Any]:
    """`chambers` holds what `of_chamber` says of each congress."""
    linked, one_scale = history.linked, not history.why_unlinked
    fits = history.fits
    affine = linked.attrs.get(linking.METHOD) == "link" and linking.BEND_TO not in linked.data
    name = archive_summary.title(linked)
    in_congress = all(rules.chamber in (names.HOUSE, names.SENATE) for rules in linked.rules())
    labels = history.congresses["label"].tolist()
    people, movers = _rows(history.people), _rows(history.movers[:MOST_NAMED])
    latest = linked.theta[linked.last_served, np.arange(len(people)), 0]
    return {
        "name": name
        if in_congress
        else re.sub(r"\b([Cc])ongress(es)?(?= )", _as_sessions, name, count=1),
        "noun": "congress" if in_congress else "session",
        "nouns": "congresses" if in_congress else "sessions",
        "labels": labels,
        "years": {
            one: years(_number(tick)) * in_congress
            for one, tick in zip(labels, history.congresses["tick"], strict=True)
        },
        "people": len(_each_once(history.people)),
        "posterior": linked.is_posterior,
        "has_rates": linked.is_posterior or linked.is_mixture,
        "votes": int(linked.data[linking.VOTES].sum()),
        "why_unlinked": history.why_unlinked,
        "dims": linked.dims,
        "fitted_dims": linked.fitted_dims,
        "arbitrary": _is_arbitrary(linked, history.people.assign(**{names.THETA: latest})),
        "nonlinear": linking.bent_congresses(linked.theta, labels) if affine and one_scale else [],
        "piecewise_link": linking.BEND_TO in linked.data,
        "joint": linked.attrs.get(linking.METHOD) == "panel",
        "fixed": linked.attrs.get(names.DRIFT) == 0,
        "intervals": _intervals(linked, history.terms),
        "polarisation": _polarisation(history),
        "ties": [*archive_summary.ties(linked), *archive_summary.later_axes(linked)],
        "several_chambers": len(linked.chambers) > 1,
        "has_flags": bool(history.congresses[FLAGS].any()),
        "has_estimates": "protesting" in history.congresses,
        "has_fits": bool(fits),
        "has_medians": not history.medians.empty,
        "tested": history.tested,
        "movers": len(history.movers),
        "first_movers": [people[one[CAREER]] | one for one in movers],
        "persistent": _persistent(history),
        "worst": _worst(chambers),
        "methods": archive_methods.paragraph(linked, fits, one_scale),
        "credit": _credit(list(fits.values())),
    }
