import numpy as np


def slopes(function, point):
    """The gradient, by central differences."""
    steps = 1e-6 * np.eye(point.size).reshape(-1, *point.shape)
    differences = [function(point + h) - function(point - h) for h in steps]
    return np.reshape(differences, point.shape) / 2e-6
