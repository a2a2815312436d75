"""Every public name has an example in its docstring, and the examples give what they show."""

import doctest
import inspect

import matplotlib.pyplot as plt
import pytest
from offline import offline

import rirt
from rirt import _accessor

# These need Voteview's files, so their examples are only held to their signatures.
NOT_RUN = {"fetch_voteview", "replicate"}
ACCESSORS = (
    _accessor.Accessor,
    _accessor.Plots,
    _accessor.CongressAccessor,
    _accessor.CongressPlots,
)
PUBLIC = {name: getattr(rirt, name) for name in rirt.__all__ if name != "__version__"} | {
    f"{owner.__name__}.{name}": method
    for owner in ACCESSORS
    for name, method in vars(owner).items()
    if inspect.isfunction(method) and not name.startswith("_")
}


def examples(name):
    _, _, section = inspect.getdoc(PUBLIC[name]).partition("\nExamples\n--------\n")
    return section


def failures(text):
    """What doctest has to say against the examples in `text`, which may take `rirt` as imported."""
    test, report = doctest.DocTestParser().get_doctest(text, {"rirt": rirt}, "example", "", 0), []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    runner.run(test, out=report.append)
    plt.close("all")
    return "".join(report)


@pytest.fixture(autouse=True)
def _sandbox(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with offline(monkeypatch, tmp_path / "cache"):
        yield


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_that_holds(name):
    text = examples(name)
    assert f".{name.rpartition('.')[2]}" in text, f"{name} needs an Examples section that uses it"
    assert ("+SKIP" in text) == (name in NOT_RUN)
    assert not (report := failures(text)), report


@pytest.mark.parametrize("name", sorted(NOT_RUN))
def test_an_example_that_is_not_run_fits_the_signature(name, monkeypatch):
    monkeypatch.setattr(rirt, name, inspect.signature(PUBLIC[name]).bind)
    for example in doctest.DocTestParser().get_examples(examples(name)):
        exec(example.source, {"rirt": rirt})


def test_the_example_of_the_package_holds():
    assert not failures(rirt.__doc__)


def test_a_wrong_example_is_found():
    assert "Got:\n    (9, 485)" in failures('>>> rirt.load_example("rehnquist").vote.shape\n(9, 1)')
