import warnings

import pytest
from public_calls import chamber

import rirt


@pytest.fixture(scope="session")
def quick():
    """`rirt.sample` with chains too short to agree, and no warning that they do not."""

    def sample(fit, draws=40, chains=2, **options):
        with warnings.catch_warnings(action="ignore", category=rirt.ConvergenceWarning):
            return rirt.sample(fit, draws, chains, **{"seed": 0, "warmup": 40} | options)

    return sample


@pytest.fixture(scope="session")
def made():
    return chamber()


@pytest.fixture(scope="session")
def draws(quick, made):
    return quick(made.fit, 150, warmup=100)
