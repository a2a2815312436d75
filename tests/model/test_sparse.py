"""Scattered votes get tiles of single roll calls. That changes the cost and nothing else."""

import formulas
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import rirt
from rirt import _core
from rirt._model import tiling
from rirt._model.tiling import Tiling, single_block


def scattered(dims=1, seed=0):
    """Most roll calls have 5% of the legislators. The last have a tenth of them, all present."""
    votes = formulas.chamber(600, 500, dims, seed, absent=0)[0]
    cast = np.random.default_rng(seed).random(votes.shape) < 0.05
    cast[:, 400:] = np.arange(600)[:, None] >= 540
    return votes * cast


@pytest.fixture
def heights(monkeypatch):
    """Those of all tiles that are planned from now on."""
    seen, plan = set(), tiling._plan

    def recording(*arguments):
        planned = plan(*arguments)
        seen.update(planned.heights)
        return planned

    monkeypatch.setattr(tiling, "_plan", recording)
    return seen


def test_the_cells_to_visit_follow_the_votes():
    votes = (np.random.default_rng(0).random((10_000, 200)) < 0.01).astype(np.int8)
    assert Tiling(single_block(votes), 10_000, 1, 1).votes.size < 1.1 * votes.sum()


def test_attendance_lists_each_rows_tiles():
    rng = np.random.default_rng(0)
    votes = (rng.integers(-1, 3, (40, 101)) * (rng.random((40, 101)) < 0.05)).astype(np.int8)
    assert_array_equal(_core.column_summary(votes), [(votes != 0).argmax(0), (votes != 0).sum(0)])
    tile_of = rng.permutation(101).astype(np.int32) % 13
    attended, starts = _core.tile_membership(votes, tile_of)
    first, *others = (sorted(own) for own in np.split(attended, starts[1:-1]))
    assert first == list(range(13))
    assert others == [sorted(set(tile_of[row != 0])) for row in votes[1:]]


@pytest.mark.filterwarnings("ignore::rirt.ConvergenceWarning")
@pytest.mark.parametrize(
    "options",
    [{}, {"dims": 2}, {"solver": "em"}, {"lam": 3.3}, {"abstentions": "middle"}],
    ids=str,
)
def test_a_fit_is_that_of_the_dense_layout(options, heights, monkeypatch):
    matrix = scattered(options.get("dims", 1))
    abstained = (matrix != 0) & (np.random.default_rng(1).random(matrix.shape) < 0.1)
    votes = formulas.dataset(matrix * ~abstained)
    votes["abstained"] = votes.vote.dims, abstained
    options = options | {"screen": False, "max_iter": 25}
    sparse = rirt.fit(votes, **options)
    assert min(heights) == 1 < max(heights)
    monkeypatch.setattr(tiling, "CELLS_PER_THREAD", 1000)
    xr.testing.assert_identical(sparse, rirt.fit(votes, threads=3, **options))

    heights.clear()
    monkeypatch.setattr(tiling, "DENSE", 0)
    dense = rirt.fit(votes, **options)
    assert min(heights) > 1
    assert sparse.protest.any()
    assert_array_equal(sparse.protest, dense.protest)
    for name in {"theta", "alpha", "beta", "delta", "theta_other"} & set(dense):
        assert_allclose(sparse[name], dense[name], atol=1e-6)


def test_a_panel_is_that_of_the_dense_layout(heights, monkeypatch):
    matrix = scattered()
    archive = {
        str(n): rirt.screen(formulas.dataset(part).assign_attrs(congress=n), participation=0.01)
        for n, part in enumerate([matrix[:, ::2], matrix[:, 1::2]], 1)
    }
    sparse = rirt.fit_panel(archive)
    assert 1 in heights
    monkeypatch.setattr(tiling, "DENSE", 0)
    dense = rirt.fit_panel(archive)
    for label in archive:
        assert_allclose(sparse[label].theta, dense[label].theta, atol=1e-6)
