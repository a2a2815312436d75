import sys
import warnings

import pytest

from rirt._progress import progress_bar


@pytest.mark.parametrize("notebook", [False, True])
def test_a_bar_leaves_the_warning_filters_alone(notebook, monkeypatch, capsys):
    import tqdm  # noqa: F401

    if notebook:
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
        monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    with monkeypatch.context() as patch:
        patch.delattr(warnings, "catch_warnings")
        with progress_bar(True, "Congress \x1b[2J", 2) as bar:
            bar.update()
    assert r"Congress \x1b[2J" in capsys.readouterr().err
