"""Tune each method against its own defaults, with lotsweep, on generated instances of the families that it is for.

    python benchmarks/defaults.py [METHOD ...] [--seconds 2] [--budget 120]

A default should change when a study's verdict is `improved` and its winner also leads in benchmarks/quality.
The studies resume, and a larger budget extends them.
"""

import argparse
from pathlib import Path

import lotsweep

MULTI_LEVEL = {"family": "mlclsp", "items": 24, "periods": 12, "backlog_factor": 10, "utilisation": 1.2}
SINGLE_LEVEL = {"family": "clsp", "items": 20, "periods": 20}
SEQUENCES = {"family": "clsd", "items": 15, "periods": 8, "utilisation": 0.8, "theta": 100}
SPINNING = {"family": "spinning", "machines": 4, "items": 6, "families": 2}
FAMILIES = {
    "auto": [MULTI_LEVEL, SEQUENCES, SPINNING],
    "rffo": [MULTI_LEVEL],
    "hops": [SPINNING],
    "rfo": [SEQUENCES],
    "rfo-pr": [SEQUENCES],
    "rfo-ks": [SEQUENCES],
    "kernel-search": [SINGLE_LEVEL, SEQUENCES],
    "pmip": [SEQUENCES],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help=", ".join(FAMILIES))
    parser.add_argument("--seconds", type=float, default=2, help="of one run")
    parser.add_argument("--budget", type=float, default=120, help="solver seconds of one study's search")
    parser.add_argument("--out", type=Path, default=Path("results/defaults"))
    options = parser.parse_args()
    if unknown := set(options.methods) - set(FAMILIES):
        parser.error(f"no instances are set for {', '.join(sorted(unknown))}")
    for method in options.methods or FAMILIES:
        spec = {
            "name": method,
            "method": method,
            "instances": _instances(method, seed=1000),
            "test_instances": _instances(method, seed=2000),
            "time_limit": options.seconds,
            "budget": options.budget,
            "explain": False,
        }
        summary = lotsweep.tune(spec, options.out / method, mlflow=False, progress=False).summary
        changes = ", ".join(f"{change.parameter}={change.tuned}" for change in summary.changes)
        print(f"{method}, {summary.trials} trials: {summary.explanation}\n    {changes or 'no change'}", flush=True)


def _instances(method: str, seed: int) -> list[dict[str, object]]:
    return [{"generate": {**kind, "count": 6 // len(FAMILIES[method]), "seed": seed}} for kind in FAMILIES[method]]


if __name__ == "__main__":
    main()
