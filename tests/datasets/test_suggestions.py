"""Whatever looks a name up suggests the nearest."""

import pytest

import rirt
from rirt._cli import main
from rirt._text import nearest

NAMES = ["MASSIE, Thomas", "MAST, Brian", "OCASIO-CORTEZ, Alexandria", "OMAR, Ilhan", "GARCÍA, Ana"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("masie", [0]),
        ("tomas masey", [0]),
        ("ocasiocortes", [2]),
        ("omra", [3]),
        ("garsia", [4]),
        ("pelosi", []),
        ("", []),
    ],
)
def test_nearest(typed, meant):
    assert nearest(typed, NAMES) == meant


def test_a_number_is_near_no_other():
    assert nearest("49308", ["49309"]) == []


@pytest.mark.parametrize(
    "look_up",
    [
        lambda fit, who: fit.rirt.sel(name=who),
        lambda fit, who: fit.rirt.ranking(name=who),
        lambda fit, who: fit.rirt.rebels(name=who),
        lambda fit, who: fit.rirt.plot.profile(who),
        lambda fit, who: fit.rirt.plot.ideal_points(highlight=who),
        lambda fit, who: rirt.refit(fit, right=who),
        lambda fit, who: rirt.simulate(fit, protesters=[who]),
        lambda fit, who: rirt.link({1: fit, 2: fit}).rirt.ranking(name=who),
    ],
)
def test_legislators(senate_fit, look_up):
    with pytest.raises(rirt.InputError, match=r"Did you mean FEINGOLD \(D, WI, id 49309\)\?"):
        look_up(senate_fit, "fiengold")


def test_dropping(capsys):
    assert main(["fit", "--example", "senate109", "--drop", "mcain"]) == 2
    assert "Did you mean MCCAIN" in capsys.readouterr().err


def test_other_names(senate):
    long = senate.party.str.replace("D", "Democrat")
    votes = senate.assign_coords(party=long.variable)
    for meant, call in {
        "Democrat": lambda: votes.rirt.sel(party="demokrat"),
        "party": lambda: votes.rirt.sel(partie="R"),
        "iraq": lambda: votes.rirt.sel(text="irraq"),
        "senate109": lambda: rirt.load_example("senat109"),
        "newton": lambda: rirt.fit(votes, solver="neuton"),
    }.items():
        with pytest.raises(rirt.InputError, match=rf"Did you mean '{meant}'\?"):
            call()
    with pytest.raises(rirt.InputError, match=r"Did you mean 'Democrat'\?"):
        rirt.fit(votes, right="demokrat")
