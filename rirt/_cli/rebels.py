"""`rirt rebels`: who rebels, with whom and on what, from votes or a saved fit."""

import argparse
import textwrap
from collections.abc import Iterator
from typing import Any

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._cli import common, dated, reading
from rirt._cli.dated import print_wrapped
from rirt._congresses import rebels as archive_rebels
from rirt._congresses.archive import as_archive, by_label, chosen_labels, fits_by_label
from rirt._congresses.linked import is_linked
from rirt._data.fits import Fit, as_dataset, as_fit
from rirt._data.votes import holding_votes
from rirt._display import WIDTH
from rirt._errors import InputError
from rirt._fitting import fit
from rirt._limits import MAX_REPLICATES, MAX_THREADS
from rirt._model.settings import ABSTENTIONS
from rirt._read.build.parts import EVERY, PART_NAMES
from rirt._storage import load
from rirt._storage.encoding import is_netcdf_name
from rirt._storage.netcdf import is_netcdf
from rirt._tables import rebels as tables
from rirt._tables import revolts
from rirt._tables.blocs import BLOC, blocs
from rirt._tables.key_votes import DECISIVE, PROTESTERS, TALLY, key_votes
from rirt._tables.listings import KIND, PROTESTS, REASON
from rirt._tables.summary import counted, title
from rirt._tables.unfitted import unfitted
from rirt._text import shown
from rirt._uncertainty import protest_test

_OF_REBELS = (
    *(names.LEGISLATOR, names.NAME, names.PARTY, names.STATE, names.THETA, names.THETA_OTHER),
    *(tables.WING, tables.AGAINST_PARTY, PROTESTS, revolts.REVOLTS, BLOC, names.Q_VALUE),
)
_EXPLAINED = {tables.UNCLEAR: "Unclear", names.PROCEDURAL: "Procedural, and no protest"}
_OF_FITTING = (names.ABSTENTIONS, "right")
MOST_NAMED = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "rirt rebels [FILE ... | --example NAME | --house N | --senate N] [options]"
    add = parser.add_argument
    add("--top", type=common.positive, default=10, metavar="N", help="length of each list (10)")
    replicates = common.count(1, MAX_REPLICATES)
    add("--test", type=replicates, metavar="N", help="also run the protest test, with N replicates")
    add("--abstentions", choices=ABSTENTIONS, help="middle makes abstaining an answer")
    add("--right", metavar="WHO", help="a party or legislator to put on the right")
    add("--since", metavar="DATE", help="list votes against the party from a day, month or year")
    add("--until", metavar="DATE", help="likewise, to the end of this one")
    add("--fit", type=common.path, metavar="FILE", help="score new roll calls against a saved fit")
    add("--seed", type=int, help="for --test")
    add("--threads", type=common.count(1, MAX_THREADS), metavar="N", help="default: all cores")
    reading.add_arguments(parser)


def _heading(text: str) -> None:
    common.say("", *textwrap.wrap(text, WIDTH))


def _print_rebels(heading: str, table: pd.DataFrame, top: int) -> None:
    if table.empty:
        _heading(f"{heading}: none.")
        return
    _heading(f"{heading} ({f'first {top} of ' * (len(table) > top)}{len(table)}):")
    table = table.head(top).reset_index().filter(_OF_REBELS).dropna(axis=1, how="all")
    if names.NAME in table and table[names.NAME].ne("").all():
        table = table.drop(columns=names.LEGISLATOR)
    table = table.loc[:, table.ne("").any()]
    common.print_table(table.rename(columns={names.THETA_OTHER: "or_else"}))


def _listed(people: list[str]) -> str:
    more = f"; and {len(people) - MOST_NAMED} more" * (len(people) > MOST_NAMED)
    return "; ".join(map(shown, people[:MOST_NAMED])) + more


def _print_blocs(table: pd.DataFrame, top: int) -> None:
    _heading("Blocs, who protest together beyond chance:" + " none." * table.empty)
    for number, members in list(table.groupby(BLOC, sort=False))[:top]:
        labels = members.get(names.NAME, [""] * len(members))
        people = [name or str(label) for label, name in zip(members.index, labels, strict=True)]
        print_wrapped(f"{number:3}  ", "; ".join(map(shown, people)))


def _print_key_votes(one: Fit, top: int) -> None:
    table, described = key_votes(one), dated.describe(one.data)
    _heading("Key votes, with the most protests:" + " none." * table.empty)
    for label, row in table.head(top).iterrows():
        about, *subject = described[label]
        if pd.notna(row[TALLY[0]]):
            about += ", {} yeas to {} nays".format(*row[[*TALLY]])
        decisive = "; they could have changed the outcome" * (row[DECISIVE] is True)
        common.say("  " + about)
        print_wrapped("    ", *subject)
        people = _listed(row[PROTESTERS].split("; "))
        print_wrapped("    ", f"{counted(row[PROTESTS], 'protest')}{decisive}: {people}")


def _print_revolts(one: Fit, members: pd.DataFrame, top: int) -> None:
    if (table := revolts.clear_revolts(one)) is None:
        return
    count = f" ({f'first {top} of ' * (len(table) > top)}{len(table)}):"
    _heading("Revolts of both wings against the middle" + (count if len(table) else ": none."))
    if table.empty:
        return
    described = dated.describe(one.data)
    for label, row in table.head(top).iterrows():
        about, *subject = described[label]
        common.say("  " + about + ", {} yeas to {} nays".format(*row[[*TALLY]]))
        print_wrapped("    ", *subject)
        print_wrapped("    ", revolts.describe_wings(row))
    joiners = members[members[revolts.REVOLTS] > 0]
    joiners = joiners.sort_values(revolts.REVOLTS, ascending=False, kind="stable")
    _print_rebels("Those who joined them most often", joiners, top)


def _report(
    one: Fit, label: object, table: pd.DataFrame, members: pd.DataFrame, args: argparse.Namespace
) -> None:
    sizes = (counted(one.data.sizes[axis], noun) for axis, noun in names.NOUNS.items())
    screened = one.data.sizes.get(names.DROPPED_ROLLCALL, 0) * one.has_every_rollcall
    more = f", and {screened:,} more that were screened out" * bool(screened)
    common.say(f"{shown(title(one.data) or label)}: {', '.join(sizes)}{more}")
    protesters, moderates = (table[table[KIND] == k] for k in (tables.PROTESTER, tables.MODERATE))
    moderates = moderates.sort_values(tables.AGAINST_PARTY, ascending=False, kind="stable")
    _print_rebels(
        "Protesters, whose defections their position does not explain", protesters, args.top
    )
    _print_rebels("Moderates, who defect towards the centre", moderates, args.top)
    for kind, heading in _EXPLAINED.items():
        rows = table[table[KIND] == kind]
        rows = rows.sort_values(tables.AGAINST_PARTY, ascending=False, kind="stable")
        for reason, alike in rows.groupby(REASON, sort=False):
            _print_rebels(f"{heading}: {shown(reason, 2 * WIDTH)}", alike, args.top)
    _print_blocs(members, args.top)
    _print_key_votes(one, args.top)
    _print_revolts(one, table, args.top)
    for caveat in tables.rebel_caveats(one):
        _heading(caveat)
    note = "A protest here is a vote that surprises the model; its motive is not known."
    if table.get(names.THETA_OTHER, pd.Series()).notna().any():
        note += " `or_else` is a second defensible position."
    _heading(note)


def _congress_votes(congress: object) -> xr.Dataset:
    return holding_votes(as_dataset(congress))


def _saved_fits(args: argparse.Namespace) -> dict[str, Fit]:
    """The fits in the one file that is named, if it holds any. They are used as they are."""
    file = common.path(args.files[0]) if len(args.files) == 1 else None
    if not (file and file.is_file() and is_netcdf(file)):
        return {}
    data = as_dataset(load(file))
    if isinstance(data, xr.Dataset) and is_linked(data):
        raise InputError(f"{file} holds a linked scale, without votes. Give the archive or a fit.")
    parts = by_label(data, _congress_votes) if isinstance(data, xr.DataTree) else {file.stem: data}
    if not all(names.THETA in part for part in parts.values()):
        return {}
    plain = argparse.ArgumentParser()
    reading.add_arguments(plain)
    for flag, default in (vars(plain.parse_args(args.files)) | dict.fromkeys(_OF_FITTING)).items():
        if getattr(args, flag) != default and (flag not in PART_NAMES or file.stem in parts):
            raise InputError(
                f"--{flag.replace('_', '-')} is for reading votes or fitting them, and {file} "
                "holds a finished fit. Leave it out, or give it to `rirt fit` first."
            )
    wanted = reading.congress_numbers(args.congress or [], "--congress")
    attrs = {label: part.attrs for label, part in parts.items()}
    chosen = chosen_labels(attrs, [] if wanted == [EVERY] else wanted, args.chamber)
    return {label: as_fit(parts[label]) for label in chosen}


def _fits(args: argparse.Namespace) -> Iterator[tuple[object, Fit, xr.Dataset | None]]:
    """Each with its label, and with its votes if they were given."""
    if found := _saved_fits(args):
        yield from ((label, one, None) for label, one in found.items())
        return
    options = {flag: getattr(args, flag) for flag in _OF_FITTING if getattr(args, flag)}
    for label, votes in reading.read_inputs(args).items():
        yield label, Fit(fit(votes, **options, threads=args.threads)), votes


def _print_through_time(records: pd.DataFrame, members: pd.DataFrame, top: int) -> None:
    common.say("Through time")
    people = [part for _, part in records.reset_index().groupby(names.PERSON)]
    again = [part for part in people if part[names.CONGRESS].nunique() > 1]
    _heading("Protesters in more than one congress:" + " none." * (not again))
    for part in sorted(again, key=len, reverse=True)[:top]:
        who = part.iloc[-1].get(names.NAME) or part[names.LEGISLATOR].iloc[-1]
        print_wrapped("  ", f"{shown(who)}: {', '.join(map(shown, part[names.CONGRESS].unique()))}")
    spans = members.reset_index().groupby(BLOC)[names.CONGRESS].unique()
    lasting = [(number, when) for number, when in spans.items() if len(when) > 1][:top]
    _heading("Lasting blocs, by their numbers above:" + " none." * (not lasting))
    for number, when in lasting:
        print_wrapped(f"{number:3}  ", ", ".join(map(shown, when)))


def _report_each(fits: dict[str, Fit], tests: dict[str, Any], args: argparse.Namespace) -> None:
    """Congresses of one chamber, in which blocs keep their numbers."""
    table = archive_rebels.rebels(fits, as_archive(tests) if args.test else None)
    members = archive_rebels.blocs(fits)
    for label, one in fits.items():
        own = (
            t[t.index.get_level_values(0).astype(str) == label].droplevel(0)
            for t in (table, members)
        )
        _report(one, label, next(own), next(own), args)
        common.say("", "-" * WIDTH, "")
    _print_through_time(archive_rebels.protest_records(fits, table), members, args.top)


def _dated(args: argparse.Namespace) -> None:
    """A range of dates, or the roll calls that a saved fit has not seen."""
    if args.test:
        raise InputError("--test is of a whole fit. Leave out --since, --until and --fit.")
    if args.fit:
        saved, votes = reading.with_saved_fit(args, _OF_FITTING)
        pairs: Any = [(args.fit.stem, as_fit(saved), votes)]
    else:
        pairs = _fits(args)
    for label, one, votes in pairs:
        more = None if votes is None else unfitted(one, votes)
        common.say(shown(title(one.data) or label))
        if args.since or args.until:
            dated.print_defections(one, more, args)
        if args.fit and more:
            dated.print_surprises(one, more, args)


def run(args: argparse.Namespace) -> None:
    if args.seed is not None and not args.test:
        raise InputError("--seed is for --test. The fit itself draws no random numbers.")
    if args.fit or args.since or args.until:
        return _dated(args)
    fits = {str(label): one for label, one, _ in _fits(args)}
    tests = {
        label: args.test and protest_test(one, args.test, seed=args.seed, threads=args.threads)
        for label, one in fits.items()
    }
    chambers = {one.attrs.get(names.CHAMBER) for one in fits.values()}
    if len(fits) > 1 and len(chambers) == 1 and all(map(is_netcdf_name, fits)):
        return _report_each(fits_by_label(fits), tests, args)
    for position, (label, one) in enumerate(fits.items()):
        if position:
            common.say("", "-" * WIDTH, "")
        _report(one, label, tables.rebels(one, tests[label]), blocs(one), args)
