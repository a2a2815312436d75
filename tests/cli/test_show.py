import pytest
from made_fits import made_fit, small_fit

import rirt
from rirt._cli import main


@pytest.fixture
def show(tmp_path, capsys):
    rirt.save(small_fit(), tmp_path / "fit.nc")

    def run(*flags):
        assert main(["show", tmp_path / "fit.nc", *flags]) == 0
        return capsys.readouterr().out

    return run


def test_the_default_is_the_summary(show):
    facts = small_fit().rirt.summary(top=2).partition("rirt.protest_test")[0]
    assert show("--top", "2").startswith(facts + "`rirt rebels --test")
    assert "3 of 5 legislators" in show("--party", "D")


def test_a_name_is_ranked_among_everyone(show):
    _, row = show("--name", "fir").splitlines()
    assert " ".join(row.split()) == "105 FIR, Ed D CA 0.100 3 0.600 all 5 1.000 all 3 D 0"


def test_tables(show):
    _, row = show("--table", "protests", "--state", "KY").splitlines()
    assert row.split()[-5:] == ["5", "Second", "nay", "3e-06", "-4.750"]
    pivots = dict(map(str.split, show("--table", "pivots").splitlines()))
    assert (pivots["party_median_R"], pivots["seats"]) == ("0.950", "5")
    assert dict(map(str.split, show("--table", "statistics").splitlines()))["apre"] == "0.333"
    assert len(show("--table", "ranking", "--top", "2").splitlines()) == 3
    assert show("--table", "dropped").split() == ["kind", "id", "name", "reason"]


def test_wide_and_long_labels_stay_aligned_and_apart(show, tmp_path):
    parties = [f"Alliance of those with a very long name for the {side}" for side in "EW"]
    rirt.save(made_fit([-1, 1], name=["李明", "Anne"], party=parties), tmp_path / "fit.nc")
    _, first, second = show("--table", "ranking").splitlines()
    assert "李明  Alliance of those...E" in first
    assert "Anne  Alliance of those...W" in second


def test_votes_are_refused_with_the_command_that_fits_them(senate, tmp_path, capsys):
    rirt.save(senate, tmp_path / "votes.nc")
    assert main(["show", tmp_path / "votes.nc"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "rirt fit" in line
