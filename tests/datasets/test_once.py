"""Each public call checks each Dataset that it is given once."""

import inspect

import pytest
from public_calls import CALLS, ELSEWHERE, chamber

import rirt
from rirt import _accessor
from rirt._data import tidying

# What the listed call is given besides, or does to its own result in order to show it.
FURTHER = {
    "votes": {"merge_people": 1, "score:votes": 1, "fit_many": 1, "fit_panel": 1},
    "boot": {
        **dict.fromkeys(["sel", "compare", "score", "bootstrap", "link"], 1),
        **dict.fromkeys(["fit:start", "fit:align", "lambda_path:align"], 1),
        **dict.fromkeys(["protest_rates", "plot.protest_rates", "protest_regression"], 2),
        **dict.fromkeys(["dropped"], -1),  # it reads labels only
    },
    "linked": {"sel": 1},
    # Each of the three congresses is refitted, which checks its new votes and its mixture fit.
    "archive": {"sel": 1}
    | dict.fromkeys(["protest_rates", "plot.protest_rates", "summary", "protest_regression"], 6),
}


@pytest.mark.parametrize("kind", CALLS)
def test_a_dataset_is_checked_once(kind, monkeypatch):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    arranged, seen = tidying.arranged, []
    made = {1: chamber(), 2: chamber(2)} if kind == "boot" else {1: chamber()}

    def counted(data, *schema):  # every door begins with it
        seen.append(data)
        return arranged(data, *schema)

    monkeypatch.setattr(tidying, "arranged", counted)
    counts, expected = {}, {}
    for name, call in CALLS[kind].items():
        own = made[2 if name == "plot.map" else 1]
        seen.clear()
        call(getattr(own, kind), own)
        pyplot.close("all")
        counts[name] = len(seen)
        given = len(own.archive) if kind == "archive" else 1
        expected[name] = given + FURTHER.get(kind, {}).get(name, 0)
    assert counts == expected


def test_every_public_call_is_listed():
    def listed(*kinds):
        return {name.partition(":")[0] for kind in kinds for name in CALLS[kind]}

    def methods(owner, prefix=""):
        held = vars(owner).items()
        return {prefix + n for n, method in held if inspect.isfunction(method) and n[0] != "_"}

    functions = {name for name in rirt.__all__ if inspect.isfunction(getattr(rirt, name))}
    assert functions - ELSEWHERE <= listed(*CALLS)
    assert methods(_accessor.Accessor) | methods(_accessor.Plots, "plot.") <= listed("boot", "path")
    many = methods(_accessor.CongressAccessor) | methods(_accessor.CongressPlots, "plot.")
    assert many <= listed("linked", "archive")
