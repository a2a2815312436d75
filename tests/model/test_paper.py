"""The paper's results on the real Houses. Its figures are Seo, Lim, Lee and Park's."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rirt
from rirt import _core
from rirt._replication.paper import TABLE_1

SQUAD = [21949, 21950, 21955, 21975]


@pytest.fixture(params=[116, 117])
def house(request):
    return request.getfixturevalue(f"house{request.param}")


def quantiles(fit):
    return fit.theta.sel(dim=1).to_series().rank(pct=True)


def misses(fit, column):
    printed = TABLE_1[fit.congress]
    table = pd.DataFrame(printed.values(), list(printed), ["emirt", "emrirt_l0"])
    assert len(table) == 11
    return abs(quantiles(fit)[table.index] - table[column])


def assert_appendix_d(fit):
    found, missed = [72, 86, 346, 413, 630, 651, 805, 877, 905], [450, 851, 937, 949]
    flagged = fit.protest.sel(legislator=SQUAD, rollcall=found + missed).any("legislator")
    assert flagged.rollcall[flagged].values.tolist() == found


def test_screened_sizes(house):
    assert rirt.screen(house).vote.shape == {116: (443, 846), 117: (443, 886)}[house.congress]


def test_our_copy_of_table_1_is_the_printed_one(shared):
    printed = pd.read_csv(shared / "expected" / "table1.csv").drop(columns="name")
    ours = [[n, icpsr, *row] for n, rows in TABLE_1.items() for icpsr, row in rows.items()]
    assert ours == printed.values.tolist()


def test_em_without_a_penalty_gives_table_1s_emirt(house, instruction_set):
    assert misses(rirt.fit(house, penalty="none", solver="em"), "emirt").max() <= 0.01


def test_em_without_a_penalty_is_emirt(house, shared, instruction_set):
    fit = rirt.fit(house, penalty="none", solver="em")
    theirs = pd.read_csv(shared / "expected" / "binirt.csv", index_col="icpsr")
    theirs = theirs[theirs.congress == fit.congress].theta
    assert_allclose(fit.theta.sel(dim=1, legislator=theirs.index.values), theirs, atol=0.025)


def assert_the_papers_results(fit, most=0.08):
    miss = misses(fit, "emrirt_l0")
    assert miss.mean() <= 0.02
    assert miss.max() <= most
    if fit.congress == 116:
        assert_appendix_d(fit)


def test_table_1_and_appendix_d(house, instruction_set):
    assert_the_papers_results(rirt.fit(house, start="svd"))
    # One member of the 116th stands in a crowd, where a few flags fewer pass dozens of colleagues.
    assert_the_papers_results(rirt.fit(house), most=0.13)


@pytest.mark.parametrize("start", ["robust", "svd"])
def test_table_1_and_appendix_d_by_em(house, start):
    # Slow, so on one instruction set. The core's tests hold em's iteration to 1e-9 on all.
    assert_the_papers_results(rirt.fit(house, solver="em", start=start))


def test_l1_is_not_robust(house):
    assert misses(rirt.fit(house, penalty="l1"), "emrirt_l0").mean() > 0.2


def test_two_dimensions(house, instruction_set):
    plain, robust = (quantiles(rirt.fit(house, 2, penalty=p))[SQUAD].mean() for p in ("none", "l0"))
    before, after = {116: (0.30, 0.10), 117: (0.36, 0.04)}[house.congress]
    assert plain == pytest.approx(before, abs=0.03)
    assert robust <= after + 0.02
    assert robust > quantiles(rirt.fit(house))[SQUAD].mean()


def test_the_default_tolerance_does_not_stop_early(house, instruction_set):
    assert abs(rirt.fit(house).theta - rirt.fit(house, tol=1e-9).theta).max() < 0.005


@pytest.mark.parametrize("start", ["robust", "svd"])
def test_every_path_and_thread_count_gives_the_same_flags(house, start, instruction_set):
    fit = rirt.fit(house, start=start, threads=1)
    assert fit.identical(rirt.fit(house, start=start, threads=3))
    _core.use_instruction_set("portable")  # the fixture puts the usual one back
    portable = rirt.fit(house, start=start)
    assert (fit.protest == portable.protest).all()
    assert abs(fit.theta - portable.theta).max() < 1e-8


def test_shuffling_a_house_changes_nothing(house):
    rng = np.random.default_rng(0)
    rows, columns = house.vote.shape
    changed = house.assign(vote=house.vote * rng.choice(np.int8([-1, 1]), columns))
    changed = changed.isel(legislator=rng.permutation(rows), rollcall=rng.permutation(columns))
    assert abs(rirt.fit(changed).theta - rirt.fit(house).theta).max() < 1e-7


def test_em_follows_the_reference(senate, reference):
    with pytest.warns(rirt.ConvergenceWarning):
        fit = rirt.fit(senate, solver="em", start="svd", max_iter=20)
    votes = fit.vote.values
    theta, items = reference.start(votes)
    for lam in 2, 3:
        theta, items, flags, _ = reference.em(votes, theta, items, lam, max_iter=20)
    theta = (theta - theta.mean()) / theta.std()
    assert_allclose(fit.theta, theta * np.sign(theta[0] * fit.theta.values[0]), atol=1e-7)
    assert (flags == fit.protest).all()


def test_protesters_who_hide_from_singular_vectors_are_found(house116):
    votes = rirt.simulate(rirt.fit(house116, penalty="none"), protest_votes=40, seed=1)
    for start in "robust", rirt.fit(votes, lam=1.5, start="svd"):
        fit = rirt.fit(votes, start=start)
        assert fit.protest.values[fit.true_protest.values].mean() > 0.95
