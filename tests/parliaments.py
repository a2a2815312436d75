"""A made-up parliament whose parties vote as one."""

import numpy as np

import rirt

# Seats and position. Plum and Quince always vote alike.
PARTIES = {
    "Ash": (9, -1.6),
    "Birch": (8, -1.0),
    "Cedar": (4, -0.6),
    "Elm": (20, -0.2),
    "Plum": (22, 0.3),
    "Quince": (6, 0.3),
    "Teak": (10, 0.9),
    "Yew": (11, 1.7),
}


def parliament(absent=0.1, seed=0, odd=0):
    """On the first `odd` roll calls Ash votes with Yew, from the other end."""
    rng = np.random.default_rng(seed)
    seats, places = map(np.array, zip(*PARTIES.values(), strict=True))
    lines = np.sign(rng.choice([-1, 1], 150) * (places[:, None] - rng.uniform(-1.5, 1.6, 150)))
    lines[0, :odd] = lines[-1, :odd]
    matrix = np.repeat(lines, seats, axis=0).astype(int)
    matrix[rng.random(matrix.shape) < absent] = 0
    return rirt.from_matrix(matrix, yea=1, nay=-1, missing=0).assign_coords(
        party=("legislator", np.repeat([*PARTIES], seats)),
        name=("legislator", [f"Member {i}" for i in range(len(matrix))]),
    )
