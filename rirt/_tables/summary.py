"""A fit in a few lines of text."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import whole_number
from rirt._data import axes, motions, schema
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.positions import Positions
from rirt._display import Block, Row, Summary
from rirt._tables import caveats, revolts
from rirt._tables.listings import KIND, PROTESTS, RANK, REASON, TIED, dropped, ranking
from rirt._tables.pivots import parties_by_size
from rirt._tables.prediction import accuracy
from rirt._tables.rebels import flags_with_party
from rirt._text import LONGEST_LABEL, padded, shown, shown_apart, width
from rirt._wording import call

# For a name with its party and state.
LONGEST_WHO = 60
MOST_PARTIES = 12
SUBJECT_ROOM = 84
WITH_DRAWS = "Here a flag marks a vote that is more likely a protest than not."


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def title(data: xr.Dataset) -> str:
    """Such as "116th House", or as much of that as is known."""
    chamber, congress = data.attrs.get(names.CHAMBER, ""), data.attrs.get(names.CONGRESS, "")
    if chamber in (names.HOUSE, names.SENATE) and str(congress).isdecimal():
        n = int(congress)
        suffix = "th" if n % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(n % 10, "th")
        return f"{n}{suffix} {chamber}"
    body = shown(chamber) or "Session" * str(congress).isdecimal()  # a number alone says nothing
    return f"{body} {shown(congress)}".strip()


def _who(name: str, party: str, state: str) -> str:
    """Such as "MASSIE, Thomas (R-KY)". The longest parts give way first."""
    for room in range(LONGEST_LABEL, 0, -1):
        details = "-".join(filter(None, [shown(party, room), shown(state, room)]))
        if width(text := shown(name, room) + f" ({details})" * bool(details)) <= LONGEST_WHO:
            break
    return text


def who_column(table: pd.DataFrame) -> list[str]:
    """Who each row of a table of legislators is, all of one width."""
    labels = table.reindex(columns=[names.NAME, names.PARTY, names.STATE]).astype(object).fillna("")
    who = [_who(name if shown(name) else id_, *rest) for id_, name, *rest in labels.itertuples()]
    widest = max(map(width, who), default=0)
    return [padded(text, widest) for text in who]


def method(fit: Positions) -> str:
    """Such as "l0 penalty, lam = 3"."""
    if fit.setting(names.LAM) is None:
        return "settings unknown"
    if not fit.is_penalised:
        return "no penalty"
    if fit.is_posterior:
        return "a protest rate for each legislator" + ", unfolding" * fit.is_unfolding
    if fit.is_mixture:
        return "mixture with a protest rate for each legislator" + ", unfolding" * fit.is_unfolding
    return f"{fit.attrs.get(names.PENALTY)} penalty, lam = {fit.setting(names.LAM):.3g}"


def sampling_checks(fit: Fit) -> Iterator[str]:
    """How well the chains mixed, if that is known. It is of all the draws that were sampled."""
    stored, settings = fit.data.variables, (names.POSTERIOR_CHAINS, names.POSTERIOR_WARMUP)
    chains, warmup = map(fit.attrs.get, settings)
    for what, pair in names.CHECKS.items():
        if not {*pair} <= stored.keys():
            continue
        r_hat, ess = (stored[name].values for name in pair)
        if not np.isfinite(r_hat).all():
            yield f"The chains were too short, or moved too little, to give all {what} an R-hat"
            continue
        subject = f"{what.capitalize()} had"
        if chains and names.R_HAT in pair:
            run = f"{counted(chains, 'chain')}, each warmed up for {warmup:,} iterations,"
            subject = f"{run} gave {what}"
        yield (
            f"{subject} an R-hat of at most {r_hat.max():.2f} and a median effective sample size "
            f"of {np.median(ess):,.0f}"
        )


def _overview(fit: Fit) -> Iterator[str]:
    sizes = []
    for axis, noun in names.NOUNS.items():
        size, fitted = fit.data.sizes[axis], fit.fitted_size(axis) or fit.data.sizes[axis]
        sizes.append(("" if size == fitted else f"{size:,} of ") + counted(fitted, noun))
    votes, correct, apre = accuracy(fit)
    extent = ", ".join([*sizes, counted(votes, "vote")])
    yield ": ".join(filter(None, [title(fit.data), extent]))

    for kind, rows in dropped(fit.data).groupby(KIND):
        reasons = rows[REASON].value_counts()
        why = [reason if len(reasons) == 1 else f"{n:,} {reason}" for reason, n in reasons.items()]
        yield f"Dropped {counted(len(rows), names.NOUNS[kind])}: {'; '.join(why)}"

    model = f"Model: {counted(fit.fitted_dims, 'dimension')}, {method(fit)}"
    model += ", abstention as a middle answer" * fit.middle
    if fit.is_posterior:
        model += "; posterior means"
    elif (converged := fit.setting(names.CONVERGED)) is not None:
        steps = counted(fit.setting(names.ITERATIONS), f"{fit.attrs.get(names.SOLVER)} iteration")
        model += f"; converged in {steps}" if converged else f"; NOT CONVERGED after {steps}"
    yield model
    yield from sampling_checks(fit)
    if votes:
        reduction = "" if np.isnan(apre) else f", APRE {apre:.3f}"
        yield f"Fit: {correct:.1%} of votes classified correctly{reduction}"
    yield from caveats.direction(fit.setting(names.ORIENTATION))
    yield from caveats.ignored_abstentions(fit)
    yield from caveats.switchers(fit.data)


def _with_second_modes(table: pd.DataFrame) -> pd.Index:
    """Those in a ranking who have a second position, the most flagged first."""
    seconds = table.reindex(columns=[names.THETA_OTHER, PROTESTS]).dropna()
    return seconds.sort_values(PROTESTS, ascending=False, kind="stable").index


def tie_name(members: pd.DataFrame, room: int = LONGEST_WHO) -> str:
    """Such as "246 tied: 200 CDU, 46 CSU". A few, or those of no party, are named instead."""
    labels = members.reindex(columns=[names.NAME, names.PARTY]).astype(object).fillna("")
    parties = parties_by_size(labels[names.PARTY].to_numpy())
    parts, gap = sorted(shown(name) or shown(id_) for id_, name in labels[names.NAME].items()), "; "
    if parties.sum() == len(members) > caveats.MOST_NAMED:
        parts, gap = [f"{n:,} {shown(party)}" for party, n in parties.items()], ", "
        parts = parts if len(parts) > 1 else [shown(parties.index[0])]
    for count in range(min(len(parts), room), 0, -1):
        text = f"{len(members):,} tied: " + gap.join(parts[:count] + ["..."] * (count < len(parts)))
        if width(text) <= room:
            break
    return shown(text, room)


def _ends(table: pd.DataFrame, top: int) -> dict[str, list[pd.DataFrame]]:
    """The lists of a ranking's extremes. Each entry holds one legislator, or all of one tie."""
    ranked = table[RANK].notna().to_numpy()
    place = table[RANK].ne(table[RANK].shift()).cumsum().to_numpy()
    members, everyone = np.unique(place[ranked]), np.unique(place)
    ends = {"Leftmost": members[:top], "Rightmost": members[::-1][:top]}
    if len(everyone) <= 2 * top:
        ends = {"From left to right": everyone}
    return {heading: [table[place == one] for one in places] for heading, places in ends.items()}


def _party_medians(table: pd.DataFrame) -> list[Row]:
    """Where there are many parties, the extremes say little of the rest."""
    if names.PARTY not in table:
        return []
    members = table[table[RANK].notna()]
    party = members[names.PARTY].fillna("").astype(str).to_numpy()
    sizes = parties_by_size(party)
    if len(sizes) < 3 or caveats.is_american(sizes.index):
        return []
    medians = members[names.THETA].groupby(party).median()[sizes.index[:MOST_PARTIES]]
    medians = medians.sort_values(kind="stable")
    labels = shown_apart(medians.index)
    widest = max(map(width, labels))
    return [
        Row(
            f"  {padded(label, widest)}  {median:6.2f}  {counted(sizes[one], 'member'):>13}",
            {"Party": label, "Median": f"{median:.2f}", "Members": f"{sizes[one]:,}"},
        )
        for label, (one, median) in zip(labels, medians.items(), strict=True)
    ] + _more(len(sizes) - MOST_PARTIES, "smaller")


def _more(number: int, what: str = "more") -> list[Row]:
    return [Row(f"  and {number:,} {what}", {})] if number > 0 else []


def _rows(entries: list[pd.DataFrame]) -> list[Row]:
    """One aligned row for each entry: a row of a ranking, or the rows of a tie at their median."""
    table = pd.concat([entry[:1] for entry in entries])
    who_all = [
        who.rstrip() if len(entry) == 1 else tie_name(entry)
        for who, entry in zip(who_column(table), entries, strict=True)
    ]
    rows, has_second, widest = [], len(_with_second_modes(table)) > 0, max(map(width, who_all))
    for who, entry, row in zip(who_all, entries, table.to_dict("records"), strict=True):
        if len(entry) > 1:
            row = entry.filter(regex="^theta").median().to_dict() | {names.THETA_OTHER: np.nan}
        line = f"  {padded(who, widest)}  {row[names.THETA]:6.2f}"
        cells = {"Legislator": who, "Ideal point": f"{row[names.THETA]:.2f}"}
        if names.THETA_LOWER in row:
            lower, upper = row[names.THETA_LOWER], row[names.THETA_UPPER]
            line += f"  [{lower:5.2f}, {upper:5.2f}]"
            cells["Interval"] = f"{lower:.2f} to {upper:.2f}"
        if has_second and np.isfinite(second := row[names.THETA_OTHER]):
            line += f"  or {second:5.2f}"
            cells["Or else"] = f"{second:.2f}"
        elif has_second:
            line += " " * 10
        rows.append(Row(line, cells))
    return rows


def _with_flags(row: Row, flags: int, rate: float | None) -> Row:
    line, cells = f"{row.line}  {counted(flags, 'flag'):>9}", row.cells | {"Flags": f"{flags:,}"}
    if rate is None:
        return Row(line, cells)
    return Row(f"{line}  rate {rate:5.1%}", cells | {"Protest rate": f"{rate:.1%}"})


def _revolts(fit: Fit, top: int) -> Iterator[Block]:
    """The clearest revolts of both wings, and who joined most."""
    table, joined = revolts.clear_revolts(fit), revolts.revolts_joined(fit)
    if table is None or joined is None or table.empty:
        return
    rows, citations, headlines = [], motions.citations(fit.data), motions.headlines(fit.data)
    columns = fit.data.indexes[names.ROLLCALL].get_indexer(table.index[:top])
    for column, (_, row) in zip(columns, table.iterrows(), strict=False):
        cited, wings = shown(citations[column], LONGEST_LABEL), revolts.describe_wings(row)
        subject = shown(headlines[column], SUBJECT_ROOM)
        line = f"  {cited}: {wings}" + f"\n    {subject}" * bool(subject)
        rows.append(Row(line, {"Roll call": cited, "Wings": wings, "Subject": subject}))
    yield Block(f"Revolts of both wings ({len(table):,})", rows + _more(len(table) - top))
    people = axes.label_table(fit.data, names.LEGISLATOR, schema.WHO).assign(joined=joined)
    most = people[joined > 0].sort_values("joined", ascending=False, kind="stable")
    counts = most["joined"][:top]
    rows = [
        Row(f"  {who}  {count:3}", {"Legislator": who.rstrip(), "Joined": str(count)})
        for who, count in zip(who_column(most[:top]), counts, strict=True)
    ]
    rows += _more((most["joined"] >= counts.min()).sum() - top, f"more who joined {counts.min()}")
    note = f"A second dimension can look like this. See {call('.rirt.ends_against_middle()')}."
    yield Block("Joined them most often", rows, [note])


def summary(fit: FitLike, *, top: int = 5) -> Summary:
    """Describe a fit: its size, screening and convergence, the extremes, and the protest votes.

    Parameters
    ----------
    top : int, default 5
        How many legislators each list names.

    Returns
    -------
    str
        Plain text, to print. A notebook displays it as a table.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> print(fit.rirt.summary(top=1))  # doctest: +ELLIPSIS
    109th Senate: 101 legislators, 542 roll calls, 52,914 votes
    ...
    Rightmost:
      DEMINT (R-SC)...
    """
    top = whole_number("top", top, 1)
    fit = as_fit(fit)
    table = ranking(fit)
    ends, counts = _ends(table, top), table[PROTESTS]
    most = counts[counts > 0].sort_values(ascending=False, kind="stable")[:top]
    torn = _with_second_modes(table)
    # Aligned together, and then taken in this order.
    alone = [table.loc[[i]] for i in (*torn[:top], *most.index)]
    rows = iter(_rows([*itertools.chain(*ends.values()), *alone]))

    note = on_dim = f" on dimension {fit.dim_label(None)}" if fit.fitted_dims > 1 else ""
    if names.THETA_LOWER in table:
        note += f", with {fit.spread.percent}intervals"
    overview = [*_overview(fit), *caveats.discipline(np.asarray(table.get(TIED, [])))]
    blocks = [Block(notes=overview)]
    if medians := _party_medians(table):
        blocks.append(Block(f"Party medians{on_dim}", medians))
    for heading, entries in ends.items():
        blocks.append(Block(heading + note, [next(rows) for _ in entries]))
    if len(torn):
        advice = (
            "The votes allow either. Quote no rank without both; see "
            f"{call('.rirt.plot.profile()')}."
        )
        listed = [next(rows) for _ in torn[:top]] + _more(len(torn) - top)
        blocks.append(Block("Two defensible positions", listed, [advice]))
    if len(most):
        share = counts.sum() / np.count_nonzero(fit.answers)
        level = (counts >= most.iloc[-1]).sum() - len(most)
        heading = f"Most protest votes ({counts.sum():,} flagged in all, {share:.2%} of votes)"
        rates = table.get(names.PROTEST_RATE, {})
        listed = [_with_flags(next(rows), n, rates.get(who)) for who, n in most.items()]
        listed += _more(level, f"more with {counted(most.iloc[-1], 'flag')}")
        notes = [
            *caveats.party_lines(flags_with_party(fit), counts.sum()),
            *caveats.procedural(fit),
            "A flag alone is not evidence of protest: sincere voting earns some by chance.",
            WITH_DRAWS
            if fit.is_posterior
            else f"{call('rirt.protest_test')} says who has more than chance allows.",
            f"For who rebels, with whom and on what, see {call('.rirt.rebels()')}.",
        ]
        blocks.append(Block(heading, listed, notes))
    elif fit.is_penalised:
        blocks.append(Block(notes=["No vote is flagged as a protest."]))
    return Summary.of([*blocks, *_revolts(fit, top)])
