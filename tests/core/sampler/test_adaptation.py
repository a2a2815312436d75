"""The search for slow directions, on a normal posterior whose answer is known."""

import numpy as np
import pytest

from rirt._model.sampler import adaptation

PEOPLE, ITEMS = 40, 60


def found_for(precision, rng):
    mass = adaptation.Adaptation([np.ones((n, 1, 1)) for n in (PEOPLE, ITEMS)], 100, 1).mass
    draws = rng.multivariate_normal(np.zeros(len(precision)), np.linalg.inv(precision), 60)
    points = [np.split(one[:, None], [PEOPLE]) for one in draws]
    return adaptation.with_slow_directions(
        mass, points, lambda point: -precision @ np.vstack(point)[:, 0], 1
    )


def test_a_joint_move_of_people_and_items_gets_its_variance():
    rng = np.random.default_rng(0)
    slow = np.linalg.qr(rng.normal(size=(PEOPLE + ITEMS, 1)))[0]
    mass = found_for(np.eye(len(slow)) - (1 - 1 / 40) * slow @ slow.T, rng)
    assert abs(mass.directions @ slow).ravel() == pytest.approx([1], abs=0.01)
    assert mass.variances / adaptation.INFLATION == pytest.approx([40], rel=0.2)


@pytest.mark.parametrize("stiffest", [1, 1000])
def test_none_is_found_where_there_is_none_even_if_the_iteration_diverges(stiffest):
    rng = np.random.default_rng(0)
    axes = np.linalg.qr(rng.normal(size=(PEOPLE + ITEMS,) * 2))[0]
    mass = found_for(axes * np.geomspace(1, stiffest, len(axes)) @ axes.T, rng)
    assert not mass.variances.size
