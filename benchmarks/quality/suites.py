"""The benchmark's instances by group. Those held out played no part in designing any method or its defaults."""

import argparse
import os
from pathlib import Path
from typing import NamedTuple

import lotsweep


class Group(NamedTuple):
    """Each source is a path below the data folder, or a generator's (family, options, seed)."""

    development: list[str | tuple[str, dict[str, object], int]]
    held_out: list[str | tuple[str, dict[str, object], int]]
    paper_seconds: int | None = None


def _multilsb(name: str, development: str, held_out: str, seconds: int) -> Group:
    def paths(numbers: str) -> list[str | tuple[str, dict[str, object], int]]:
        return [f"multilsb/{name}/{number}" for number in numbers.split()]

    return Group(paths(development), paths(held_out), seconds)


def _generated(family: str, **options: object) -> Group:
    return Group([(family, options, 0)], [(family, options, seed) for seed in (1, 2)])


_CLSD = "clsd/single/Data1-25-15-0.8-0.5-100-100-100-{}.dat"
GROUPS = {
    "SET1": _multilsb("SET1", "01", "02 03 04 05 10 15", 100),
    "SET2": _multilsb("SET2", "", "01 02 03", 150),
    "SET3": _multilsb("SET3", "10", "01 02 03 04 05 15", 300),
    "SET4": _multilsb("SET4", "01", "02 03 04 05 10 15", 300),
    "Trigeiro 24×30": Group(["trigeiro/G/G72.DAT"], ["trigeiro/G/G71.DAT", "trigeiro/G/G73.DAT"]),
    "CLSD single": Group([_CLSD.format(0)], [_CLSD.format(replicate) for replicate in (1, 2, 3)]),
    "CLSD parallel": _generated("clsd", instance_class="Data2-20-10-0.8-100-80-20-mod"),
    "spinning": _generated("spinning", instance_class="A-M9N9K3"),
    "glass": _generated("glass", instance_class="real-T28K4N30"),
    "b1c1s1": Group(["miplib/b1c1s1.mps"], []),
}
# Each has about ten times the decisions of its family's largest group above.
LARGE_GROUPS = {
    "clsp ×10": Group([], [("clsp", {"items": 240, "periods": 30}, 1)]),
    "mlclsp ×10": Group([], [("mlclsp", {"items": 390, "end_items": 30, "setup_families": 55, "periods": 32}, 1)]),
    "clsd ×10": Group([], [("clsd", {"items": 75, "periods": 50, "utilisation": 0.8, "theta": 100}, 1)]),
    "spinning ×10": Group([], [("spinning", {"machines": 18, "items": 18, "families": 4, "periods": 12}, 1)]),
    "glass ×10": Group([], [("glass", {"machines": 6, "items": 90, "periods": 62}, 1)]),
}


class Entry(NamedTuple):
    group: str
    held_out: bool
    instance: lotsweep.Instance


def data_folder(parser: argparse.ArgumentParser) -> Path:
    if "LOTSWEEP_DATA" not in os.environ:
        parser.error("set LOTSWEEP_DATA to the folder with the public instances and reference.csv")
    return Path(os.environ["LOTSWEEP_DATA"])


def load(groups: dict[str, Group], data: Path, first: int | None = None) -> list[Entry]:
    """The `first` instances of each group, or all. The held-out ones come first."""
    entries = []
    for name, group in groups.items():
        sources = [(True, source) for source in group.held_out] + [(False, source) for source in group.development]
        for held_out, source in sources[:first]:
            if isinstance(source, str):
                instance = lotsweep.read_instance(data / source)
            else:
                instance = lotsweep.generate(source[0], source[1], seed=source[2])[0]
            entries.append(Entry(name, held_out, instance))
    return entries
