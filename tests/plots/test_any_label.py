"""Any label comes through figures, summaries, tables and exports as it is, or shortened."""

import csv
import io
import tracemalloc
import warnings

import numpy as np
import pytest

import rirt
from rirt._cli import main
from rirt._text import width

pyplot = pytest.importorskip("matplotlib.pyplot")

LABELS = {
    "long": "WOMEN'S MOVEMENT of the West " * 20,
    "controls": "\x1b[2J\x9b\u202ea\nb\r\t" * 9,
    "markup": r"_$\x$ {0} %s",
    "wide": "立憲民主党" * 30,
}


def labelled(text, size=14):
    votes = rirt.simulate(legislators=size, rollcalls=60, protesters=1, protest_votes=4, seed=1)
    people, motions = ([f"{text} {i}" for i in range(n)] for n in votes.vote.shape)
    return votes.assign_coords(
        legislator=people,
        rollcall=motions,
        name=("legislator", [text] * size),
        party=("legislator", [f"{text} {8 * i // size}" for i in range(size)]),
        state=("legislator", [text] * size),
        bill=("rollcall", motions),
        description=("rollcall", motions),
    ).assign_attrs(chamber=text, congress=text)


def figures(text):
    votes = labelled(text)
    fit, plane = rirt.fit(votes, lam=2), rirt.fit(votes, 2)
    first = fit.rollcall.values[0]
    linked = linked_of(votes, text)
    other = fit.assign_attrs(congress=f"{text} before")
    yield fit.rirt.plot.ideal_points()
    yield fit.rirt.plot.compare(other, highlight=fit.legislator.values[0])
    yield fit.rirt.plot.rollcall(first, highlight=fit.legislator.values[0])
    yield fit.rirt.plot.legislator()
    yield fit.rirt.plot.truth()
    yield plane.rirt.plot.map(cutlines=[first], top=2)
    yield rirt.lambda_path(votes, [2, 3]).rirt.plot.lambda_path(top=2)
    yield linked.rirt.plot.trajectories(fit.legislator.values[0])
    yield linked.rirt.plot.pivots()
    yield linked.rirt.plot.protest_rates()


def linked_of(votes, text):
    halves = {"a": votes.isel(rollcall=slice(45)), "b": votes.isel(rollcall=slice(15, None))}
    return rirt.link(rirt.fit_many(halves)).assign_coords(congress=[f"{text} a", f"{text} b"])


@pytest.mark.parametrize("kind", LABELS)
def test_every_figure_keeps_its_layout(kind):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        if kind == "wide":  # which needs a font that not every machine has
            warnings.filterwarnings("ignore", "Glyph")
        for ax in figures(LABELS[kind]):
            figure = ax.figure
            figure.draw_without_rendering()
            assert ax.get_position().width > 0.3
            texts = [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts]
            for text in texts + (ax.get_legend().get_texts() if ax.get_legend() else []):
                assert text.get_text().replace("\n", "").isprintable()
                if text.get_text():
                    box = text.get_window_extent()
                    assert figure.bbox.padded(2).count_contains(box.corners()) == 4, text
            pyplot.close(figure)


def test_legends_show_every_party_as_it_is(monkeypatch):
    monkeypatch.setitem(pyplot.rcParams, "svg.fonttype", "none")
    start = "Alliance of those with a very long name for "
    parties = ["_Left", "$5 to $6", r"a\$b", "{0} 5%", start + "East", start + "West", "⌖"]
    votes = rirt.simulate(legislators=14, rollcalls=40, seed=0)
    ax = rirt.fit(votes.assign_coords(party=("legislator", parties * 2))).rirt.plot.ideal_points()
    with warnings.catch_warnings(action="error"):  # the last needs another of matplotlib's fonts
        ax.figure.savefig(drawn := io.StringIO(), format="svg")
    pyplot.close(ax.figure)
    for party in [*parties[:4], parties[-1]]:
        assert f">{party}<" in drawn.getvalue()
    assert "…East<" in drawn.getvalue()
    assert "…West<" in drawn.getvalue()


@pytest.mark.parametrize("kind", LABELS)
def test_what_the_commands_print_is_plain_and_short(kind, tmp_path, capsys):
    votes = labelled(LABELS[kind])
    rirt.save(rirt.fit(votes, lam=2), fit := tmp_path / "fit.nc")
    rirt.save(linked_of(votes, LABELS[kind]), linked := tmp_path / "linked.nc")
    for file in fit, linked:
        assert main(["show", file]) == 0
        lines = capsys.readouterr().out.split("\n")
        assert all(line.isprintable() for line in lines)
        assert max(map(width, lines)) <= 100
    for words in (
        *(["show", fit, "--table", table] for table in ("ranking", "protests", "pivots")),
        ["show", linked, "--table", "pivots"],
        ["compare", fit, fit],
        ["compare", linked],
        ["export", fit],
    ):
        assert main(words) == 0
    for flag in ("--name", "--party"):
        assert main(["show", fit, flag, LABELS[kind]]) == 2
    assert "".join(capsys.readouterr()).replace("\n", "").isprintable()


def test_an_exported_file_holds_labels_as_they_are(tmp_path):
    labels = [LABELS["long"], LABELS["markup"], LABELS["wide"], "a  b\xa0c", "\x1b[2J", ""]
    votes = rirt.simulate(legislators=6, rollcalls=60, seed=0)
    rirt.save(rirt.fit(votes.assign_coords(name=("legislator", labels))), tmp_path / "fit.nc")
    assert main(["export", tmp_path / "fit.nc", "-o", tmp_path / "people.csv"]) == 0
    with open(tmp_path / "people.csv", encoding="utf-8-sig", newline="") as file:
        assert [row["name"] for row in csv.DictReader(file)] == labels


@pytest.mark.parametrize("label", ["description", "rollcall", "party"])
def test_one_long_label_is_not_paid_for_in_every_row(label, tmp_path):
    size, longest = 500, 40_000
    votes = rirt.simulate(legislators=size, rollcalls=size, seed=0)
    texts = np.array(
        ["y" * longest, *(f"x{i % 3 if label == 'party' else i}" for i in range(1, size))], object
    )
    axis = "legislator" if label == "party" else "rollcall"
    votes = votes.assign_coords({label: (axis, texts)})

    def use():
        fit = rirt.fit(votes, right=size)
        rirt.save(fit, tmp_path / "fit.nc")
        fit.rirt.summary(), fit.rirt.pivots(), fit.rirt.protests()
        fit.rirt.sel(**{label: "x2"}).rirt.ranking()
        rirt.link({1: fit, 2: fit}).rirt.summary()
        pyplot.close(fit.rirt.plot.rollcall(fit.rollcall.values[1]).figure)
        assert main(["export", tmp_path / "fit.nc", "-o", tmp_path / "out", "--force"]) == 0

    tracemalloc.start()
    try:
        use()
        assert tracemalloc.get_traced_memory()[1] < 2 * size * longest  # padded, they take 4
    finally:
        tracemalloc.stop()
