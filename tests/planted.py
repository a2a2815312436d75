"""Polarised chambers with heavy protesters, built without the package's own simulator."""

import numpy as np

import rirt

LEGISLATORS, ROLLCALLS = 160, 400


def chamber(seed=0, blocs=(), moderates=0):
    """Votes, the true ideal points, and which votes are protests.

    Each of `blocs` is (rows, share): they reverse that share of all roll calls together, among the
    party-line ones. Rows are in order from the left. `moderates` rows stand between the parties.
    """
    rng, half = np.random.default_rng(seed), LEGISLATORS // 2
    theta = np.sort(np.r_[rng.normal(-1, 0.25, half), rng.normal(1, 0.25, half)])
    theta[half - moderates : half] = np.linspace(-0.3, 0.2, moderates)
    party_line = np.arange(ROLLCALLS) % 2 == 0
    cut = np.where(party_line, 0.15, 0.3) * rng.standard_normal(ROLLCALLS)
    cut += ~party_line * rng.choice([-1, 1], ROLLCALLS)
    beta = rng.choice([-1, 1], ROLLCALLS) * np.where(party_line, 5, 2.5)
    yea = rng.standard_normal((LEGISLATORS, ROLLCALLS)) < beta * (theta[:, None] - cut)
    protest = np.zeros(yea.shape, bool)
    for rows, share in blocs:
        columns = rng.choice(np.flatnonzero(party_line), round(share * ROLLCALLS), replace=False)
        protest[np.ix_(rows, columns)] = True
    votes = rirt.from_matrix(np.where(yea ^ protest, 1, -1), yea=1, nay=-1).assign_coords(
        legislator=np.arange(LEGISLATORS),
        name=("legislator", [f"Member {i}" for i in range(LEGISLATORS)]),
        party=("legislator", np.repeat(["D", "R"], half)),
    )
    return votes, (theta - theta.mean()) / theta.std(), protest


def torn():
    """Row 0 protests so often that a place between the parties explains the votes as well."""
    return chamber(blocs=[([0], 0.2)])[0]
