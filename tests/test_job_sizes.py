"""Too many replicates, steps or congresses are refused before any work."""

import itertools

import pytest
from public_calls import chamber

import rirt
from rirt import _limits


@pytest.mark.parametrize(
    ("call", "limit"),
    [
        (lambda c: rirt.bootstrap(c.fit, 10**9), "1000000"),
        (lambda c: rirt.protest_test(c.fit, 10**9), "1000000"),
        (lambda c: rirt.cross_validate(c.fit, range(1, 10**12)), "10 values"),
        (lambda c: rirt.cross_validate(c.fit, folds=10**9), "100"),
        (lambda c: rirt.lambda_path(c.fit, itertools.count(3)), "1,000 values"),
        (lambda c: rirt.link(c.archive, min_bridges=10**30), "1000000000"),
    ],
)
def test_a_count_has_a_limit(call, limit):
    made = chamber()
    with pytest.raises(rirt.InputError, match=f"limit.*{limit}"):
        call(made)


def test_an_archive_has_a_limit(monkeypatch):
    archive = chamber().archive
    monkeypatch.setattr("rirt._congresses.archive.MAX_CONGRESSES", 2)
    with pytest.raises(rirt.InputError, match="limit of 2 congresses"):
        rirt.link(archive)


@pytest.mark.parametrize(
    ("call", "what"),
    [
        (lambda c: rirt.bootstrap(c.fit), "bootstrap of 200"),
        (lambda c: rirt.bootstrap(c.archive), "bootstrap of 200"),
        (lambda c: rirt.protest_test(c.fit), "protest test of 200"),
        (lambda c: rirt.lambda_path(c.fit), "path of 10"),
        (lambda c: rirt.fit(c.fit), "A fit"),
        (lambda c: rirt.cross_validate(c.fit), "A fit"),
        (lambda c: rirt.fit_many(c.archive), "Fits of 3"),
        (lambda c: rirt.fit_panel(c.archive), "joint fit of 3"),
        (lambda c: rirt.link(c.archive), "Linking 3"),
        (lambda c: c.fit.rirt.predict(), "probabilities"),
    ],
)
def test_a_job_asks_for_its_memory_first(call, what, monkeypatch):
    made = chamber()
    monkeypatch.setattr(_limits, "NEGLIGIBLE", 0)
    monkeypatch.setattr(_limits, "free_memory", lambda: 1000)
    with pytest.raises(rirt.InputError, match=f"{what}.*limit of"):
        call(made)
