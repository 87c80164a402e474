"""Compiled local searches for `auto` to anneal with. Each is a `solvers.chain.Chain`; importing one imports Numba."""
