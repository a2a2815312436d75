"""How sure a fit is: intervals, protest beyond chance, and the number of dimensions."""

from rirt._uncertainty.bootstrapping import bootstrap, probability_left
from rirt._uncertainty.cross_validation import cross_validate
from rirt._uncertainty.protest_testing import protest_test

__all__ = ["bootstrap", "cross_validate", "probability_left", "protest_test"]
