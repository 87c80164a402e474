"""Compile all kernels ahead of the first run: python -m solvers.annealing."""

from solvers.annealing.loading import OWN_CHAINS, load_kernels

for family in OWN_CHAINS:
    load_kernels(family)
