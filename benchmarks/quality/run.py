"""Plan quality per second: lotsweep's methods beside SCIP and HiGHS, on the same formulation and one core each.

    python benchmarks/quality/run.py quick|full|paper|large [--first N] [--methods ...] [--groups ...]

quick: one instance of each group, 60 s.    full: all instances; 60 s, and the two solvers at 300 s too.
paper: MULTILSB at RFFO's published limits, against its published values.    large: ten times the usual size, 60 s.

The public instances are read from the folder LOTSWEEP_DATA.
It is an ordinary sweep, so it resumes, and `lotsweep report` works on its folder. Run nothing else meanwhile.
"""

import argparse
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import psutil
from suites import GROUPS, LARGE_GROUPS, Entry, data_folder, load
from tables import print_tables, print_targets, scored

import lotsweep

SOLVERS = ["scip", "highs"]
DEFAULT_METHODS = {
    "quick": ["auto", *SOLVERS],
    "full": ["auto", "hops", "rffo", "rfo-ks", *SOLVERS],
    "paper": ["auto", "rffo"],
    "large": ["auto", "scip"],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=DEFAULT_METHODS)
    parser.add_argument("--methods", nargs="+")
    parser.add_argument("--groups", nargs="+", choices=[*GROUPS, *LARGE_GROUPS])
    parser.add_argument("--first", type=int, help="how many instances of each group, the held-out ones first")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("results/quality"))
    options = parser.parse_args()
    data = data_folder(parser)
    groups = {
        name: group
        for name, group in (LARGE_GROUPS if options.suite == "large" else GROUPS).items()
        if name in (options.groups or [name]) and (group.paper_seconds or options.suite != "paper")
    }
    entries = load(groups, data, first=options.first or (1 if options.suite == "quick" else None))
    with _watching_actors():
        runs = pd.concat([_sweep(name, part, methods, options) for name, part, methods in _sweeps(entries, options)])
    reference = pd.read_csv(data / "reference.csv", index_col="instance")
    if options.suite == "paper":
        known = reference["published_rffo"]
    else:
        found = lotsweep.load_results(options.out).set_index("instance")["objective"]
        known = pd.concat([reference["best_known"], found]).groupby(level=0).min()
    table = scored(runs, entries, known, options.out)
    print_tables(table, "RFFO's published value" if options.suite == "paper" else "the best known value")
    print_targets(table, options.suite)


def _sweeps(entries: list[Entry], options: argparse.Namespace) -> list[tuple[str, list[Entry], list[dict]]]:
    def at(seconds: float | None, names: list[str]) -> list[dict]:
        return [{"method": name, "time_limit": seconds, "label": f"{name} {seconds} s"} for name in names]

    names = options.methods or DEFAULT_METHODS[options.suite]
    if options.suite == "paper":
        groups = dict.fromkeys(entry.group for entry in entries)
        return [(g, [e for e in entries if e.group == g], at(GROUPS[g].paper_seconds, names)) for g in groups]
    longer = at(300, [name for name in names if name in SOLVERS]) if options.suite == "full" else []
    return [(options.suite, entries, at(60, names) + longer)]


def _sweep(name: str, entries: list[Entry], methods: list[dict], options: argparse.Namespace) -> pd.DataFrame:
    spec = {"name": name, "instances": [e.instance for e in entries], "methods": methods, "seeds": options.seeds}
    return lotsweep.sweep(spec, options.out, workers=options.workers, mlflow=False).runs


@contextmanager
def _watching_actors() -> Iterator[None]:
    """Prints the most memory that an actor held, as seen once a second."""
    sizes, done = [], threading.Event()

    def watch() -> None:
        while not done.wait(1):
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    if process.name().startswith("ray::"):
                        sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    yield
    done.set()
    if sizes:
        print(f"The largest actor held {max(sizes) / 1e6:.0f} MB.")


if __name__ == "__main__":
    main()
