"""Rebels in a part of a chamber, and in several chambers."""

import pytest

import rirt
from rirt._cli import main


def moderates(table):
    return set(table.index[table.kind == "moderate"])


def test_one_party_alone_has_the_moderates_that_it_has_in_the_chamber(senate_fit):
    expected = moderates(senate_fit.rirt.rebels(party="R"))
    assert len(expected) > 3
    assert moderates(senate_fit.rirt.sel(party="R").rirt.rebels()) == expected


def test_one_legislator_is_on_their_own_side_of_the_chamber(senate_fit, senate):
    scored = rirt.score(senate_fit, senate.rirt.sel(name="boxer"))
    for one in senate_fit.rirt.sel(name="boxer"), scored:
        assert one.rirt.rebels().wing.item() == "left"


def test_a_part_of_a_shifted_scale_guesses_at_no_centre(senate_fit):
    shifted = senate_fit.assign(theta=50 + 20 * senate_fit.theta)
    part, fitted = (one.rirt.sel(party=["D", "I"]) for one in (shifted, senate_fit))
    assert part.rirt.rebels().wing.equals(fitted.rirt.rebels().wing)
    table = part.drop_vars([name for name in part if name.startswith("original_")]).rirt.rebels()
    assert not moderates(table)
    assert table.wing[table.party == "I"].item() == ""


def test_several_congresses_say_how_to_choose_one(senate_fit, tmp_path, capsys):
    linked = rirt.link({1: senate_fit, 2: senate_fit})
    with pytest.raises(AttributeError, match=r'archive\["116"\].rirt.key_votes'):
        linked.rirt.key_votes()
    with pytest.raises(AttributeError, match=r"rirt\.plot\.profile"):
        linked.rirt.plot.profile("boxer")
    assert not hasattr(linked.rirt, "nothing")
    rirt.save(linked, tmp_path / "linked.nc")
    assert main(["rebels", str(tmp_path / "linked.nc")]) == 2
    assert "linked scale" in capsys.readouterr().err
