"""The formulations of each family by name."""

from importlib import import_module
from typing import NamedTuple

from instances.errors import unknown
from instances.instance import Instance
from solvers.formulation import Formulation


class Entry(NamedTuple):
    """`builder` is "module:function" below this package. Raise `version` with any change that alters results."""

    builder: str
    version: int = 1


# A family's first formulation is its default.
FORMULATIONS: dict[str, dict[str, Entry]] = {
    "clsp": {"facility-location": Entry("clsp:facility_location"), "inventory": Entry("clsp:inventory")},
    "mlclsp": {"echelon": Entry("mlclsp:echelon", version=2), "inventory": Entry("mlclsp:inventory")},
    "clsd": {
        "compact": Entry("clsd.compact:compact"),
        "flow": Entry("clsd.compact:single_commodity"),
        "fp": Entry("clsd.compact:multi_commodity"),
    },
    "spinning": {
        "smsglsp": Entry("spinning.grid:smsglsp"),
        "msglsp": Entry("spinning.grid:msglsp"),
        "mshlsp": Entry("spinning.hybrid:mshlsp"),
        "mscont": Entry("spinning.continuous:mscont"),
        "mscont-crossover": Entry("spinning.continuous:mscont_crossover"),
    },
    "blending": {
        "integrated": Entry("blending.approaches:integrated"),
        "hierarchical": Entry("blending.approaches:hierarchical"),
        "partially-integrated": Entry("blending.approaches:partially_integrated"),
    },
    "glass": {"flow": Entry("glass.flow:flow")},
    "mip": {"original": Entry("mip.original:original")},
}


def formulation_name(family: str, name: str | None = None) -> str:
    """The registered spelling of `name`, or the family's default."""
    known = FORMULATIONS[family]
    if name is None:
        return next(iter(known))
    if name.strip().lower() not in known:
        raise unknown(f"{family} formulation", name, known)
    return name.strip().lower()


def formulate(instance: Instance, name: str | None = None) -> Formulation:
    entry = FORMULATIONS[instance.family][formulation_name(instance.family, name)]
    module, function = entry.builder.split(":")
    return getattr(import_module(f"{__package__}.{module}"), function)(instance)
