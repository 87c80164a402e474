"""Compile all kernels ahead of the first run, two at a time: python -m solvers.annealing."""

from concurrent.futures import ProcessPoolExecutor

from solvers.annealing.loading import CHAINS, load_chain

if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(load_chain, CHAINS))
