"""Hamiltonian Monte Carlo for the model with protest rates, on arrays. See docs/sampler.md.

`target.py` is the distribution to sample, `priors.py` its priors and `chain.py` the Markov chain.
`rirt.sample`, which takes a fit and labels the draws, is in `_uncertainty/sampling.py`.
"""
