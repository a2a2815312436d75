"""How sure a fit is: intervals, posterior draws, tests of protest and of the dimensions.

`sampling.py` is not imported here, so that the other calls do not load the sampler.
"""

from rirt._uncertainty.bootstrapping import bootstrap, probability_left
from rirt._uncertainty.cross_validation import cross_validate
from rirt._uncertainty.protest_testing import protest_test
from rirt._uncertainty.regressing import protest_regression

__all__ = ["bootstrap", "cross_validate", "probability_left", "protest_regression", "protest_test"]
