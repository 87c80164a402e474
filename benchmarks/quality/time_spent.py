"""Where a run's time goes, on the first instance of each group. The profiler slows Python, and so overstates its share.

python benchmarks/quality/time_spent.py [--method auto] [--seconds 60] [--groups ...]
"""

import argparse
import cProfile
import gc
import pstats
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pandas as pd
from numba.core.dispatcher import Dispatcher
from suites import GROUPS, Entry, data_folder, load

import lotsweep

# The profiler does not see into the solvers' extensions, and books their time to the function that calls them.
SOLVER_CALLS = {
    ("engine/scip.py", "solve"): "SCIP",
    ("engine/highs.py", "solve"): "HiGHS",
    ("engine/highs.py", "solve_with_highs"): "HiGHS",
    ("~", "<built-in method highspy._core.run>"): "HiGHS",
}
BUILDING = {
    ("formulations/registry.py", "formulate"),
    ("engine/search.py", "_reduce"),
    ("engine/scip.py", "build"),
    ("engine/scip.py", "__exit__"),
    ("engine/highs.py", "_loaded"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--groups", nargs="+", choices=list(GROUPS), default=list(GROUPS))
    options = parser.parse_args()
    entries = load({name: GROUPS[name] for name in options.groups}, data_folder(parser), first=1)
    with ProcessPoolExecutor(2) as pool:
        shares = list(pool.map(partial(_shares, options.method, options.seconds), entries))
    print("Share of the run, %")
    print(pd.DataFrame(shares, index=[entry.group for entry in entries]).fillna(0).round(1).to_string())


def _shares(method: str, seconds: float, entry: Entry) -> dict[str, float]:
    lotsweep.solve(entry.instance, method, work_limit=1)  # Loads the code.
    with cProfile.Profile() as profile:
        lotsweep.solve(entry.instance, method, time_limit=seconds)
    stats, kernels, spent = pstats.Stats(profile), _kernels(), Counter[str]()
    for (file, _, name), (_, _, own, with_callees, _) in stats.stats.items():
        place = "/".join(file.split("/")[-2:]), name
        if place in SOLVER_CALLS:
            spent[SOLVER_CALLS[place]] += own
        elif place in BUILDING:
            spent["model building"] += with_callees
        elif (file, name) in kernels:
            spent["compiled kernels"] += own
    spent["other Python"] = stats.total_tt - spent.total()
    return {part: 100 * time / stats.total_tt for part, time in spent.items()}


def _kernels() -> set[tuple[str, str]]:
    functions = [found.py_func for found in gc.get_objects() if isinstance(found, Dispatcher)]
    return {(function.__code__.co_filename, function.__name__) for function in functions}


if __name__ == "__main__":
    main()
