import unicodedata

import hypothesis
import hypothesis.strategies as st
import pytest

import rirt
from rirt import _errors
from rirt._text import padded, printable, shown, shown_apart, width


@pytest.mark.parametrize(
    "label", ["", "$5 to $6", "_a", "{0} %s", "a  b", "a\xa0b", "李 Núñez", "می\u200cخواهم", "a\\n"]
)
def test_ordinary_text_is_untouched(label):
    assert shown(label) == label


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("\x1b[2Ja", r"\x1b[2Ja"),
        ("a\x9b\x07\x7f", r"a\x9b\x07\x7f"),
        ("a\r\nb\u2028c\x85d\te\n", "a b c d e"),
        ("a\u202eb\u2066", r"a\u202eb\u2066"),
        ("\u200fשלום", "שלום"),
        ("caf\udce9", r"caf\udce9"),
    ],
    ids=ascii,
)
def test_control_codes(label, expected):
    assert printable(label) == expected


@hypothesis.settings(max_examples=200)
@hypothesis.given(st.text(st.characters(), max_size=60), st.integers(5, 40))
def test_any_text_fits_on_one_line(label, room):
    text = shown(label, room)
    assert width(text) <= room
    assert not {"Cc", "Cs", "Zl", "Zp"} & {*map(unicodedata.category, text)}


def test_widths_are_a_terminals():
    assert shown("x" * 40) == "x" * 40
    assert shown("x" * 41) == "x" * 37 + "..."
    assert shown("李" * 21) == "李" * 18 + "..."
    assert len(shown("e" + "\u0301" * 100_000)) < 5000
    assert (padded("李e\u0301", 5), padded("李", 3, right=True)) == ("李e\u0301  ", " 李")


def test_labels_that_begin_alike_stay_apart():
    start = "Group of the Alliance of Liberals and Democrats "
    labels = [start + "for Europe", "Greens", start + "in Opposition", "Greens"]
    assert shown_apart(labels, 30) == [
        "Group of the...for Europe",
        "Greens",
        "Group of the...in Opposition",
        "Greens",
    ]
    twice = [start + word + start + end for word in "ab" for end in "cd"]
    assert len(set(shown_apart(twice, 30))) == 4


def test_errors_and_warnings_are_printable():
    assert str(rirt.InputError("No \x1b[2J\nhere")) == r"No \x1b[2J here"
    with pytest.warns(rirt.DataWarning, match=r"^No \\x1b\[2J here$"):
        _errors.warn("No \x1b[2J\nhere")
