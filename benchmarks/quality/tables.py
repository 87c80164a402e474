"""The benchmark's measures, and its targets."""

from pathlib import Path

import numpy as np
import pandas as pd
from suites import Entry

import lotsweep
from sweep.report.analysis.timeline import Timeline

# The most mean excess over RFFO's published values, in percent.
PAPER_TARGETS = {
    "auto": {"SET1": 0.05, "SET2": 0.05, "SET3": 0, "SET4": 0},
    "rffo": {"SET1": 0.3, "SET2": 0.3, "SET3": 3, "SET4": 3},
}
# Excesses closer than this, in points, are a tie.
_TIE = 1e-4


def scored(runs: pd.DataFrame, entries: list[Entry], known: pd.Series, out: Path) -> pd.DataFrame:
    """All benchmark instances minimise. A run without a plan has an infinite excess."""
    runs = runs.assign(sign=1, cost=runs["objective"], best_cost=runs["instance"].map(known))
    traces = lotsweep.load_traces(out, list(runs["run_id"])).dropna(subset="objective")
    integrals = {}
    for _, alike in runs.drop_duplicates("run_id").groupby("time_limit"):
        integrals |= dict(zip(alike["run_id"], Timeline.of(alike, traces).integrals(alike["run_id"]), strict=True))
    labels = [(entry.instance.name, entry.group, entry.held_out) for entry in entries]
    return runs.assign(
        excess=100 * (runs["objective"] / runs["best_cost"] - 1).fillna(np.inf),
        integral=100 * runs["run_id"].map(integrals),
        gap=100 * runs["gap"].fillna(1),
        first_plan=runs["run_id"].map(traces.groupby("run_id")["seconds"].min()).fillna(np.inf),
    ).merge(pd.DataFrame(labels, columns=["instance", "group", "held out"]))


def print_tables(runs: pd.DataFrame, reference: str) -> None:
    for column, summary, title in (
        ("excess", "mean", f"Mean excess over {reference}, % (inf: no plan)"),
        ("integral", "mean", "Mean primal integral, %"),
        ("gap", "mean", "Mean gap to the run's own bound, % (100: no plan or no bound)"),
        ("first_plan", "max", "Most seconds to the first plan"),
    ):
        table = runs.pivot_table(column, index=["held out", "group"], columns="config", aggfunc=summary, sort=False)
        print(f"\n{title}\n{table.round(2).to_string()}")
    print(f"\nOn {', '.join(runs['cpu'].unique())}\n")


def print_targets(runs: pd.DataFrame, suite: str) -> None:
    """Those that the runs at hand can decide."""
    for group, own in runs.groupby("group", sort=False):
        means = own.groupby(["method", "time_limit"])["excess"].mean()
        for claim, value, most in _paper_targets(group, means) if suite == "paper" else _solver_targets(means, suite):
            verdict = "met" if value <= most and value < np.inf else "MISSED"
            print(f"{verdict:7}{group}: {claim}: {value:.2f}% against {most:.2f}%")


def _paper_targets(group: str, means: pd.Series) -> list[tuple[str, float, float]]:
    return [(name, mean, PAPER_TARGETS[name][group]) for (name, _), mean in means.items() if name in PAPER_TARGETS]


def _solver_targets(means: pd.Series, suite: str) -> list[tuple[str, float, float]]:
    if ("auto", 60) not in means:
        return []
    ours, targets = means["auto", 60], []
    solvers = means[means.index.isin(["scip", "highs"], level="method")].groupby("time_limit").min()
    if suite == "large":
        return [("auto beats SCIP", ours, means["scip", 60] - _TIE)] if ("scip", 60) in means else []
    if 60 in solvers and solvers[60] > 1:
        targets.append(("auto has a fifth of the better solver's excess", ours, solvers[60] / 5))
        if 300 in solvers:
            targets.append(("auto is no worse than the better solver at 300 s", ours, solvers[300] + _TIE))
    elif 60 in solvers:
        targets.append(("auto is within 0.1 points of the better solver", ours, solvers[60] + 0.1))
    return targets
