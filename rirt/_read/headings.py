"""The usual names of columns, and finding a column however its name is spelled."""

from collections.abc import Iterable
from difflib import get_close_matches
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError
from rirt._read.cells import WORDS, combined, factorize, key, text, texts
from rirt._read.options import Options
from rirt._read.remedies import Refusal
from rirt._text import listed
from rirt._wording import option

TITLES = ("legislator", "member", "voter", "senator", "deputy", "mep", "mp", "justice", "judge")
# Usual names, as `key` spells them, best first.
_ID_COLUMNS = {
    names.LEGISLATOR: "legislatorid icpsr icpsrlegis memberid peopleid personid voterid mepid mpid "
    f"bioguideid {' '.join(TITLES)} name fullname legislatorname membername country",
    names.ROLLCALL: "rollcallid rollnumber rollcallnumber rcid voteid votenumber divisionid itemid "
    "caseid rollcall division item case billid bill billnumber",
}
ID_COLUMNS = {dim: usual.split() for dim, usual in _ID_COLUMNS.items()}
# Less usual names are made of a noun and perhaps a word for its number, as in BILL_NO or "id mp".
_NOUNS = {
    names.LEGISLATOR: f"""{" ".join(TITLES)} person participant councillor councilor representative
    abgeordneter abgeordnete mitglied depute deputado diputado deputato parlamentar ledamot posel
    poslanec legislador senador acteur депутат 의원 議員 议员""",
    names.ROLLCALL: """rollcall roll rc vote voting voteevent division bill motion measure
    resolution proposal ballot item case comment statement amendment abstimmung abstimm geschaft
    scrutin votacao votacion votazione stemming votering glosowanie hlasovani голосование 의안 議案
    议案""",
}
_NUMBERED = "id no nr num number nummer numero n code codigo ref 번호 番号 编号"
_VAGUE = {"vote", "voting", "comment", "statement", "roll"}  # alone, these name no roll call
VOTE_COLUMNS = """vote castcode votecast votecode votevalue position choice option voto voteoption
tipovoto stimme votum entscheid stem glos hlas голос 표결결과 표결 投票"""


ANSWERS = {key(word): word for word in WORDS}  # the Bundestag writes "nichtabgegeben"

_ALIASES = {
    names.NAME: "name fullname bioname legislatorname membername mepname mpname votername",
    names.PARTY: "party partyname",
    names.STATE: "state stateabbrev",
    names.DISTRICT: "district",
    names.PERSON: "person bioguideid",
    names.ROLE: "role",
    names.DATE: "date votedate",
    names.BILL: "bill billnumber",
    names.DESCRIPTION: "description descr desc votedesc",
    names.QUESTION: "question votequestion",
    names.RESULT: "result voteresult",
    names.CHAMBER: "chamber",
    names.CONGRESS: "congress",
}
STANDARD = {alias: name for name, aliases in _ALIASES.items() for alias in aliases.split()}
DESCRIBES = {
    names.LEGISLATOR: (names.NAME, names.PARTY, names.STATE, names.DISTRICT, names.PERSON),
    names.ROLLCALL: (names.DATE, names.BILL, names.DESCRIPTION, names.QUESTION, names.RESULT),
}

GIVEN, FAMILY = "given", "family"
_PARTY_NOUNS = """party partei partido parti partito partij puolue fraktion fraktiongruppe fraction
fractie faction group groupe grupo gruppo bloc bloque bancada caucus klub epg 정당 会派 政党"""
_LABEL_COLUMNS = {
    GIVEN: "firstname givenname forename first vorname prenom voornaam fornamn imie jmeno",
    FAMILY: """lastname surname familyname last nachname achternaam efternamn nazwisko prijmeni nom
    apellido apellidos cognome""",
    names.NAME: "fullname name displayname bezeichnung nome nombre naam namn navn",
    names.DATE: "date votedate datum fecha data datescrutin timestamp datetime",
    names.DESCRIPTION: "description displaytitle title titre titel titulo",
}
# Headings that serve as a label where no column has its standard name, best first.
LABEL_COLUMNS = {label: usual.split() for label, usual in _LABEL_COLUMNS.items()}
LABEL_COLUMNS[names.NAME] += [
    form.format(key(noun))
    for form in ("{}name", "nome{}", "{}nome", "nombre{}", "{}")
    for noun in _NOUNS[names.LEGISLATOR].split()
]
LABEL_COLUMNS[names.PARTY] = [
    before + key(noun) + after
    for after in ("", "name", "abbrev", "abbreviation", "short", "label", "code", "id")
    for noun in _PARTY_NOUNS.split()
    for before in ("", "political", "parliamentary", "current", "eu", "ep", "sigla")
] + ["deputadosiglapartido", "groupepolitique", "grupoparlamentario", "organeref"]
# The columns that describe members in Poole and Rosenthal's wide tables.
_POOLE_COLUMNS = {
    "icpsr": ["id", "idno", "icpsr"],
    "stateicpsr": ["state"],
    "partycode": ["party"],
    "bioname": ["name"],
    names.CONGRESS: ["cong", "congress"],
    "districtcode": ["dist", "district"],
}


def _other_names(nouns: list[str]) -> list[str]:
    numbered = [
        name
        for number in map(key, _NUMBERED.split())
        for noun in nouns
        for name in (noun + number, number + noun, f"{number}de{noun}")
    ]
    bare = [noun for noun in nouns if noun not in _VAGUE]
    return [*numbered, *bare, *(noun + "name" for noun in nouns)]


OTHER_IDS = {dim: _other_names([*map(key, nouns.split())]) for dim, nouns in _NOUNS.items()}


def find_column(columns: Iterable[Any], wanted: Any, setting: str) -> Any:
    """The column that the user named in a `setting`, whatever its case."""
    columns = list(columns)
    for spell in (text, key):
        found = [column for column in columns if spell(column) == spell(wanted)]
        if len(found) == 1:
            return found[0]
    problem = "Several columns are" if found else "No column is"
    # One slip in a list of labels cannot be mended alone.
    near = [] if setting == "labels" else get_close_matches(text(wanted), [*map(text, columns)], 1)
    raise Refusal(
        f"{problem} named {wanted!r}. Set {option(setting + '=')} to one of: {listed(columns)}.",
        *({setting: name} for name in (*near, None)),
    )


def usual_column(columns: Iterable[Any], usual: Iterable[str]) -> Any:
    """The column with the first of the `usual` names, or None."""
    by_key = {key(column): column for column in reversed(list(columns))}
    return next((by_key[name] for name in usual if name in by_key), None)


def by_key(table: pd.DataFrame) -> pd.DataFrame:
    """A table whose columns can be found whatever their case and spacing."""
    table = table.set_axis(pd.Index([key(column) for column in table], dtype=object), axis=1)
    return table.loc[:, ~table.columns.duplicated()] if table.columns.has_duplicates else table


def column(table: pd.DataFrame, name: str) -> np.ndarray:
    """A column as text, which is empty if the table lacks it."""
    return texts(table[name]) if name in table else np.full(len(table), "", dtype=object)


def index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Make columns of an index that says more than the order of the rows."""
    if frame.index.names == [None]:
        if frame.index.dtype.kind in "iu" and frame.index.equals(pd.RangeIndex(len(frame))):
            return frame
        frame = frame.rename_axis("")
    levels = [name for name in frame.index.names if name not in frame.columns]
    return frame.reset_index(levels if None not in levels else None, allow_duplicates=True)


def id_column(frame: pd.DataFrame, wanted: Any, dim: str) -> tuple[pd.DataFrame, str]:
    """The column of ids that the user named. Several columns are joined into a new one."""
    columns = list(dict.fromkeys(find_column(frame, name, dim) for name in as_list(wanted)))
    if len(columns) == 1:
        return frame, columns[0]
    if not columns:
        raise InputError(
            f"{option(dim + '=')} is empty. Set it to one of the columns: {listed(frame)}."
        )
    parts = [factorize(frame[column]) for column in columns]
    positions = combined(*(at for at, _ in parts))
    first = np.unique(positions, return_index=True)[1]
    ids = reduce(lambda a, b: a + "-" + b, (distinct[at[first]] for at, distinct in parts))
    joined = "+".join(columns)
    return frame.assign(**{joined: ids[positions]}), joined


def long_columns(frame: pd.DataFrame, options: Options) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The legislator, roll call and vote columns: as given, else by their usual names, or None."""
    found = {}
    for dim in names.CELL:
        if (wanted := getattr(options, dim)) is not None:
            frame, found[dim] = id_column(frame, wanted, dim)
    if options.vote is not None:
        found[names.VOTE] = find_column(frame, options.vote, names.VOTE)
    votes = (names.VOTE, [*map(key, VOTE_COLUMNS.split())])
    for role, usual in (*ID_COLUMNS.items(), votes, *OTHER_IDS.items()):
        if found.get(role) is None:
            found[role] = usual_column([c for c in frame if c not in found.values()], usual)
    return frame, found


def poole_columns(frame: pd.DataFrame) -> dict[str, Any]:
    """The heading of each of `_POOLE_COLUMNS`, or None."""
    wanted = {name for usual in _POOLE_COLUMNS.values() for name in usual}
    headings = [heading for heading in frame.columns.tolist() if key(heading) in wanted]
    return {name: usual_column(headings, usual) for name, usual in _POOLE_COLUMNS.items()}


def answer_headings(options: Options) -> dict[str, str]:
    """The answer that each heading would stand for."""
    return ANSWERS | {key(code): code for code in options.codes.declared}


def heads_both_sides(headings: Iterable[str], options: Options) -> bool:
    """Whether one heading means yea and another nay."""
    known, sense = answer_headings(options), WORDS | dict(options.codes.declared)
    return {names.YEA, names.NAY} <= {sense[known[name]] for name in headings if name in known}
