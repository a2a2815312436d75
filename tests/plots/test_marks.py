"""Many parties can be told apart, and ties are drawn as ties."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from made_fits import made_fit
from parliaments import parliament

import rirt
from rirt._cli import main

plt = pytest.importorskip("matplotlib.pyplot")
colours = pytest.importorskip("matplotlib.colors")

# On linear RGB: normal sight, and Machado, Oliveira and Fernandes's (2009) three dichromacies.
SIGHTS = [
    np.eye(3),
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.28, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
]
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
DOZEN = [f"Party {letter}" for letter in "ABCDEFGHIJKL"]


@pytest.fixture(autouse=True)
def _afresh():
    rirt.set_marks()
    yield
    rirt.set_marks()
    plt.close("all")


def lab(colour, sight):
    rgb = np.array(colours.to_rgb(colour))
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = TO_XYZ @ np.clip(sight @ linear, 0, 1) / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def marks(parties):
    """The colour and the outline that each entry of the legend is drawn with."""
    ax = made_fit(range(len(parties)), party=parties).rirt.plot.ideal_points()
    return {
        one.get_label(): (colours.to_hex(one.get_facecolor()[0]), str(one.get_paths()[0].vertices))
        for one in ax.collections
    }


@pytest.mark.parametrize("parties", [DOZEN, ["D", "R", "I", *DOZEN[:9]]])
def test_a_dozen_parties_differ_in_shape_and_for_every_eye(parties):
    shades, shapes = zip(*marks(parties).values(), strict=True)
    assert len(set(shapes)) == 12
    for sight, (a, b) in itertools.product(SIGHTS, itertools.combinations(shades, 2)):
        assert np.linalg.norm(lab(a, sight) - lab(b, sight)) > 15, (a, b)


def test_a_party_keeps_its_mark_whoever_else_is_drawn():
    first = marks(DOZEN[:8])
    marks([f"Elsewhere {i}" for i in range(12)])
    later = marks(DOZEN[3:])
    assert all(later[party] == first[party] for party in DOZEN[3:8])
    assert len(set(later.values())) == 9
    assert marks(DOZEN[1:2]) == {DOZEN[1]: first[DOZEN[1]]}


def test_a_slice_of_another_right_is_not_the_republicans():
    whole = marks(["R", "S", "M"])
    assert marks(["R"]) == {"R": whole["R"]}
    assert [*marks(["D", "R"]), *marks(["R"])] == ["Democrat", "Republican", "Republican"]


def test_users_set_marks_and_the_rest_make_way():
    square = marks(DOZEN)
    (square,) = (shape for shade, shape in square.values() if shade == "#111111")
    rirt.set_marks({DOZEN[0]: ("red", "s"), "Tiny": "black"})
    few = marks(DOZEN[:8])
    assert few.pop(DOZEN[0]) == ("#ff0000", square)
    assert not {"#d6322b", "#111111"} & {shade for shade, _ in few.values()}
    assert marks([*DOZEN, *DOZEN, "Tiny"])["Tiny"][0] == "#000000"


@pytest.mark.parametrize(
    ("given", "message"),
    [({"A": "reddish"}, "colour"), ({"A": ("red", "?")}, "marker"), (["red"], "dict")],
)
def test_a_bad_mark_is_refused(given, message):
    with pytest.raises(rirt.InputError, match=message):
        rirt.set_marks(given)


def test_the_command_sets_marks_for_fits_and_archives(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    archive = rirt.fit_many({1: parliament(), 2: parliament(seed=1)}, threads=1)
    rirt.save(archive, "all.nc")
    for more in [], ["--congress", "2"]:
        assert main(["plot", "all.nc", "--mark", "Elm=#123456,s", "-o", "a.svg", *more]) == 0
        assert "#123456" in Path("a.svg").read_text("utf-8")
    assert marks(["Elm"])["Elm"][0] != "#123456"
    assert main(["plot", "all.nc", "--mark", "Elk=red", "-o", "a.svg"]) == 2
    assert "'Elm'" in capsys.readouterr().err


def test_a_tie_stands_at_one_height_under_one_name():
    ax = rirt.fit(parliament(), right="Yew").rirt.plot.ideal_points(top=2)
    drawn = {one.get_label(): one for one in ax.collections}
    assert set(drawn["Ash"].get_offsets()[:, 1]) == {5}
    assert {text.get_text() for text in ax.texts} == {"9 tied: Ash", "11 tied: Yew"}
    bar = drawn["Tied, in no order"].get_segments()[0][:, 1]
    assert bar.round().tolist() == [1, 9]
