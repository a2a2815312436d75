"""A made-up chamber that is large enough for its votes to bear out or belie a guess."""

import numpy as np
import pandas as pd


def chamber(legislators=24, rollcalls=40, absent=0.06, seed=0):
    """Votes from the spatial model, written here so as not to depend on the package."""
    rng = np.random.default_rng(seed)
    position = np.linspace(-1.5, 1.5, legislators)
    support, direction = rng.normal(0, 1.3, rollcalls), rng.choice([-2, 2], rollcalls)
    utility = support + np.outer(position, direction) + rng.normal(size=(legislators, rollcalls))
    return np.where(rng.random(utility.shape) < absent, 0, np.sign(utility)).astype(int)


TRUTH = chamber()
NAMES = [
    f"{a}{b}" for a in ("Al", "Bo", "Cy", "Du") for b in ["ban", "den", "fer", "gil", "kin", "mor"]
]
BLOCS = ["Red"] * 12 + ["Blue"] * 12


def coded(yea=1, nay=0, none="", votes=TRUTH):
    return np.array([none, yea, nay], dtype=object)[votes]


def wide(*codes, **labels):
    cells = pd.DataFrame(coded(*codes), columns=[f"V{j + 1}" for j in range(TRUTH.shape[1])])
    return pd.concat([pd.DataFrame(labels or {"name": NAMES}), cells], axis=1)


def long(*codes, columns=("name", "rollcall", "vote")):
    who, what = np.indices(TRUTH.shape).reshape(2, -1)
    cells = np.array(NAMES)[who], what + 1, coded(*codes or ("yes", "no", "absent")).ravel()
    return pd.DataFrame(dict(zip(columns, cells, strict=True)))


def csv(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)
