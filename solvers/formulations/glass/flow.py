"""The glass container model of Toledo et al. (2015), section 2.2, with changeovers as a flow."""

import numpy as np

from instances.arrays import Floats
from instances.glass.data import Glass, GlassPlan, Run
from solvers.builder import ModelBuilder, Term, previous, values_of
from solvers.chain import Chain
from solvers.formulation import Formulation
from solvers.formulations.demand import net_demand
from solvers.formulations.glass.dispatch import dispatch
from solvers.formulations.size import check_changeovers


def flow(instance: Glass) -> Formulation:
    check_changeovers(len(instance.machines), len(instance.items), len(instance.periods), "periods")
    return _Model(instance).build()


class _Model:
    """Variables are indexed [machine, item, period]; `change` [machine, item, period, item before]."""

    def __init__(self, glass: Glass) -> None:
        self.glass, self.model = glass, ModelBuilder()
        model, (items, periods) = self.model, glass.demand.shape
        self.eligible = eligible = glass.eligible[..., None]
        self.setup = model.decisions(
            "setup", {"machine": len(eligible), "item": items, "period": periods}, where=eligible
        )
        self.shape = shape = self.setup.shape
        self.cavities = model.followers("cavities", shape, upper=glass.max_cavities[..., None], where=eligible)
        model.group((periods,), self.setup.T, self.cavities.T)
        self.net, model.offset = net_demand(glass.demand, glass.initial_stock, glass.holding_cost)
        self.stock = model.continuous("stock", self.net.shape, cost=glass.holding_cost[:, None])
        self.loss = glass.setup_loss.swapaxes(1, 2)[:, :, None]
        self.output = glass.cavity_output[..., None]
        self._change_over()
        self._run_machines()
        self._meet_demand()
        self._start_before_due()

    def build(self) -> Formulation:
        return self.model.build(self._to_plan, start=self._start, chain=self._chain)

    def _chain(self, rng: np.random.Generator) -> Chain:
        from solvers.annealing.campaigns.chain import CampaignChain  # Imports Numba.

        return CampaignChain(self.glass, self.setup, self.cavities, rng)

    def _change_over(self) -> None:
        """In place of (2.17) and (2.18): an item is kept from the period before, or changed to from the one there."""
        glass, model, (_, items, periods) = self.glass, self.model, self.shape
        first = np.arange(periods) == 0
        was_possible = np.where(first[:, None], glass.initial_setup[:, None], glass.eligible[:, None])[:, None]
        affordable = self.loss <= (glass.max_cavities[..., None] * self.output)[..., None] * (1 + 1e-9)
        possible = self.eligible[..., None] & was_possible & affordable & ~np.eye(items, dtype=bool)[:, None]
        price = glass.setup_cost.swapaxes(1, 2)[:, :, None]
        self.change = model.continuous("change", (*self.shape, items), cost=price, where=possible)
        self.keep = model.continuous("keep", self.shape, where=self.eligible)
        model.require(
            "arrive", self.shape, [(1, self.change), (1, self.keep), (-1, self.setup)], equals=0, where=self.eligible
        )
        began = np.where(glass.initial_setup.any(axis=1, keepdims=True), glass.initial_setup, 1)[..., None] * first
        leave = [(1, self.change.swapaxes(1, 3)), (1, self.keep), (-1, previous(self.setup))]
        model.require("leave", self.shape, leave, upper=began, where=self.eligible)

    def _run_machines(self) -> None:
        """(2.11)-(2.16), (2.19). No setup can follow a period without any, so the furnace stays off."""
        glass, model, shape, periods = self.glass, self.model, self.shape, self.shape[2:]
        burning = model.continuous("burning", periods, upper=1)
        idle = model.continuous("idle", periods, cost=glass.idle_cost)
        model.require("run_with_furnace", shape[::2], [(1, self.setup.swapaxes(1, 2)), (-1, burning[None])], equals=0)
        melt: list[Term] = [(self.output.T, self.cavities.T), (1, idle), (-glass.furnace_capacity, burning)]
        model.require("melt", periods, melt, equals=0)
        fewest, most = glass.min_cavities[..., None], glass.max_cavities[..., None]
        model.require("most_cavities", shape, [(1, self.cavities), (-most, self.setup)], upper=0, where=self.eligible)
        model.require(
            "fewest_cavities", shape, [(1, self.cavities), (-fewest, self.setup)], lower=0, where=self.eligible
        )
        binds = self.eligible & (self.loss.max(axis=3) > fewest * self.output)
        model.require(
            "cover_loss", shape, [(self.output, self.cavities), (-self.loss, self.change)], lower=0, where=binds
        )

    def _meet_demand(self) -> None:
        """(2.10), on the demand that the initial stock leaves."""
        made = [(np.moveaxis(self.output, 0, 2), np.moveaxis(self.cavities, 0, 2))]
        lost = [(-np.moveaxis(self.loss, 0, 2), np.moveaxis(self.change, 0, 2))]
        terms: list[Term] = [*made, *lost, (1, previous(self.stock)), (-1, self.stock)]
        self.model.require("meet_demand", self.net.shape, terms, equals=self.net)

    def _start_before_due(self) -> None:
        """An order is in stock before period t unless its item is on a machine in t, or gets on one by its due date."""
        model, shape, order = self.model, self.net.shape, self.net[:, None, :]
        running, started = model.continuous("running", shape), model.continuous("started", shape)
        model.require("count_running", shape, [(1, np.moveaxis(self.setup, 0, 2)), (-1, running)], equals=0)
        starts = [(1, running), (-1, np.moveaxis(self.keep, 0, 2)), (1, previous(started)), (-1, started)]
        model.require("count_starts", shape, starts, equals=0)
        terms: list[Term] = [(1, previous(self.stock)[..., None]), (order, running[..., None])]
        terms += [(order, started[:, None]), (-order, started[..., None])]
        later = np.triu(np.ones((shape[1], shape[1]), dtype=bool))
        model.require("start_before_due", (*shape, shape[1]), terms, lower=order, where=later & (order > 0))

    def _to_plan(self, values: Floats) -> GlassPlan:
        glass, cavities = self.glass, np.round(values_of(self.cavities, values))
        runs = [
            Run(glass.machines[machine], glass.periods[period], glass.items[item], int(cavities[machine, item, period]))
            for machine, period, item in np.argwhere(values_of(self.setup, values).swapaxes(1, 2) > 0.5)
        ]
        return GlassPlan(runs=tuple(runs))

    def _start(self) -> Floats | None:
        found = dispatch(self.glass)
        if found is None:
            return None
        items, cavities = found
        chosen = items[:, None] == np.arange(self.shape[1])[:, None]
        return self.model.guess((self.setup, chosen), (self.cavities, chosen * cavities[:, None]))
