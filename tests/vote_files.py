"""Small made-up votes, written in each format that rirt reads."""

import gzip
import struct

import numpy as np
import pandas as pd

VOTES = np.array(
    [
        [1, 1, -1, 0, 1, -1],
        [-1, 1, 1, 1, 0, -1],
        [1, -1, -1, 1, 1, 0],
        [0, -1, 1, -1, -1, 1],
        [1, 1, 1, -1, 1, 1],
    ]
)
PEOPLE = pd.DataFrame(
    {
        "member_id": ["007", "012", "130", "131", "200"],
        "name": ["Núñez, A", "O'Hara", "Twin", "Twin", "Müller"],
        "party": list("DRDRD"),
        "state": ["NA", "TX", "NY", "CA", "WI"],
    }
)
ROLLCALLS = pd.DataFrame(
    {
        "rollcall": [f"V{j}" for j in range(1, 7)],
        "date": [f"2019-0{j}-{4 * j:02}" for j in range(1, 7)],
    }
)


def spelled(matrix, yea="yea", nay="nay", none="absent"):
    return np.array([none, yea, nay], dtype=object)[matrix]


def long_table():
    return PEOPLE.merge(ROLLCALLS, how="cross").assign(vote=spelled(VOTES).ravel())


def wide_table():
    cells = pd.DataFrame(spelled(VOTES, "1", "0", ""), columns=list(ROLLCALLS.rollcall))
    return pd.concat([PEOPLE, cells], axis=1)


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


# A chamber in Voteview's terms: a president, a switcher with two ids, a delegate and a Whig.
MEMBERS = pd.DataFrame(
    [
        (10001, 13, 1, "NY", 100, "ÁLPHA, A.", "A01", "116611"),
        (10002, 49, 2, "TX", 200, "BETA, B.", "B02", "661000"),
        (10003, 55, 0, "DC", 100, "GAMMA, C.", "C03", "992347"),
        (10004, 3, 4, "MA", 29, "DELTA, D.", "D04", "165816"),
        (90002, 49, 2, "TX", 328, "BETA, B.", "B02", "000169"),
        (99912, 99, 0, "USA", 200, "OMEGA, P.", "", "919969"),
    ],
    columns=[
        *("icpsr", "state_icpsr", "district_code", "state_abbrev", "party_code"),
        *("bioname", "bioguide_id", "codes"),
    ],
)
CAST_CODES = np.array([[int(digit) for digit in codes] for codes in MEMBERS.codes])
MEMBER_VOTES = np.select([np.isin(CAST_CODES, [1, 2, 3]), np.isin(CAST_CODES, [4, 5, 6])], [1, -1])


def voteview_tables(chamber="House", congress=116, shift=0):
    """Voteview's three tables. `shift` rolls the roll calls, to tell chambers apart."""
    codes, signs = (np.roll(matrix, shift, axis=1) for matrix in (CAST_CODES, MEMBER_VOTES))
    rollcall, member = np.nonzero(codes.T)
    tables = {
        "votes": pd.DataFrame(
            {
                "rollnumber": rollcall + 1,
                "icpsr": MEMBERS.icpsr.to_numpy()[member],
                "cast_code": codes[member, rollcall],
                "prob": "N/A",
            }
        ),
        "members": MEMBERS.drop(columns="codes"),
        "rollcalls": pd.DataFrame(
            {
                "rollnumber": range(1, 7),
                "date": ROLLCALLS.date,
                "yea_count": (signs[:-1] == 1).sum(axis=0),
                "nay_count": (signs[:-1] == -1).sum(axis=0),
                "vote_desc": ["", *["Brief"] * 5],
                "dtl_desc": f"{chamber} {congress}, in detail",
            }
        ),
    }
    for table in tables.values():
        table.insert(0, "chamber", chamber)
        table.insert(0, "congress", congress)
    tables["members"].loc[5, "chamber"] = "President"
    return tables


def write_voteview(folder, prefix="H116", parts=(("House", 116, 0),), kinds=None):
    tables = [voteview_tables(*part) for part in parts]
    for kind in kinds or tables[0]:
        table = pd.concat([one[kind] for one in tables])
        table.to_csv(folder / f"{prefix}_{kind}.csv", index=False)
    return folder / f"{prefix}_votes.csv"


def ord_text(congress=116):
    return "".join(
        f"{congress:3}{m.icpsr:5}{m.state_icpsr:2}{m.district_code:2}{m.state_abbrev:7}"
        f"{m.party_code:4}01{m.bioname.split(',')[0]:11}{m.codes}\n"
        for m in MEMBERS.itertuples()
    )


def stata_table(congress=116):
    who = {
        "cong": congress,
        "id": MEMBERS.icpsr,
        "state": MEMBERS.state_icpsr,
        "dist": MEMBERS.district_code,
        "lstate": MEMBERS.state_abbrev,
        "party": MEMBERS.party_code,
        "eh1": 0,
        "eh2": 1,
        "name": [name.split(",")[0].ljust(11) for name in MEMBERS.bioname],
    }
    return pd.DataFrame(who | {f"V{j + 1}": codes for j, codes in enumerate(CAST_CODES.T)})


def _ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def _r_text(text):
    return _ints(9, -1) if text is None else _ints(0x8009, len(text.encode())) + text.encode()


def _r_pairs(pairs):
    cells = (_ints(0x402, 1) + _r_text(name) + value for name, value in pairs.items())
    return b"".join(cells) + _ints(254)


def r_object(values, **attrs):
    """A vector in R's XDR serialization, as its manual "R Internals" describes it."""
    values = list(values)
    if all(isinstance(value, bytes) for value in values):
        kind, body = 19, b"".join(values)
    elif any(isinstance(value, str) for value in values):
        kind, body = 16, b"".join(map(_r_text, values))
    elif any(isinstance(value, float) for value in values):
        kind, body = 14, struct.pack(f">{len(values)}d", *values)
    else:
        kind, body = 13, _ints(*(-(2**31) if value is None else value for value in values))
    pairs = {
        name.strip("_").replace("_", "."): value if isinstance(value, bytes) else r_object(value)
        for name, value in attrs.items()
    }
    flags = kind | 0x100 * ("class" in pairs) | 0x200 * bool(pairs)
    return _ints(flags, len(values)) + body + (_r_pairs(pairs) if pairs else b"")


def r_list(parts, **attrs):
    return r_object(parts.values(), names=list(parts), **attrs)


def r_frame(rows, **columns):
    parts = {k: v if isinstance(v, bytes) else r_object(v) for k, v in columns.items()}
    return r_list(parts, class_=["data.frame"], row_names=[None, -rows])


def r_matrix(matrix, rows=None, columns=None):
    labels = {"dimnames": [r_object(rows), r_object(columns)]} if rows is not None else {}
    return r_object(matrix.ravel(order="F").tolist(), dim=matrix.shape, **labels)


def r_rollcall(votes, yea, nay, missing, **more):
    codes = r_list({"yea": r_object(yea), "nay": r_object(nay), "missing": r_object(missing)})
    more = {name.replace("_", "."): part for name, part in more.items()}
    return r_list({"votes": votes, "codes": codes, **more}, class_=["rollcall"])


def r_readkh():
    """The made-up chamber as pscl's readKH would give it."""
    labels = [f"{m.bioname.split(',')[0]} (X {m.state_abbrev})" for m in MEMBERS.itertuples()]
    labels[4] += " 90002"  # as it marks a repeated label
    return r_rollcall(
        r_matrix(CAST_CODES.astype(float), labels, [f"Vote {j}" for j in range(1, 7)]),
        *([1, 2, 3], [4, 5, 6], [0, 7, 8, 9]),
        legis_data=r_frame(
            6,
            icpsrState=MEMBERS.state_icpsr,
            cd=MEMBERS.district_code,
            icpsrLegis=MEMBERS.icpsr.astype(float),
            partyCode=MEMBERS.party_code,
        ),
        vote_data=r_frame(6, date=r_object([18_000.0 + j for j in range(6)], class_=["Date"])),
        desc=r_object(["116th U.S. House of Representatives"]),
    )


def rds(value):
    return b"X\n" + _ints(2, 0x40000, 0x20300) + value


def rda(**objects):
    return gzip.compress(b"RDX2\n" + rds(_r_pairs(objects)), mtime=0)


LEGISCAN = {
    "votes": "roll_call_id,people_id,vote,vote_desc\n"
    "1,10,1,Yea\n1,11,2,Nay\n2,10,3,NV\n2,11,1,Yea\n3,20,2,Nay\n3,21,1,Yea\n4,20,1,Yea\n"
    "4,21,4,Absent\n",
    "people": "people_id,name,party_id,party,role_id,role,district\n"
    "10,A,1,D,1,Rep,HD-001\n11,B,2,R,1,Rep,HD-002\n20,C,1,D,2,Sen,SD-001\n21,E,2,R,2,Sen,SD-002\n",
    "rollcalls": "bill_id,roll_call_id,date,chamber,description,yea,nay,nv,absent,total\n"
    "7,1,2023-01-11,House,First,1,1,0,0,2\n7,2,2023-01-12,House,Second,1,0,1,0,2\n"
    "7,3,2023-01-13,Senate,Third,1,1,0,0,2\n8,4,2023-01-14,Senate,Fourth,1,0,0,1,2\n",
    "bills": "bill_id,bill_number,title\n7,HB4001,Roads\n8,SB0002,Schools\n",
}
