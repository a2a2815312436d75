"""Protesters and blocs through time."""

import numpy as np
import pytest

import rirt
from rirt import _cli

# The rows of each congress's blocs. The second grows, outnumbers the first, and skips a congress.
BLOCS = {1: [[0, 1, 2, 3], [4, 5, 6]], 2: [[1, 2, 3]], 3: [[1, 2, 7], [4, 5, 6, 8, 9]]}


@pytest.fixture(scope="module")
def archive():
    rng, votes = np.random.default_rng(0), {}
    theta = np.r_[np.full(10, -1.3), np.resize([-1, 1], 110) * rng.normal(0.9, 0.3, 110)]
    for n, blocs in BLOCS.items():
        lean = 4 * (theta[:, None] - rng.normal(0.2, 0.6, 500))
        cast = np.sign(lean + rng.standard_normal(lean.shape)).astype(np.int8)
        safe = rng.permutation(np.flatnonzero(lean[0] < -5))
        for k, rows in enumerate(blocs):
            cast[np.ix_(rows, safe[20 * k : 20 * k + 20])] = 1
        ids = np.arange(120)
        ids[1] = 1 if n == 1 else 901  # a second id for one person
        votes[n] = rirt.from_matrix(cast).assign_coords(
            legislator=ids,
            party=("legislator", np.where(theta > 0, "R", "D")),
            person=("legislator", [f"P{i}" for i in range(120)]),
        )
    return rirt.fit_many(votes)


def test_a_bloc_keeps_its_number(archive):
    table = archive.rirt.blocs()
    found = {
        key: sorted(part.index.droplevel(0)) for key, part in table.groupby(["congress", "bloc"])
    }
    assert found == {
        (1, 1): [0, 1, 2, 3],
        (1, 2): [4, 5, 6],
        (2, 1): [2, 3, 901],
        (3, 1): [2, 7, 901],
        (3, 2): [4, 5, 6, 8, 9],
    }
    assert archive["3"].rirt.blocs().bloc[4] == 1
    assert (table.since == 1).all()
    assert archive.rirt.rebels().bloc.dropna().to_dict() == table.bloc.to_dict()


def test_protesters_are_counted_over_a_person_s_ids(archive):
    table = archive.rirt.rebels(name=[901, 4])
    assert table.times_protester.to_dict() == {
        (1, 4): 1,
        (2, 4): 1,
        (3, 4): 2,
        (2, 901): 2,
        (3, 901): 3,
    }
    own = archive.rirt.rebels(congress=2).loc[2].drop(columns="times_protester")
    assert own.equals(archive["2"].rirt.rebels())


def test_each_congress_is_tested_by_itself(archive, tmp_path):
    test = rirt.protest_test(archive, 10, seed=0)
    assert len({one.attrs["seed"] for one in test.values()}) == 3
    alone = rirt.protest_test(archive["2"], 10, seed=test["2"].attrs["seed"])
    assert alone.identical(test["2"].to_dataset())
    table = archive.rirt.rebels(test, congress=2).loc[2]
    assert sorted(table.index[table.q_value < 0.01]) == [2, 3, 901]
    with pytest.raises(rirt.InputError, match="no congress 1"):
        archive.rirt.rebels(alone)


def test_linked_ideal_points_have_no_votes_to_go_by(senates):
    with pytest.raises(rirt.InputError, match="Use the archive"):
        rirt.link(senates).rirt.rebels()


def test_the_command_follows_them_too(archive, tmp_path, capsys):
    rirt.save(archive, tmp_path / "a.nc")
    _cli.main(["rebels", str(tmp_path / "a.nc")])
    ending = capsys.readouterr().out.partition("Through time")[2].splitlines()
    assert {"  4: 1, 3", "  901: 1, 2, 3", "  1  1, 2, 3", "  2  1, 3"} <= {*ending}
