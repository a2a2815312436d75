"""Hamiltonian Monte Carlo for the model with protest rates, on arrays. See docs/sampler.md.

`target.py` is the distribution to sample and `priors.py` its priors. `chain.py` is the chain,
`adaptation.py` tunes it, `jumps.py` makes its proposals for single roll calls, and `running.py`
runs several chains. `rirt.sample`, which labels the draws, is in `_uncertainty/sampling.py`.
"""
