"""From a votes Dataset to a fit Dataset."""

from rirt._fitting.fitting import fit, refit
from rirt._fitting.path import lambda_path
from rirt._model.settings import Priors

__all__ = ["Priors", "fit", "lambda_path", "refit"]
